"""The periods and moments at which more stars dip than chance allows."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._core.candidate import Candidate
from .._core.ephemeris import fold
from .._core.light_curve import LightCurve
from .._utils.typing import Floats

FEW_TRANSITS = 10  # up to so many, a signal's events are compared one by one
_MOMENT = 2 / 24  # days to each side, within which dips of two stars are the same event
_BACKGROUND_DAYS = 5.0  # to each side, over which the usual rate of events is measured
_BACKGROUND_RATIO = 1.4  # of periods to each side, over which their usual density is measured
_EXCESS = 2.0  # times chance, so that most of what is shared is not by chance
_MAX_COMPARED = 100  # signals at one period whose phases are compared


class Sighting(NamedTuple):
    """What is compared of one candidate. Times are Julian dates where the origin is known."""

    star: Any
    period: float
    t0: float
    duration: float
    n_transits: int
    epochs: tuple[float, ...]  # of its events, if they are few

    @classmethod
    def of(cls, candidate: Candidate, curve: LightCurve, star: Any) -> "Sighting":
        origin, epochs = curve.meta.get("time_origin", 0.0), np.zeros(0)
        if candidate.n_transits <= FEW_TRANSITS:
            known = candidate.ephemeris
            inside = known.in_transit(curve) & np.isfinite(curve.flux)
            centres = np.sort((curve.time - known.phase(curve))[inside])
            epochs = centres[np.diff(centres, prepend=-np.inf) > known.duration]
        timing = candidate.period, candidate.t0 + origin, candidate.duration
        return cls(star, *timing, candidate.n_transits, tuple((epochs + origin).tolist()))

    @property
    def tolerance(self) -> float:
        """The days by which another period may differ before the transits drift apart."""
        return self.duration / max(self.n_transits, 1)


def _is_beyond_chance(others: int, expected: float, max_chance: float) -> bool:
    return (
        others >= 2
        and others > _EXCESS * expected
        and special.pdtrc(others - 1, expected) < max_chance
    )


def shared_periods(sightings: Sequence[Sighting], max_chance: float) -> Floats:
    """Return rows of a period and an epoch that stars share; NaN for any epoch."""
    signals = sorted((s for s in sightings if s.period > 0), key=lambda s: s.period)
    periods, shared = np.array([s.period for s in signals]), []
    for signal in signals:
        period, tolerance = signal.period, signal.tolerance
        wide = period * np.array([1 / _BACKGROUND_RATIO, _BACKGROUND_RATIO])
        (low, high), around = (
            np.searchsorted(periods, [period - tolerance, period + tolerance]),
            np.searchsorted(periods, wide),
        )
        expected = (np.ptp(around) - (high - low) + 1) * 2 * tolerance / np.ptp(wide)
        others = [s for s in signals[low : min(high, low + _MAX_COMPARED)] if s.star != signal.star]
        count = len({s.star for s in others}) + max(high - low - _MAX_COMPARED, 0)
        in_step = {s.star for s in others if abs(fold(s.t0, period, signal.t0)) < signal.duration}
        if _is_beyond_chance(count, expected, max_chance):
            shared.append((period, np.nan))
        elif _is_beyond_chance(len(in_step), expected * 2 * signal.duration / period, max_chance):
            shared.append((period, signal.t0))
    return np.reshape(shared, (-1, 2))


def shared_moments(sightings: Sequence[Sighting], max_chance: float) -> Floats:
    """Return the sorted times at which the events of many stars fall together."""
    events = sorted(
        ((epoch, s.star) for s in sightings for epoch in s.epochs), key=lambda event: event[0]
    )
    times, shared = np.array([epoch for epoch, _ in events]), []
    for epoch, star in events:
        low, high, first, last = np.searchsorted(
            times, epoch + np.array([-_MOMENT, _MOMENT, -_BACKGROUND_DAYS, _BACKGROUND_DAYS])
        )
        expected = (last - first - (high - low) + 1) * _MOMENT / _BACKGROUND_DAYS
        others = {other for _, other in events[low : min(high, low + _MAX_COMPARED)]} - {star}
        if _is_beyond_chance(
            len(others) + max(high - low - _MAX_COMPARED, 0), expected, max_chance
        ):
            shared.append(epoch)
    return np.array(shared)


def shared_reason(signal: Sighting, periods: Floats, moments: Floats) -> str | None:
    """Return why a signal is one of the shared ones, if it is."""
    low, high = np.searchsorted(
        periods[:, 0], [signal.period - signal.tolerance, signal.period + signal.tolerance]
    )
    for period, epoch in periods[low:high]:
        if math.isnan(epoch) or abs(fold(signal.t0, period, epoch)) < signal.duration:
            return f"Other stars dip at the same period, {period:.4f} d."
    epochs = np.array(signal.epochs)
    shared = np.count_nonzero(
        np.searchsorted(moments, epochs + _MOMENT) > np.searchsorted(moments, epochs - _MOMENT)
    )
    if shared and 2 * shared >= len(epochs):
        return f"Other stars dip at the same time as {shared} of its {len(epochs)} events."
    return None
