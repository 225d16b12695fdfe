"""A user's table of stars, which gives their radii and masses by name."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from .._core.header import catalogue_name, plain_name
from .._storage.formats import stem_of
from .._utils.units import in_unit
from ..io import Table, open_catalogue

# The columns that name a star, without case and punctuation, and what leads a bare number in each.
_NAMES = {"star": "", "name": "", "starname": "", "target": "", "object": "", "hostname": ""}
_NAMES |= {"tic": "TIC", "ticid": "TIC", "kic": "KIC", "kepid": "KIC", "epic": "EPIC", "id": ""}
# Each entry of meta with its unit, and the columns that may hold it.
_FACTS = {
    "radius": ("R_sun", ("radius", "stellarradius", "rstar", "strad", "rad")),
    "mass": ("M_sun", ("mass", "stellarmass", "mstar", "stmass")),
    "teff": ("K", ("teff", "stteff")),
}

Facts = dict[str, float]
NO_ROW = "the table of stars has no row of it, so it keeps what its file says."


class Catalogue:
    """The entries for ``meta`` of each star in a table, which is a file or a DataFrame."""

    def __init__(self, stars: Any) -> None:
        is_file = isinstance(stars, str | os.PathLike)
        self.path = Path(stars).expanduser().resolve() if is_file else None
        label = self.path or "The table of stars"
        try:
            self._facts = _by_name(open_catalogue(stars))
        except ValueError as error:
            raise ValueError(f"{label}: {error}") from None

    def facts_of(self, name: str, path: str) -> Facts | None:
        """Return the entries of a star that has this name and this file; None if it has no row."""
        keys = map(_key, [name, stem_of(Path(path)), Path(path).name])
        return next((self._facts[key] for key in keys if key in self._facts), None)


def _key(name: str) -> str:
    """Return what all spellings of a name have in common."""
    number = catalogue_name(name)
    is_all = number and plain_name(name).lstrip("abcdefghijklmnopqrstuvwxyz").isdigit()
    return plain_name(number if is_all else name)


def _by_name(table: Table) -> dict[str, Facts]:
    """Return each row's facts, under every name that the row has."""
    labels = [column for column in table.columns if column.key in _NAMES]
    columns = {fact: c for fact, (_, keys) in _FACTS.items() if (c := table.first(*keys))}
    if not labels or not columns.keys() & {"radius", "mass"}:
        raise ValueError(
            "it needs a column of names, such as star or TIC, and one named radius or mass, in"
            f" solar units. It has {table.listing()}."
        )
    values = {fact: _numbers(column, _FACTS[fact][0]) for fact, column in columns.items()}
    known: dict[str, Facts] = {}
    for row in range(len(labels[0].values)):
        facts = {fact: float(own[row]) for fact, own in values.items() if 0 < own[row] < np.inf}
        for column in labels:
            name = str(column.values[row]).strip().removesuffix(".0")
            if name.lower() in ("", "nan", "none", "--", "<na>"):
                continue
            name = f"{_NAMES[column.key]} {name}".strip() if name.isdigit() else name
            if known.setdefault(_key(name), facts) != facts:
                raise ValueError(f"it has two rows of {name} that differ. Keep one.")
    return known


def _numbers(column: Any, unit: str) -> Any:
    """Return a column in a unit, from the one that it states if astropy knows that."""
    from astropy.units import Unit

    stated = Unit(column.unit, parse_strict="silent")
    is_other = column.unit and stated.is_equivalent(unit)
    return in_unit(column.numbers() * stated, unit) if is_other else column.numbers()
