"""What ``demo`` and ``tune`` share: a sample of stars, the pipeline to vary, and the ranking."""

import heapq
import zlib
from pathlib import Path
from typing import Any

from .._light_curve import LightCurve
from . import _options
from ._terminal import report_failure

METRICS = ["recovery", "margin", "sde"]
# Days; just beyond the injected periods, since a longer search would only take longer.
PERIOD_MAX = 20.0


def sample_stars(given: dict[str, Any], limit: int) -> tuple[list[LightCurve], int]:
    """Up to `limit` stars, the same ones in every run, and the number that failed."""
    from .._sampling import finite_points, is_positive
    from ..survey._inputs import find_files
    from ..survey._jobs import cause_of, load_star, star_of

    options = _options.read_options(given)
    paths = (str(path) for path in find_files(given["files"]))
    groups: dict[str, list[str]] = {}
    if given.get("join"):
        for path in sorted(set(paths)):
            groups.setdefault(star_of(path, options), []).append(path)
    chosen = heapq.nsmallest(limit, groups or paths, key=_shuffled)
    stars, failed = [], 0
    for key in sorted(set(chosen)):
        files = groups.get(key, [key])
        try:
            star = load_star(files, options)
            if not is_positive(finite_points(star).flux):
                raise ValueError("its flux is centred on zero, so no transit can be injected.")
            stars.append(star)
        except (ValueError, OSError, ImportError) as error:
            report_failure(files[0], cause_of(error, files[0]))
            failed += 1
    if not stars:
        raise ValueError("Found no light-curve file that could be read.")
    return stars, failed


def _shuffled(key: str) -> tuple[int, str]:
    return zlib.crc32(ascii(Path(key).name).encode()), key


def trial_pipeline(detrender: Any, search_params: dict[str, Any]) -> Any:
    from sklearn.pipeline import Pipeline

    from ..preprocessing import SigmaClip, SlidingClip
    from ..search import TransitSearch

    steps = [("flares", SlidingClip(high=4)), ("detrend", detrender), ("clip", SigmaClip(high=3))]
    return Pipeline([*steps, ("search", TransitSearch(**search_params))])


def ranked(rows: list[dict[str, Any]]) -> Any:
    """A table by recovery, with the margin to break ties. Its index is each row's first place."""
    import pandas as pd

    table = pd.DataFrame(rows).sort_values(METRICS[:2], ascending=False, kind="stable")
    table.insert(0, "rank", range(1, len(table) + 1))
    return table


def label(row: Any) -> str:
    window = row["window_length"]
    return f"{row['method']} {window:g} d" if window is not None and window > 0 else row["method"]
