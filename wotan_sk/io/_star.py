"""What a file's header and name say about its star."""

from pathlib import Path
from typing import Any

import numpy as np

from .._core.header import header_facts, plain_name, stated_name
from .._storage.formats import stem_of
from ._names import star_column
from ._table import Table


def star_facts(table: Table, path: Path) -> dict[str, Any]:
    """The entries for `meta`; the file's name stands in for the star's."""
    stated = stated_name(table.header) or _name_in_rows(table)
    return {"name": stem_of(path)} | header_facts(table.header, stated, path.name)


def _name_in_rows(table: Table) -> str:
    column = star_column(table)
    if column is None:
        return ""
    spellings, counts = np.unique(np.asarray(column.values), return_counts=True)
    # Observers type one name in many ways. The commonest spelling comes last, and so stands.
    typed = (name for name in spellings[counts.argsort()].astype(str).tolist() if name.strip())
    names = list({plain_name(name): name for name in typed if name != "nan"}.values())
    if len(names) == len(column.values) > 1:
        return ""  # a label for each exposure
    if len(names) > 1:
        raise ValueError(
            f"column {column.name} names {len(names)} stars, and a file must hold one. Split it,"
            " for example with pandas' groupby, whose tables every step accepts."
        )
    return names.pop() if names else ""
