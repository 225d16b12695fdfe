"""The times that the stars of one detector share."""

import numpy as np

from .._core.light_curve import LightCurve
from .._core.sampling import Points, cadence
from .._utils.typing import Bools, Floats, Ints

# Of a cadence. Barycentric times differ a little across a field.
_SAME, _NEW = 0.2, 0.75
_ON_GRID = 0.8  # the share of a star's points that must be at the grid's times
_OVERLAP = 0.2  # the same while the grid may still grow


def dates(curve: LightCurve, points: Points) -> Floats:
    return points.time + curve.meta.get("time_origin", 0.0)


def matched(grid: Floats, time: Floats, *, growing: bool = False) -> tuple[Ints, Bools, Bools]:
    """Each time's nearest cadence, whether it is that one, and whether it is a new one."""
    index = np.searchsorted((grid[1:] + grid[:-1]) / 2, time)
    distance = np.abs(time - grid[index]) / (cadence(grid) or 1e-9)
    same, new = distance < _SAME, growing & (distance > _NEW)
    if (same | new).mean() < _ON_GRID or same.sum() < _OVERLAP * min(len(time), len(grid)):
        raise ValueError(
            f"it is on another time grid: only {same.mean():.0%} of its points (from"
            f" {time[0]:.2f} to {time[-1]:.2f}) are at the other stars' cadences ({grid[0]:.2f} to"
            f" {grid[-1]:.2f}). CommonTrends needs the stars of one detector, sector and cadence."
        )
    return index, same, new
