"""The search for planets whose transits come early and late."""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve
from .._core.sampling import Points
from .._core.star import stellar_parameters
from .._model.curves import points_of, unflattened, without_set_aside
from .._model.evidence import Evidence
from .._model.fit import fit_depth
from .._model.follow import VARYING, settled
from .._model.measure import Transits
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
from ._engines.paths import DRIFT
from ._grid import Band, coarse_bands
from ._mending import mended
from ._proposers.wandering import Trail, best_trail

_OVERSAMPLING = 1.5  # which gives three epochs in each duration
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
            for _ in range(sum(map(_repeats, sure)) + _MAX_PLANETS):
                if (later := system.after_best_path(self.max_fap)) is None:
                    break
                system = later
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
            if c.fap > self.max_fap and not any(abs(c.period / n.period - 1) < DRIFT for n in new)
        ]
        # The strongest come first, since Vet judges each candidate beside those before it.
        found = sorted(system.candidates, key=lambda one: (not _repeats(one), -one.snr))
        return curve._evolve(candidates=(*found, *doubtful))

    def _undo(self, curve: LightCurve) -> LightCurve:
        return curve


@dataclass(frozen=True, eq=False)
class _System:
    """A star's model, the candidate of each of its signals, and what is searched.

    A strict candidate may hold just some of a wandering planet's transits, at a false period. So
    its transits stay in the search until a path has shown that it `is_whole`.
    """

    model: StarModel
    candidates: tuple[Candidate, ...]
    is_whole: tuple[bool, ...]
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
        return cls(model, tuple(known), (False,) * len(known), bands, limits)

    def after_best_path(self, max_fap: float) -> "_System | None":
        """Return the system once its best remaining path is judged; None if that path is noise.

        The path is either a new planet, or runs through strict candidates. It then takes their
        place if it is better, and else shows that they are whole.
        """
        whole = list(compress(self.model.signals, self.is_whole))
        if (trail := best_trail(self.model.noise, self.bands, self.limits, whole)) is None:
            return None
        near = [i for i, done in enumerate(self.is_whole) if not done and self._meets(i, trail)]
        # A few events are no rival, since they may well be some of a wandering planet's transits.
        rivals = [index for index in near if _repeats(self.candidates[index])]
        if not rivals:
            return self._with(trail, near, max_fap) if _chance(trail.log_odds) <= max_fap else None
        is_better = all(trail.gain_over(self.model.signals[index]) > 0 for index in rivals)
        if is_better and (system := self._with(trail, near, max_fap)):
            return system
        return replace(self, is_whole=tuple(w or i in rivals for i, w in enumerate(self.is_whole)))

    def _meets(self, index: int, trail: Trail) -> bool:
        """Return whether most of a signal lies in the transits of a path, or the reverse."""
        signal, transits = self.model.signals[index], self.model.measure(index)
        margin, shares = trail.signal.shape.duration / 2, np.maximum(transits.significance, 0) ** 2
        in_path = shares @ trail.signal.covers(transits.epochs, margin) > _EXPLAINED * shares.sum()
        epochs = trail.timing.epochs(self.model.points.time[-1])
        return bool(in_path or signal.covers(epochs, margin).mean() > _EXPLAINED)

    def _with(self, trail: Trail, near: list[int], max_fap: float) -> "_System | None":
        """Return the system with a path's planet in place of the `near` signals that it explains.

        There is none if that planet is not significant. Nor can it replace a signal that often
        repeats, unless it wanders and has more evidence.
        """
        if (transits := _fitted(self.model.without(*near), trail)) is None:
            return None
        signals = self.model.signals
        found, evidence = transits.candidate(), Evidence.of(transits).beyond_waves
        parts = [index for index in near if _explains(transits, signals[index])]
        beaten = [index for index in parts if _repeats(self.candidates[index])]
        if not all(
            found.times and evidence > Evidence.of(self.model.measure(i)).own for i in beaten
        ):
            return None
        # The path's odds do not know a transit from an artefact, or from the trough of a wave.
        own = _chance(min(trail.log_odds, evidence / 2 - trail.paths.freedom))
        if (fap := float(np.nanmin([own, *(self.candidates[i].fap for i in beaten)]))) > max_fap:
            return None
        found = replace(found, sde=trail.sde, periodogram=trail.periodogram, fap=fap)
        kept = [index not in parts for index in range(len(signals))]
        return replace(
            self,
            model=StarModel(transits.noise, (*compress(signals, kept), transits.signal)),
            candidates=(*compress(self.candidates, kept), found),
            is_whole=(*compress(self.is_whole, kept), True),
        )


def _fitted(model: StarModel, trail: Trail) -> Transits | None:
    """Return a path's transits as they fit beside a model, on a strict period unless they vary.

    There are none if too few of them have data, or if they are no dips.
    """
    model = model.with_signal(trail.signal)
    timing, transits = model.signals[-1].timing, model.measure(-1)
    if not (transits.is_dip and len(transits.epochs) >= LEAST_TRANSITS):
        return None
    assert isinstance(timing, Periodic)
    model, wander = settled(model, -1, Wander.of(transits, timing.strict))
    if wander.sigma < VARYING:
        model = model.replacing(-1, model.signals[-1].strict)
    transits = model.measure(-1)
    return transits if transits.is_dip else None


def _explains(transits: Transits, signal: Signal) -> bool:
    """Return whether fitted transits leave little of the depth of a signal outside their model."""
    left = fit_depth(signal, transits.noise, transits.dimming).shape.depth
    return left <= (1 - _EXPLAINED) * abs(signal.shape.depth)


def _repeats(candidate: Candidate) -> bool:
    return candidate.n_transits >= LEAST_TRANSITS


def _chance(log_odds: float) -> float:
    """Return the probability that noise gives such odds."""
    return -math.expm1(-_TAIL * math.exp(-max(log_odds, -30)))
