"""The search for planets whose transits come early and late."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve
from .._core.sampling import Points
from .._core.star import stellar_parameters
from .._model.curves import points_of, unflattened, without_set_aside
from .._model.evidence import Evidence
from .._model.follow import VARYING, settled
from .._model.star import StarModel
from .._model.wander import LEAST_TRANSITS, Wander
from .._noise.base import UnfittableError
from .._noise.dropouts import find_dropouts, noting_dropouts
from .._noise.learned import LearnedNoise
from .._noise.variability import USUAL_DIP
from .._transit.signal import Signal
from .._transit.timing import Periodic
from .._utils import params
from .._utils.statistics import median
from .._utils.typing import Days
from .._utils.units import to_days
from .._utils.warnings import warn
from ._base import Search
from ._grid import Band, coarse_bands
from ._mending import mended
from ._proposers.wandering import Tracker, Trail

_OVERSAMPLING = 1.5  # which gives three epochs in each duration
_RELATIVES = (1 / 3, 1 / 2, 1, 2, 3)  # times a strict period that has caught some of the transits
_NEARBY = 0.01  # the share by which that period may differ from the mean one
_MAX_PLANETS = 3  # that wander, beyond those that the earlier searches have come upon
_EXPLAINED = 0.5  # the share of a signal that must lie in a planet's transits to be a part of it
_TAIL = 0.06  # simulated noise reaches odds of x with a chance of this over x, at any span


class TimingSearch(Search):
    """Add the planets whose transits come early and late by more than their duration.

    No strict period folds such transits onto one another. This search lets the period drift, and
    then fits a smooth curve through the times. Each planet is a candidate with its mean `period`,
    its own `times` and a `fap` that allows for this freedom. It takes the place of the single
    transits and false periods that it explains. Other candidates stay. The star's variability is
    learned from the flux as it was before any detrending.

    Parameters
    ----------
    period_min : float or Quantity, default=3.0
        The shortest mean period in days. Planets on shorter orbits are seldom near a resonance.
    period_max : float or Quantity, optional
        The longest. It is at most a fifth of the span, which is the default.
    max_fap : float, default=0.01
        The false-alarm probability up to which a planet is reported, and up to which an earlier
        candidate counts as real.
    {n_jobs}

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> star = make_light_curves(span=300, random_state=0)
    >>> X, y = inject_transits(star, period=9, snr=30, ttv=0.3, ttv_period=250, random_state=0)
    >>> found = TimingSearch().transform(X[0]).candidates[0]
    >>> round(found.period, 1), len(found.times)
    (9.0, 35)
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "period_min": params.days(),
        "period_max": params.NONE | params.days(),
        "max_fap": params.number(0, 1, closed="high"),
    }

    def __init__(
        self,
        period_min: Days = 3.0,
        period_max: Days | None = None,
        *,
        max_fap: float = 0.01,
        n_jobs: int | None = None,
    ) -> None:
        self.period_min = period_min
        self.period_max = period_max
        self.max_fap = max_fap
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        super()._check_params()
        if self.period_max is not None and to_days(self.period_min) >= to_days(self.period_max):
            raise ValueError(
                f"TimingSearch: period_min ({self.period_min}) must be below period_max"
                f" ({self.period_max})."
            )

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        span = float(np.ptp(points.time))
        longest = math.inf if self.period_max is None else to_days(self.period_max)
        limits = to_days(self.period_min), min(longest, span / LEAST_TRANSITS)
        if limits[0] >= limits[1]:
            too_few = f"{span:.3g} d are too few for five transits at periods from {limits[0]:g} d."
            warn("too short", f"not searched for timing variations: {too_few}")
            return curve
        if "set_aside" not in curve.meta and not curve.candidates:
            curve = noting_dropouts(curve, find_dropouts(curve))
        raw = unflattened(curve)
        sure = [c for c in curve.candidates if not c.fap > self.max_fap]
        try:
            system = _System.of(without_set_aside(raw), sure, limits)
            for candidate in sure:
                system = system.with_followed(candidate)
            for _ in range(_MAX_PLANETS):
                if (larger := system.with_another(self.max_fap)) is None:
                    break
                system = larger
        except UnfittableError:
            return curve
        new = [c for c in system.candidates if not any(c is old for old in sure)]
        if not new:
            return curve
        if curve.trend is not None:
            curve = mended(curve, system.model.noise.flattened(raw, system.model.signals), new)
        doubtful = [
            c
            for c in curve.candidates
            if c.fap > self.max_fap and not any(abs(c.period / n.period - 1) < _NEARBY for n in new)
        ]
        found = sorted(system.candidates, key=lambda candidate: not _repeats(candidate))
        return curve._evolve(candidates=(*found, *doubtful))

    def _undo(self, curve: LightCurve) -> LightCurve:
        return curve


