"""Find flares whole, from the sliding level and scatter."""

import numpy as np

from .._core.windows import Windows
from .._utils.statistics import MAD_TO_SIGMA, median
from .._utils.typing import Bools, Floats
from ._wings import WING, reach

# The longest rise and decay, in lengths of the flare's bright core.
_RISE, _DECAY = 0.5, 2.0


def sliding_flares(
    windows: Windows, centre: Floats, sigma: Floats, high: float, parts: list[slice]
) -> Bools:
    """Where two points in a row stand `high` standard deviations above both sides, and the wings.

    A long flare fills its own window, so the sides are the window that ends at the first point and
    the one that starts a window length after it. Each of `parts` has its own noise.
    """
    time, flux, hi = windows.time, windows.flux, windows.hi
    before, end = windows.lo, hi[hi - 1] - 1
    after = hi[end] - 1
    span = time[after] - time[before]
    slope = (centre[after] - centre[before]) / np.where(span > 0, span, np.inf)
    level = centre[before] + slope * (time - time[before])
    # A rotating star often stands above the line between the sides; a flare must do so by more.
    scatter = np.maximum(sigma[before], sigma[after])
    miss = np.nan_to_num(np.abs(flux - level))
    for part in parts:
        scatter[part] = np.maximum(scatter[part], MAD_TO_SIGMA * median(miss[part]))
    height = np.minimum(flux[:-1], flux[1:]) - np.maximum(centre[before], centre[after])[:-1]
    seeds = np.flatnonzero((height > high * scatter[:-1]) & (end[:-1] > np.arange(len(height))))

    flare = np.zeros(len(time), dtype=bool)
    for i in seeds.tolist():
        if flare[i + 1]:
            continue
        near, seed = slice(before[i], end[i] + 1), i - before[i]
        excess = (flux[near] - level[i] - slope[i] * (time[near] - time[i])) / scatter[i]
        stop = seed + 2 + reach(excess[seed + 2 :] - high)
        core = stop - seed
        stop += reach(excess[stop:][: int(_DECAY * core)] - WING)
        start = seed - reach(excess[:seed][::-1][: int(_RISE * core)] - WING)
        flare[near][start:stop] = True
    return flare
