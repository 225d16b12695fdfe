"""The kinds of light-curve file, and the options for reading them."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from .._core.columns import TIME_ORIGINS
from .._utils import params

SUFFIXES = (
    *(".fits", ".fit", ".fts", ".parquet"),
    *(".csv", ".tsv", ".ecsv", ".txt", ".dat", ".lc", ".tbl", ".ipac"),
)
WRITTEN_FORMATS = ("fits", "ecsv", "csv")
_COLUMN = params.NAME | params.integer(0)
_COLUMNS = params.Rule(
    "a list of names or positions, or a mapping from new names to them",
    lambda value: (
        isinstance(value, list | tuple | Mapping)
        and all(map(_COLUMN.accepts, value.values() if isinstance(value, Mapping) else value))
    ),
)
_RULES = {
    **dict.fromkeys(("time_column", "flux_column", "flux_err_column"), params.NONE | _COLUMN),
    "columns": params.NONE | _COLUMNS,
    "magnitudes": params.NONE | params.FLAG,
    "quality": params.choice("default", "hard", "none") | params.integer(0),
    "band": params.NONE | params.NAME,
    "time_origin": params.NONE
    | params.number(closed="low")
    | params.Rule(f"one of {list(TIME_ORIGINS)}", lambda x: str(x).upper() in TIME_ORIGINS),
}


class ReadOptions(NamedTuple):
    """The options of `read` that apply to each file."""

    time_column: str | int | None = None
    flux_column: str | int | None = None
    flux_err_column: str | int | None = None
    magnitudes: bool | None = None
    quality: str | int = "default"
    time_origin: str | float | None = None
    band: str | None = None
    columns: Sequence[str | int] | Mapping[str, str | int] | None = None

    def check(self) -> None:
        params.check("read", _RULES, self._asdict())


def stem_of(path: Path) -> str:
    """The file's name without the endings that tell its format."""
    name = re.sub(r"\.gz$", "", path.name, flags=re.IGNORECASE)
    return Path(name).stem if name.lower().endswith(SUFFIXES) else name
