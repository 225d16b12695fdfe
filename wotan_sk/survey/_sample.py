"""Drawing some stars from many files."""

import heapq
import zlib
from pathlib import Path
from typing import Any

from .._core.light_curve import LightCurve
from .._core.sampling import finite_points, is_positive
from .._utils.warnings import Note, emit
from ._catalogue import NO_ROW, Catalogue
from ._inputs import Files, find_files
from ._jobs import cause_of, load_star, name_in, star_of


def draw_sample(
    files: Files, limit: int, read_options: dict[str, Any], join: bool = False, table: Any = None
) -> tuple[list[LightCurve], dict[str, str]]:
    """Up to `limit` stars to inject into, the same in every run, and why other files failed."""
    catalogue = None if table is None else Catalogue(table)
    paths = (str(path) for path in find_files(files) if not (catalogue and path == catalogue.path))
    groups: dict[str, list[str]] = {}
    if join:
        for path in sorted(set(paths)):
            groups.setdefault(star_of(path, read_options), []).append(path)
    stars, failures, notes = [], {}, []
    for key in sorted(set(heapq.nsmallest(limit, groups or paths, key=_shuffled))):
        own = groups.get(key, [key])
        try:
            star = load_star(own, read_options)
            if not is_positive(finite_points(star).flux):
                raise ValueError("its flux is centred on zero, so no transit can be injected.")
            facts = catalogue.facts_of(name_in(star), own[0]) if catalogue else {}
            if facts is None:
                notes.append(Note("no row", NO_ROW, name_in(star)))
            stars.append(star.with_meta(**facts or {}))
        except (ValueError, OSError, ImportError) as error:
            failures[own[0]] = cause_of(error, own[0])
    emit(notes)
    return stars, failures


def _shuffled(key: str) -> tuple[int, str]:
    return zlib.crc32(ascii(Path(key).name).encode()), key
