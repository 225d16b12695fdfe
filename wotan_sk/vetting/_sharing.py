"""The periods and moments at which more stars dip than chance allows."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import special
from scipy.ndimage import median_filter

from .._core.candidate import Candidate
from .._core.ephemeris import fold
from .._core.light_curve import LightCurve
from .._core.sampling import finite_points, flagged_spans
from .._utils.statistics import median, robust_std
from .._utils.typing import Floats

FEW_TRANSITS = 10  # up to so many, a signal's events are compared one by one
_MOMENT = 2 / 24  # days to each side, within which dips of two stars are the same event
_INSTANT = 0.5 / 24  # the same for dips that agree to a long cadence, of which fewer are enough
_LOW = 4.5  # standard deviations of the flattened flux, which noise hardly reaches
_MOST_LOWS = 10  # of a star, so that a survey's memory stays small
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
    observed: tuple[float, float] = (-math.inf, math.inf)  # the star's first and last time
    lows: tuple[float, ...] = ()  # the times at which its flux is lowest

    @classmethod
    def of(cls, candidate: Candidate, curve: LightCurve, star: Any) -> "Sighting":
        origin, epochs = curve.meta.get("time_origin", 0.0), np.zeros(0)
        if candidate.n_transits <= FEW_TRANSITS:
            known = candidate.ephemeris
            inside = known.in_transit(curve) & np.isfinite(curve.flux)
            centres = np.sort((curve.time - known.phase(curve))[inside])
            epochs = centres[np.diff(centres, prepend=-np.inf) > known.duration]
        timing = candidate.period, candidate.t0 + origin, candidate.duration
        observed = float(np.nanmin(curve.time) + origin), float(np.nanmax(curve.time) + origin)
        events, lows = (tuple((times + origin).tolist()) for times in (epochs, _lows(curve)))
        return cls(star, *timing, candidate.n_transits, events, observed, lows)

    def can_share_with(self, other: "Sighting") -> bool:
        """Return whether another star was observed meanwhile. Seasons of one star never are."""
        first, last = self.observed
        return other.star != self.star and other.observed[0] <= last and other.observed[1] >= first

    @property
    def tolerance(self) -> float:
        """The days by which another period may differ before the transits drift apart."""
        return self.duration / max(self.n_transits, 1)


def _lows(curve: LightCurve) -> Floats:
    """Return the centres of the deepest clear dips in the flattened flux, candidates or not."""
    points = finite_points(curve)
    if curve.trend is None or len(points.time) == 0:
        return np.zeros(0)
    # Lone outliers are too common to tell anything.
    drop = median_filter(median(points.flux) - points.flux, 3)
    limit = _LOW * robust_std(drop)
    dips = [span for span in flagged_spans(drop > limit / 2) if drop[span].max() > limit]
    dips.sort(key=lambda span: -drop[span].max())
    return np.array([points.time[span].mean() for span in dips[:_MOST_LOWS]])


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
        others = list(filter(signal.can_share_with, signals[low : min(high, low + _MAX_COMPARED)]))
        count = len({s.star for s in others}) + max(high - low - _MAX_COMPARED, 0)
        in_step = {s.star for s in others if abs(fold(s.t0, period, signal.t0)) < signal.duration}
        if _is_beyond_chance(count, expected, max_chance):
            shared.append((period, np.nan))
        elif _is_beyond_chance(len(in_step), expected * 2 * signal.duration / period, max_chance):
            shared.append((period, signal.t0))
    return np.reshape(shared, (-1, 2))


def shared_moments(sightings: Sequence[Sighting], max_chance: float) -> Floats:
    """Return the sorted times at which the events, or the lows, of many stars fall together."""
    events = {(epoch, s.star) for s in sightings for epoch in s.epochs}
    lows = {(time, s.star) for s in sightings for time in s.lows}
    trials = product((events, lows), (_MOMENT, _INSTANT))
    shared = {time for dips, reach in trials for time in _crowded(dips, reach, max_chance)}
    return np.array(sorted(shared))


def _crowded(dips: set[tuple[float, Any]], reach: float, max_chance: float) -> set[float]:
    """Return the times of the `dips` that have more other stars within `reach` than by chance."""
    ordered = sorted(dips, key=lambda dip: dip[0])
    times, shared = np.array([time for time, _ in ordered]), set()
    for epoch, star in ordered:
        low, high, first, last = np.searchsorted(
            times, epoch + np.array([-reach, reach, -_BACKGROUND_DAYS, _BACKGROUND_DAYS])
        )
        expected = (last - first - (high - low) + 1) * reach / _BACKGROUND_DAYS
        if high - low <= _EXCESS * expected:
            continue
        stars = {other for _, other in ordered[low : min(high, low + _MAX_COMPARED)]} - {star}
        if _is_beyond_chance(len(stars) + max(high - low - _MAX_COMPARED, 0), expected, max_chance):
            shared.add(epoch)
    return shared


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
        which = "its dip" if len(epochs) == 1 else f"{shared} of its {len(epochs)} dips"
        return f"Other stars dip at the same time as {which}."
    return None