@dataclass(frozen=True, eq=False)
class _System:
    """A star's model, the candidate of each of its signals, and what is searched."""

    model: StarModel
    candidates: tuple[Candidate, ...]
    bands: list[Band]
    limits: tuple[float, float]

    @classmethod
    def of(
        cls, curve: LightCurve, known: list[Candidate], limits: tuple[float, float]
    ) -> "_System":
        points = points_of(curve)
        exposure, star = median(points.exposure), stellar_parameters(curve)
        bands = coarse_bands(exposure, limits, star, _OVERSAMPLING)
        longest = max((band.duration for band in bands), default=USUAL_DIP)
        signals = [Signal.of(candidate, curve, points.origin) for candidate in known]
        model = StarModel.of(partial(LearnedNoise, points, longest), signals)
        return cls(model, tuple(known), bands, limits)

    def with_followed(self, candidate: Candidate) -> "_System":
        """Return the system in which a candidate is a wandering planet, if it is a part of one."""
        index = next((i for i, other in enumerate(self.candidates) if other is candidate), None)
        if index is None or not _repeats(candidate):
            return self
        near = np.outer(_RELATIVES, [1 - _NEARBY, 1 + _NEARBY]) * candidate.period
        trail = self._tracker(index).best([(low, high) for low, high in near.clip(*self.limits)])
        if trail is None or trail.gain_over(self.model.signals[index]) < 0:
            return self
        if (system := self._with(trail, index)) is None:
            return self
        new, old = Evidence.of(system.model.measure(-1)), Evidence.of(self.model.measure(index))
        if not (system.candidates[-1].times and new.beyond_waves > old.own):
            return self
        # These few periods are a small share of all that might have been tried.
        share = min(2 * _NEARBY / math.log(self.limits[1] / self.limits[0]), 1)
        fap = float(np.fmin(candidate.fap, system.candidates[-1].fap / share))
        return system._with_last(sde=candidate.sde, periodogram=candidate.periodogram, fap=fap)

    def with_another(self, max_fap: float) -> "_System | None":
        """Return the system with one more planet; None if no path is significant."""
        trail = self._tracker(len(self.candidates)).best([self.limits])
        if trail is None or _chance(trail.log_odds) > max_fap:
            return None
        if (system := self._with(trail)) is None or system.candidates[-1].fap > max_fap:
            return None
        periods, power = trail.periodogram
        own = np.abs(periods / system.candidates[-1].period - 1) < 3 * _NEARBY
        return system._with_last(
            sde=float(power[own].max(initial=0)), periodogram=trail.periodogram
        )

    def _tracker(self, count: int) -> Tracker:
        """Return the tracker that avoids those of the first `count` signals that often repeat.

        A few events may well be some of a wandering planet's transits.
        """
        pairs = zip(self.model.signals, self.candidates[:count], strict=False)
        known = [signal for signal, candidate in pairs if _repeats(candidate)]
        return Tracker(self.model.noise, self.bands, known)

    def _with(self, trail: Trail, *replaced: int) -> "_System | None":
        """Return the system with a path's signal as its last, in place of those that are its parts.

        There is none if too few of its transits have data, or if they are no dips.
        """
        parts = {*replaced, *(i for i in range(len(self.candidates)) if self._is_part(i, trail))}
        model = self.model.without(*parts).with_signal(trail.signal)
        timing, transits = model.signals[-1].timing, model.measure(-1)
        if not (transits.is_dip and len(transits.epochs) >= LEAST_TRANSITS):
            return None
        assert isinstance(timing, Periodic)
        model, wander = settled(model, -1, Wander.of(transits, timing.strict))
        if wander.sigma < VARYING:
            model = model.replacing(-1, model.signals[-1].strict)
        if not (transits := model.measure(-1)).is_dip:
            return None
        # The path's odds do not know a transit from an artefact, or from the trough of a wave.
        limit = Evidence.of(transits).beyond_waves / 2 - trail.paths.freedom
        found = replace(transits.candidate(), fap=_chance(min(trail.log_odds, limit)))
        kept = (c for i, c in enumerate(self.candidates) if i not in parts)
        return replace(self, model=model, candidates=(*kept, found))

    def _with_last(self, **fields: Any) -> "_System":
        """Return the system with further fields in its last candidate."""
        *others, last = self.candidates
        return replace(self, candidates=(*others, replace(last, **fields)))

    def _is_part(self, index: int, trail: Trail) -> bool:
        """Return whether most of a signal lies in the transits of a path."""
        transits = self.model.measure(index)
        shares = np.maximum(transits.significance, 0) ** 2
        inside = trail.signal.covers(transits.epochs, trail.signal.shape.duration / 2)
        return bool(shares[inside].sum() > _EXPLAINED * shares.sum())


def _repeats(candidate: Candidate) -> bool:
    return candidate.n_transits >= LEAST_TRANSITS


def _chance(log_odds: float) -> float:
    """Return the probability that noise gives such odds."""
    return -math.expm1(-_TAIL * math.exp(-max(log_odds, -30)))
