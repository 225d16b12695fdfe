"""Tests of a dip against the background and the centroid, where the curve has them."""

import math

from ._subject import Subject

_EVIDENT = 5.0  # standard deviations, from which a column clearly changes in transit
_AS_STRONG = 0.5  # of the dip's own SNR, that such a change must also have to be its cause
_APERTURE = 10.0  # pixels; a neighbour's eclipse shifts the centroid by under the depth times this
_SPILL = 2.0  # times the depth, by which the star's own wings can dim the background


def background(subject: Subject) -> float:
    """Return the share of the depth that follows the background; 1 if that has the same events."""
    if (change := subject.columns.get("background")) is None:
        return math.nan
    spilled = 0 < -change.size < _SPILL * subject.shape.depth * abs(change.level)
    return 1.0 if _is_evident(change.sigma, subject) and not spilled else change.explained


def pointing(subject: Subject) -> float:
    """Return the share of the depth that follows the centroid; 1 if no eclipse moves it so far."""
    changes = [subject.columns[name] for name in "xy" if name in subject.columns]
    reach = _APERTURE * subject.shape.depth
    moved = any(_is_evident(c.sigma, subject) and abs(c.size) > reach for c in changes)
    return 1.0 if moved else max((change.explained for change in changes), default=math.nan)


def centroid_shift(subject: Subject) -> float:
    """Return how far the centroid moves in transit, in standard deviations."""
    sigmas = [subject.columns[name].sigma for name in "xy" if name in subject.columns]
    return math.hypot(*sigmas) if sigmas else math.nan


def _is_evident(sigma: float, subject: Subject) -> bool:
    return abs(sigma) > max(_EVIDENT, _AS_STRONG * subject.transits.snr)
