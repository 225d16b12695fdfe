"""The planets that a survey has reported, as a table of their periods and sizes."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from .._core.light_curve import LightCurve
from .._storage.folders import CANDIDATES
from ..fitting import TransitFit
from ..metrics import is_detected

COLUMNS = ("star", "period", "planet_radius", "radius_ratio", "snr", "fap", "verdict")


def rows_of(searched: LightCurve, name: Any, max_fap: float) -> list[dict[str, Any]]:
    """Return a row of `COLUMNS` for each planet that is reported in a star, sized by its fit."""
    counted = [is_detected(found, max_fap) for found in searched.candidates]
    if not any(counted):
        return []
    if not all(found.solution for found in searched.candidates):
        searched = TransitFit().transform(searched)
    table = searched.candidates.to_pandas()[counted].assign(star=name)
    return table[list(COLUMNS)].to_dict("records")


def table_of(rows: list[dict[str, Any]]) -> Any:
    """Return rows of `COLUMNS` as a DataFrame, which has those columns even if it is empty."""
    import pandas as pd

    return pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS[1:-1], float))


def planets_in(table: Any, max_fap: float) -> Any:
    """Return the rows that count as planets, of a table of candidates or of its file or folder."""
    import pandas as pd

    if isinstance(table, str | os.PathLike):
        path = Path(table).expanduser()
        table = pd.read_csv(path / CANDIDATES if path.is_dir() else path, dtype={"star": str})
    table = table.to_pandas() if hasattr(table, "to_pandas") else table
    counted = np.ones(len(table), dtype=bool)
    if "verdict" in table:
        counted &= (table["verdict"].isna() | table["verdict"].isin(["planet", ""])).to_numpy()
    if "fap" in table:
        counted &= ~(table["fap"] > max_fap).to_numpy()
    return table[counted]


def count_within(planets: Any, limits: dict[str, tuple[float, float]]) -> int:
    """Return how many planets lie in a box, which includes its lower edges and not its upper."""
    if lacking := [name for name in limits if name not in planets]:
        raise ValueError(f"The table of candidates has no column {lacking[0]!r}.")
    inside = np.ones(len(planets), dtype=bool)
    for name, (low, high) in limits.items():
        values = planets[name].to_numpy(dtype=float)
        if name != "period" and np.isnan(values[inside]).any():
            star = planets["star"][inside & np.isnan(values)].iloc[0] if "star" in planets else "?"
            raise ValueError(
                f"A planet of {star} has no {name}, so it cannot be put in or out of the box. Does"
                " the star have a radius? Else leave that row out, or give it a value."
            )
        inside &= (low <= values) & (values < high)
    return int(inside.sum())
