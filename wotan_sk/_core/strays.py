"""Time stamps that lie years from all others, as a corrupt row or a second time origin gives."""

import numpy as np

from .._utils.typing import Floats
from .._utils.warnings import warn
from .sampling import gap_edges

_GAP = 365.0  # days, more than lie between the seasons of a star
_MOST = 2  # so few points show no transit, but would stretch the range of trial periods


def noted_strays(time: Floats) -> Floats:
    """Return those of sorted times that lie alone at either end, and warn if there are any."""
    if len(time) == 0 or time[-1] - time[0] <= _GAP:
        return time[:0]
    edges = gap_edges(time, _GAP)
    seasons = np.flatnonzero(np.diff(edges) > _MOST)
    if len(seasons) == 0:
        return time[:0]
    strays = np.append(time[: edges[seasons[0]]], time[edges[seasons[-1] + 1] :])
    if len(strays):
        warn(
            "stray time",
            f"the point at the time {strays[0]:.10g} lies over a year from the others, so searches"
            " and fits turn it into NaN. Check its time stamp.",
        )
    return strays
