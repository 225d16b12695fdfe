"""Drawing some stars from many files."""

import heapq
import zlib
from pathlib import Path
from typing import Any

from .._core.light_curve import LightCurve
from .._core.sampling import finite_points, is_positive
from ._inputs import Files, find_files
from ._jobs import cause_of, load_star, star_of


def draw_sample(
    files: Files, limit: int, read_options: dict[str, Any], join: bool = False
) -> tuple[list[LightCurve], dict[str, str]]:
    """Up to `limit` stars to inject into, the same in every run, and why other files failed."""
    paths = (str(path) for path in find_files(files))
    groups: dict[str, list[str]] = {}
    if join:
        for path in sorted(set(paths)):
            groups.setdefault(star_of(path, read_options), []).append(path)
    stars, failures = [], {}
    for key in sorted(set(heapq.nsmallest(limit, groups or paths, key=_shuffled))):
        own = groups.get(key, [key])
        try:
            star = load_star(own, read_options)
            if not is_positive(finite_points(star).flux):
                raise ValueError("its flux is centred on zero, so no transit can be injected.")
            stars.append(star)
        except (ValueError, OSError, ImportError) as error:
            failures[own[0]] = cause_of(error, own[0])
    return stars, failures


def _shuffled(key: str) -> tuple[int, str]:
    return zlib.crc32(ascii(Path(key).name).encode()), key
