"""The columns that are read beside time and flux."""

from collections.abc import Mapping
from typing import Any

from .._core.instrument import standard_columns
from .._utils.typing import Floats
from ._table import Column, Table


def instrument_columns(table: Table, taken: tuple[Column | None, ...]) -> dict[str, Floats]:
    """The centroid, the background and the airmass, where the table has them."""
    free = {c.name: c for c in table.columns if not any(c is other for other in taken)}
    return standard_columns(free, lambda name: free[name].numbers())


def chosen_columns(table: Table, wanted: Any, present: Mapping[str, Floats]) -> dict[str, Floats]:
    """Those that the user asked for, under the names that were given."""
    if isinstance(wanted, Mapping):
        return {name: table.pick("columns", which).numbers() for name, which in wanted.items()}
    picked = {which: table.pick("columns", which) for which in wanted or () if which not in present}
    return {w if isinstance(w, str) else c.name: c.numbers() for w, c in picked.items()}
