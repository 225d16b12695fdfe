"""What every file format is first turned into: named columns and header keywords."""

import re
from dataclasses import dataclass, field
from itertools import dropwhile
from typing import Any, NamedTuple

import numpy as np

from .._core.columns import as_vector
from .._core.header import number_in, text_in
from .._utils.typing import Floats

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
# The "- 2457000" of "BJD - 2457000", also with thousands separators.
OFFSET = re.compile(r"(?:[-_]|minus)\s*(2[, ]?4\d\d[, ]?\d{3}(?:\.\d+)?)")


def key_of(name: str) -> str:
    """A column name without its letter case, punctuation, unit and offset."""
    return re.sub(r"[^a-z0-9]", "", OFFSET.sub("", _BRACKETS.sub("", name.lower())))


class Column(NamedTuple):
    """One column. `problem` says why its cells are not numbers, should it be asked for."""

    name: str
    values: Any
    unit: str = ""
    problem: str | None = None
    n_limits: int = 0  # cells that only said "fainter than", and are NaN

    @property
    def key(self) -> str:
        return key_of(self.name)

    @property
    def units(self) -> list[str]:
        """The declared unit and whatever the name has in brackets, in lower case."""
        return [unit.strip().lower() for unit in (self.unit, *_BRACKETS.findall(self.name))]

    def checked(self) -> Any:
        if self.problem:
            raise ValueError(self.problem)
        if np.ndim(self.values) > 1 and np.size(self.values) != len(self.values):
            raise ValueError(
                f"column {self.name} holds an array for each cadence, as a pixel file does."
                " Extract a light curve first, for example with lightkurve's to_lightcurve()."
            )
        return self.values

    def numbers(self) -> Floats:
        return as_vector(self.checked(), f"column {self.name}")


@dataclass
class Table:
    """A file's columns in order. Without names of their own they are "col0", "col1" and so on."""

    columns: list[Column]
    header: dict[str, Any] = field(default_factory=dict)
    named: bool = True
    # The JSON that `write` adds to its files.
    record: str | None = None

    def first(self, *keys: str) -> Column | None:
        """The column with the earliest of `keys` that any has."""
        for key in keys:
            found = [column for column in self.columns if column.key == key]
            if len(found) > 1:
                raise ValueError(
                    f"several columns are called {found[0].name!r}. Pick by position, from 0,"
                    " with time_column, flux_column and flux_err_column."
                )
            if found:
                return found[0]
        return None

    def pick(self, option: str, wanted: str | int) -> Column:
        """The column that the user named or counted."""
        if isinstance(wanted, str):
            exact = [column for column in self.columns if column.name == wanted]
            column = exact[0] if len(exact) == 1 else self.first(key_of(wanted))
            if column is not None:
                return column
        elif 0 <= wanted < len(self.columns):
            return self.columns[wanted]
        raise ValueError(f"{option}={wanted!r} is not among its columns: {self.listing()}.")

    def after(self, column: Column) -> list[Column]:
        """The columns to the right of `column`."""
        return list(dropwhile(lambda other: other is not column, self.columns))[1:]

    def listing(self) -> str:
        names = [f"{index} {column.name!r}" for index, column in enumerate(self.columns[:40])]
        return ", ".join(names) + (", ..." if len(self.columns) > 40 else "")

    def number(self, keyword: str) -> float | None:
        return number_in(self.header, keyword)

    def text(self, *keywords: str) -> str:
        return text_in(self.header, *keywords)
