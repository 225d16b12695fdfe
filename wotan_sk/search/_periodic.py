"""The loop that finds one periodic signal after another."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.rotation import harmonic_distance, rotation_of
from .._core.sampling import (
    Points,
    cadence,
    exposures,
    finite_points,
    flagged_spans,
    is_count,
    stated_exposure,
    without,
)
from .._core.star import stellar_parameters
from .._noise.dropouts import find_dropouts, noting_dropouts
from .._transit.aliases import other_periods
from .._transit.eclipse import Eclipse, total_dimming
from .._transit.measure import Transits
from .._transit.significance import false_alarm_range
from .._transit.train import TransitTrain
from .._utils import params
from .._utils.statistics import median
from .._utils.typing import Bools
from .._utils.units import to_days
from .._utils.warnings import warn
from ._base import Search
from ._baselines.base import Baseline
from ._engines.base import Detection
from ._finding import Finding
from ._grid import MIN_PERIOD_EXPOSURES, Grid, make_grid

_Found = tuple[Candidate, tuple[Eclipse, ...]]

_MAX_PLANETS = 10
_LEAST_LEFT = 0.6  # of the points; signals that take more are a wave, and their gaps make others
# Artefacts and single transits of this SNR may hide a signal; so many searches look past them.
_HIDING, _MAX_HIDING = 9.0, 2
_MULTIPLES = (2, 3, 4)
_MIN_POINTS = 20
_ROUNDING = 1e-11  # of the flux
_LONGEST_PERIOD = 0.98  # of the span, so that two transits can have data


class PeriodSearch(Search):
    """A search over a grid of periods; a subclass writes `_find`."""

    period_min: Any
    period_max: Any
    n_planets: Any
    max_fap: float
    threshold: float | None
    oversampling: float
    skip_masked: bool

    _rules: ClassVar[dict[str, params.Rule]] = {
        "period_min": params.days(),
        "period_max": params.NONE | params.days(closed="high"),
        "n_planets": params.integer() | params.choice("auto"),
        "max_fap": params.number(0, 1, closed="high"),
        "threshold": params.NONE | params.number(closed="low"),
        "oversampling": params.number(1, 30, closed="both"),
        "skip_masked": params.FLAG,
    }
    _docs: ClassVar[dict[str, str]] = {
        "period_min": """float or Quantity, default=0.5
            Days.""",
        "period_max": """float or Quantity, optional
            Days. By default periods up to half the span are searched, and a signal gets a longer
            one only if its transits call for it.""",
        "n_planets": """int or "auto", default=1
            How many signals to find, by removing each one's transits and searching again. "auto"
            goes on while they are significant, up to 10; the strongest is reported even if
            weak.""",
        "max_fap": """float, default=0.01
            The false-alarm probability up to which "auto" takes a signal to be significant.""",
        "threshold": """float, optional
            The least SDE of a candidate. By default the strongest signal is kept however weak.""",
        "oversampling": """float, default=3
            Trial periods for each transit duration by which the last transit drifts.""",
        "skip_masked": """bool, default=False
            Leave masked points out, to look for planets other than the known ones.""",
    }

    @property
    def _gives_fap(self) -> bool:
        return True

    def _prepared(self, curve: LightCurve) -> LightCurve:
        """The curve without whatever trend can be removed before any signal is known."""
        return curve

    def _find(self, curve: LightCurve, photometry: Photometry, grid: Grid) -> Finding:
        raise NotImplementedError

    def _check_params(self) -> None:
        super()._check_params()
        if self.n_planets == "auto" and not self._gives_fap and self.threshold is None:
            raise ValueError(
                f"{type(self).__name__}: this engine gives no false-alarm probability, so"
                " n_planets='auto' needs a threshold in SDE. Or use engine='fast'."
            )
        low, high = self._period_limits(np.inf)
        if low >= high:
            raise ValueError(
                f"{type(self).__name__}: period_min ({low:g} d) must be below period_max"
                f" ({high:g} d)."
            )

    def _period_limits(self, span: float) -> tuple[float, float]:
        high = (
            span / 2
            if self.period_max is None
            else min(to_days(self.period_max), _LONGEST_PERIOD * span)
        )
        return to_days(self.period_min), high

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        curve = curve._evolve(candidates=())
        grid = self._grid(curve, points)
        if grid is None:
            return curve
        curve = self._prepared(curve)
        whole = Photometry.of(curve, origin := points.time[0])
        dropouts = find_dropouts(curve, whole)
        skipped = dropouts | curve.mask if self.skip_masked and curve.mask is not None else dropouts
        found, baseline = self._find_all(curve, whole, skipped, grid)
        eclipses = [eclipse for _, own in found for eclipse in own]
        trains = [eclipse.train for eclipse in eclipses]
        flat = curve if baseline is None else _flattened(curve, baseline, trains, dropouts)
        if dropouts.any():
            dropouts = dropouts & ~_in_eclipse(flat, origin, eclipses)
        rotation = rotation_of(flat) if found else np.nan
        candidates = tuple(
            replace(c, harmonic_distance=harmonic_distance(c.period, rotation)) for c, _ in found
        )
        return noting_dropouts(flat, dropouts)._evolve(candidates=candidates)

    def _find_all(
        self, given: LightCurve, whole: Photometry, skipped: Bools, grid: Grid
    ) -> tuple[list[_Found], Baseline | None]:
        """One signal after another, and the last baseline, which knows of them all."""
        found: list[_Found] = []
        doubtful: list[_Found] = []
        curve, origin = without(given, skipped), whole.origin
        auto, baseline, searched = self.n_planets == "auto", None, np.isfinite(curve.flux).sum()
        while len(found) < (_MAX_PLANETS if auto else self.n_planets) and _is_searchable(curve):
            signal = baseline = None  # frees the last
            photometry = whole if curve is given else Photometry.of(curve, origin)
            detection, signal, baseline = self._find(curve, photometry, grid)
            if detection is None or signal is None:
                break
            if self.threshold is not None and detection.sde < self.threshold:
                break
            candidate, eclipses = (
                self._candidate(detection, signal.transits, grid),
                signal.transits.eclipses,
            )
            trains = [eclipse.train for eclipse in eclipses]
            if len(doubtful) < _MAX_HIDING and (outer := _beyond(signal.transits, grid)):
                warn(
                    "period_max",
                    f"a signal at {outer.period:.4f} d was left out: raise period_max to see it.",
                )
                doubtful.append((candidate, eclipses))
                trains = [outer]
            elif auto and candidate.fap > self.max_fap:
                doubtful.append((candidate, eclipses))
                trains = _hiding(signal.transits)
                if not trains or len(doubtful) > _MAX_HIDING:
                    break
            else:
                found.append((candidate, eclipses))
            for train in trains:
                curve = without(
                    curve, train.covers(curve.time - origin, median(photometry.exposure) / 2)
                )
            if auto and np.isfinite(curve.flux).sum() < _LEAST_LEFT * searched:
                break
        return found or doubtful[:1], baseline

    def _candidate(self, detection: Detection, transits: Transits, grid: Grid) -> Candidate:
        candidate = transits.candidate()
        aliases = other_periods(transits, grid.limits[0], grid.star)
        fap = detection.fap
        if self._gives_fap:
            # The periodogram does not know an artefact from a transit, and deep transits spoil it.
            fap = float(np.clip(fap, *false_alarm_range(transits, grid.limits)))
        return replace(
            candidate,
            sde=detection.sde,
            periodogram=detection.periodogram,
            fap=fap,
            aliases=aliases,
        )

    def _grid(self, curve: LightCurve, points: Points) -> Grid | None:
        span, stated = float(points.time[-1] - points.time[0]), stated_exposure(curve)
        low, high = self._period_limits(span)
        if stated is None and is_count(points.time):
            warn(
                "time unit",
                f"not searched: the points are {cadence(points.time):g} d apart, more than a"
                " transit lasts. Time must be in days: is its unit seconds or cadence numbers?"
                " If it is days, state meta['exposure'].",
            )
            return None
        exposure = median(exposures(points.time, stated))
        low = max(low, MIN_PERIOD_EXPOSURES * exposure)
        if len(points.time) < _MIN_POINTS or low >= high:
            warn(
                "too short",
                f"not searched: {len(points.time)} points over {span:.3g} d are too few for two"
                f" transits at periods from {low:g} d.",
            )
            return None
        grid = make_grid(span, exposure, (low, high), stellar_parameters(curve), self.oversampling)
        return replace(grid, period_limit=span) if self.period_max is None else grid


def _beyond(transits: Transits, grid: Grid) -> TransitTrain | None:
    """The planet of too long a period, if the signal is only its transits with nothing between."""
    period, _, duration = transits.primary.train
    for multiple, first in ((m, k) for m in _MULTIPLES for k in range(m)):
        own = transits.number % multiple == first
        if multiple * period > grid.reported[1] and np.count_nonzero(own) > 1:
            (depth, error), (rest, rest_error) = transits.mean(own), transits.mean(~own)
            if depth - rest > _HIDING * np.hypot(error, rest_error) and rest < depth / 4:
                return TransitTrain(multiple * period, transits.epochs[own][0], duration)
    return None


def _hiding(transits: Transits) -> list[TransitTrain]:
    """The large events in and beside an insignificant signal."""
    residuals, span = transits.residuals, transits.noise.photometry.time[-1]
    large = (
        [
            (epoch, transits.primary.duration)
            for epoch in transits.epochs[transits.significance > _HIDING / 2]
        ]
        if transits.snr > _HIDING
        else []
    )
    for part in flagged_spans(residuals.significance() > _HIDING):
        times = residuals.epochs[part]
        large.append((times.mean(), np.ptp(times) + residuals.duration))
    return [TransitTrain.single(epoch, duration, span) for epoch, duration in large]


def _flattened(
    curve: LightCurve, baseline: Baseline, trains: list[TransitTrain], dropouts: Bools
) -> LightCurve:
    masked = dropouts if curve.mask is None else dropouts | curve.mask
    return baseline.flatten(curve._evolve(mask=masked), trains)._evolve(mask=curve.mask)


def _in_eclipse(flat: LightCurve, origin: float, eclipses: list[Eclipse]) -> Bools:
    """The points whose dimming the eclipses account for, to a factor 2."""
    points, explained = Photometry.of(flat, origin), np.zeros(len(flat), dtype=bool)
    model = total_dimming(eclipses, points)
    explained[finite_points(flat).where] = (model > 0) & (model > points.dimming / 2)
    return explained


def _is_searchable(curve: LightCurve) -> bool:
    """Whether enough points are left, and they vary by more than rounding."""
    flux = curve.flux[np.isfinite(curve.flux)]
    return len(flux) >= _MIN_POINTS and bool(np.ptp(flux) > _ROUNDING * np.abs(flux).max())
