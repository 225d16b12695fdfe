"""What a file's header and name say about its star."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from .._core.star import SOLAR_GM, SOLAR_RADIUS_M
from .._storage.formats import stem_of
from ._names import star_column
from ._table import Table

_MISSIONS = {"kepler": "Kepler", "k2": "K2", "tess": "TESS", "cheops": "CHEOPS"}
_CATALOGUE = re.compile(r"(?<![a-z])(tic|epic|kic|kplr|ktwo)[-_ ]?0*(\d+)", re.IGNORECASE)
_CATALOGUES = {"kplr": "KIC", "ktwo": "EPIC"}
_FIRST_EPIC = 200_000_000


def star_facts(table: Table, path: Path) -> dict[str, Any]:
    """The entries for `meta`. ``target`` is there only if the file does identify its star."""
    stated = table.text("OBJECT", "TARGNAME", "LABEL", "NAME") or _name_in_rows(table)
    target = _catalogue_number(table, stated or path.name) or stated
    name = stated if stated and not stated.isdigit() else None
    facts: dict[str, Any] = {"name": name or (target if table.header else "") or stem_of(path)}
    if target:
        facts["target"] = target
    mission = table.text("MISSION", "TELESCOP")
    if mission:
        facts["mission"] = _MISSIONS.get(mission.lower(), mission)
    radius, gravity = table.number("RADIUS"), table.number("LOGG")
    if radius is not None and radius > 0:
        facts["radius"] = radius
        if gravity is not None and 0 < gravity < 10:
            facts["mass"] = 10 ** (gravity - 2) * (radius * SOLAR_RADIUS_M) ** 2 / SOLAR_GM
    return facts


def _catalogue_number(table: Table, label: str) -> str | None:
    if (tic := table.text("TICID", "TIC_ID")).isdigit() and int(tic):
        return f"TIC {int(tic)}"
    if (number := table.text("KEPLERID")).isdigit() and int(number):
        return f"{'KIC' if int(number) < _FIRST_EPIC else 'EPIC'} {int(number)}"
    match = _CATALOGUE.search(label)
    return match and f"{_CATALOGUES.get(match[1].lower(), match[1].upper())} {match[2]}"


def _name_in_rows(table: Table) -> str:
    column = star_column(table)
    if column is None:
        return ""
    names = set(np.unique(np.asarray(column.values).astype(str)).tolist()) - {"", "nan"}
    if len(names) == len(column.values) > 1:
        return ""  # a label for each exposure
    if len(names) > 1:
        raise ValueError(
            f"column {column.name} names {len(names)} stars, and a file must hold one. Split it,"
            " for example with pandas' groupby, whose tables every step accepts."
        )
    return names.pop() if names else ""
