"""Find flares whole, from the sliding level and scatter."""

from .arrays import Bools, Floats, Ints
from .jit import kernel

# In standard deviations: the excess that still counts as flare, and the summed shortfall from it
# that ends the search for more.
_EXCESS = 0.5
_SHORTFALL = 5.0


@kernel()
def _extent(
    time: Floats, flux: Floats, seed: int, end: int, level: float, slope: float, sigma: float
) -> int:
    """The point from `seed` toward `end` up to which the summed excess over a line is largest."""
    direction = 1 if end > seed else -1
    best, total = seed, 0.0
    for j in range(seed + direction, end + direction, direction):
        total += flux[j] - level - slope * (time[j] - time[seed]) - _EXCESS * sigma
        if total > 0:
            best, total = j, 0.0
        elif total < -_SHORTFALL * sigma:
            break
    return best


@kernel()
def mark_flares(
    time: Floats,
    flux: Floats,
    lo: Ints,
    hi: Ints,
    centre: Floats,
    sigma: Floats,
    high: float,
    flare: Bools,
) -> None:
    """Set `flare` where two points in a row stand `high` above both sides, and over their wings.

    A long flare fills its own window, so the sides are the window that ends at the first point
    and the one that starts a window length after it.
    """
    for i in range(len(time) - 1):
        if hi[i] <= i + 1 or flare[i + 1]:
            continue
        before = lo[i]
        end = hi[hi[i] - 1] - 1
        after = hi[end] - 1
        scatter = max(sigma[before], sigma[after])
        height = min(flux[i], flux[i + 1]) - max(centre[before], centre[after])
        if not (height > high * scatter and time[after] > time[before]):
            continue
        slope = (centre[after] - centre[before]) / (time[after] - time[before])
        level = centre[before] + slope * (time[i] - time[before])
        first = _extent(time, flux, i, before, level, slope, scatter)
        for j in range(first, _extent(time, flux, i, end, level, slope, scatter) + 1):
            flare[j] = True
