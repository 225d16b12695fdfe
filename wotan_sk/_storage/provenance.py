"""What a result folder says of how it was made, and whether that is how another is made."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from .codec import check_version
from .folders import DATABASE

VERSION = 1  # of the folder's database
WITHOUT_EFFECT = ("n_jobs", "memory", "verbose")
_GROWING = ("params", "$Ephemeris")  # the settings to which a later release may add entries


class Provenance(NamedTuple):
    """A survey's settings, as `describe` gave them, and how many stars it has finished."""

    settings: dict[str, Any]
    n_stars: int


def provenance_of(out: Path) -> Provenance:
    """Return how a result folder was made."""
    if not (out / DATABASE).is_file():
        raise ValueError(f"{out} is no result folder: it has no {DATABASE}.")
    try:
        with closing(sqlite3.connect(out / DATABASE, timeout=1)) as db:
            check_version(db.execute("PRAGMA user_version").fetchone()[0], VERSION, "result folder")
            settings = json.loads(db.execute("SELECT json FROM settings").fetchone()[0])
            return Provenance(settings, db.execute("SELECT COUNT(*) FROM stars").fetchone()[0])
    except sqlite3.Error as error:
        raise unusable(out, error) from None


def unusable(out: Path, error: Exception) -> ValueError:
    """Return the error for a folder whose database has raised `error`."""
    busy = "database is locked" in str(error)
    cause = "another run is using it. Give each run its own folder." if busy else error
    return ValueError(f"Cannot use the folder {out}: {cause}")


def difference(old: Any, new: Any, name: str = "") -> str | None:
    """Return the first setting that differs. A parameter that only `new` has does not count."""
    both_dicts = isinstance(old, dict) and isinstance(new, dict)
    if both_dicts and name == "":  # a reading option that was added since was then None
        old = dict.fromkeys(new) | old
    if both_dicts and set(old) == {k for k in new if k in old or name not in _GROWING}:
        pairs = [(old[key], new[key], key) for key in old if key not in WITHOUT_EFFECT]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = [(*pair, name) for pair in zip(old, new, strict=True)]
    else:
        return None if old == new else f"{name} was {old!r:.80} and is now {new!r:.80}"
    return next(filter(None, (difference(*pair) for pair in pairs)), None)


def innermost_steps(described: Any) -> Iterator[dict[str, Any]]:
    """Yield the class and the parameters of each described estimator that holds no other."""
    if isinstance(described, list):
        for part in described:
            yield from innermost_steps(part)
    elif isinstance(described, dict):
        inner = list(innermost_steps(list(described.values())))
        yield from inner or ([described["$estimator"]] if "$estimator" in described else [])
