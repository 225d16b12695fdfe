"""Tests of a dip against the background and the centroid, where the curve has them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from .._core.sampling import cadence
from .._transit.eclipse import total_dimming
from .._transit.events import SingleEvents
from .._transit.weighted import WeightedDimming
from .._utils.statistics import median, robust_std
from .._utils.typing import Floats
from ._subject import Subject

_WINDOW = 5  # durations, over which slow changes are taken out
_MIN_POINTS = 30
_EVIDENT, _AS_STRONG = 5.0, 0.5  # standard deviations, and the share of the dip's own SNR
# Pixels. A neighbour's eclipse shifts the centroid by the depth times its distance, at most this.
_APERTURE = 10.0
_SPILL = 2.0  # times the depth, by which the star's own wings can dim the background


class _Change(NamedTuple):
    """What a column does at mid-transit, and the share of the depth that this explains."""

    size: float
    sigma: float
    explained: float
    level: float


def background(subject: Subject) -> float:
    """The share of the depth that follows the background; 1 if that has the same events."""
    if (change := _change(subject, "background")) is None:
        return math.nan
    spilled = 0 < -change.size < _SPILL * subject.eclipse.depth * abs(change.level)
    return 1.0 if _is_evident(change.sigma, subject) and not spilled else change.explained


def pointing(subject: Subject) -> float:
    """The share of the depth that follows the centroid; 1 if no eclipse could move that so far."""
    changes = [change for name in "xy" if (change := _change(subject, name))]
    if not changes:
        return math.nan
    reach = _APERTURE * subject.eclipse.depth
    moved = any(_is_evident(c.sigma, subject) and abs(c.size) > reach for c in changes)
    return 1.0 if moved else max(change.explained for change in changes)


def centroid_shift(subject: Subject) -> float:
    """How far the centroid moves in transit, in standard deviations."""
    sigmas = [change.sigma for name in "xy" if (change := _change(subject, name))]
    return math.hypot(*sigmas) if sigmas else math.nan


def _is_evident(sigma: float, subject: Subject) -> bool:
    return abs(sigma) > max(_EVIDENT, _AS_STRONG * subject.transits.snr)


def _change(subject: Subject, name: str) -> _Change | None:
    if name not in subject.measured:
        subject.measured[name] = _measure(subject, subject.scene.columns.get(name))
    return subject.measured[name]


def _measure(subject: Subject, column: Floats | None) -> _Change | None:
    if column is None or np.count_nonzero(known := np.isfinite(column)) < _MIN_POINTS:
        return None
    points, eclipse = subject.scene.photometry, subject.eclipse
    time, size = points.time[known], _WINDOW * eclipse.duration / cadence(points.time)
    size = min(max(int(size), 7), len(time) // 2) | 1
    quick, dimming = (
        values - median_filter(values, size, mode="reflect")
        for values in (column[known], (points.dimming - subject.transits.signal)[known])
    )
    outside, scatter = (
        total_dimming([eclipse], points)[known] == 0,
        robust_std(quick) or quick.std(),
    )
    if not (scatter > 0 and outside.any()):
        return None
    duration = max(eclipse.duration, exposure := median(points.exposure))
    weight = np.full((len(time), 1), scatter**-2)
    weighted = WeightedDimming(time, quick / scatter**2, [weight], [(slice(None), exposure)])
    events = SingleEvents.match(weighted, duration, duration / 6, points.time[-1])
    inside = eclipse.train.covers(events.epochs, 0)
    (signal,), (total,) = events.calibrated(inside).folded(eclipse.period, np.array([eclipse.t0]))
    if not total > 0:
        return None
    # How the flux follows the column outside the transits.
    x, y = quick[outside], dimming[outside]
    limit = 10 * robust_std(y)
    slope = np.dot(x, np.clip(y, -limit, limit)) / (np.dot(x, x) or np.inf)
    explained = min(max(slope * signal / total / eclipse.depth, 0), 1)
    return _Change(signal / total, signal / math.sqrt(total), explained, median(column[known]))
