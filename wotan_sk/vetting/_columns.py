"""What the background and the centroid do during a signal's transits."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from .._core.light_curve import LightCurve
from .._core.sampling import cadence, finite_points
from .._model.measure import Transits
from .._transit.events import SingleEvents, WeightedDimming
from .._utils.statistics import median, robust_std
from .._utils.typing import Floats

_WINDOW = 5  # durations, over which slow changes are taken out; a transit hardly moves that median
_MIN_POINTS = 30  # fewer values of a column give no scatter


class ColumnChange(NamedTuple):
    """A column's change at mid-transit, in its own unit and in standard deviations."""

    size: float
    sigma: float
    explained: float  # the share of the depth that this change accounts for
    level: float  # the column's median


def column_changes(curve: LightCurve, transits: Transits) -> dict[str, ColumnChange]:
    """Return the changes of those of ``x``, ``y`` and ``background`` that can be measured."""
    where, names = finite_points(curve).where, {"x", "y", "background"} & set(curve.columns)
    changes = {name: _change(curve.columns[name][where], transits) for name in sorted(names)}
    return {name: change for name, change in changes.items() if change}


def _change(column: Floats, transits: Transits) -> ColumnChange | None:
    if np.count_nonzero(known := np.isfinite(column)) < _MIN_POINTS:
        return None
    points, signal = transits.noise.points, transits.signal.primary
    size = int(_WINDOW * signal.shape.duration / cadence(points.time))
    size = min(max(size, 7), int(known.sum()) // 2) | 1
    quick, dimming = (
        values[known] - median_filter(values[known], size, mode="reflect")
        for values in (column, points.dimming - transits.dimming)
    )
    outside, scatter = signal.dimming(points)[known] == 0, robust_std(quick) or quick.std()
    if not (scatter > 0 and outside.any()):
        return None
    duration = max(signal.shape.duration, exposure := median(points.exposure))
    weight = np.full((len(quick), 1), scatter**-2)
    weighted = WeightedDimming(
        points.time[known], quick / scatter**2, [weight], [(slice(None), exposure)]
    )
    events = SingleEvents.match(weighted, duration, duration / 6, points.time[-1])
    total, norm = events.calibrated(signal.covers(events.epochs)).at(transits.epochs).sum(axis=1)
    if not norm > 0:
        return None
    # How the flux follows the column outside the transits.
    x, y = quick[outside], dimming[outside]
    slope = x @ np.clip(y, -10 * robust_std(y), 10 * robust_std(y)) / (x @ x or np.inf)
    explained = min(max(slope * total / norm / signal.shape.depth, 0), 1)
    return ColumnChange(total / norm, total / np.sqrt(norm), explained, median(column[known]))
