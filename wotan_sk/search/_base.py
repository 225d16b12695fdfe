"""What all searches share, and the loop that finds one planet after another."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .. import _params
from .._columns import to_days
from .._ephemeris import Candidate, stellar_parameters
from .._light_curve import LightCurve
from .._sampling import Points, cadence
from .._trend import restore_trend
from .._warnings import warn
from ..preprocessing._base import Preprocessor
from ._fast import Detection
from ._grid import Grid, make_grid
from ._measure import TransitFit, measure
from ._sample import Dips, Orbit, Sample
from ._truth import share_recovered

_MIN_POINTS = 20


class Search(Preprocessor):
    """A step that adds `candidates` to each curve."""

    def predict(self, X: Any) -> Any:
        """Return each star's strongest period.

        Parameters
        ----------
        X : light curve or collection of light curves
            The stars.

        Returns
        -------
        float or ndarray of shape (n_stars,)
            Days; NaN where nothing was found. A float for one curve.
        """
        result = self.transform(X)
        if isinstance(result, LightCurve):
            return best_period(result)
        return np.array([best_period(curve) for curve in result])

    def score(self, X: Any, y: Any) -> float:
        """Return the share of stars whose strongest period is within 1% of a true one.

        Parameters
        ----------
        X : light curve or collection of light curves
            The stars.
        y : array-like or DataFrame
            True periods in days, one or several a star, or the table of `inject_transits`.

        Returns
        -------
        float
            The recovery rate, from 0 to 1.
        """
        return share_recovered(self.predict(X), y)

    def _undo(self, curve: LightCurve) -> LightCurve:
        return restore_trend(curve)


def ends_in_search(estimator: Any) -> bool:
    """Whether an estimator is a search, or a Pipeline whose last step is."""
    while hasattr(estimator, "steps"):
        estimator = estimator.steps[-1][1]
    return isinstance(estimator, Search)


def best_period(curve: LightCurve) -> float:
    """The first candidate's period, or NaN."""
    return np.float64(curve.candidates[0].period if curve.candidates else np.nan)


class Finding(NamedTuple):
    """The outcome of one pass over a star."""

    detection: Detection | None
    # The weighted points at the detection's duration.
    dips: Dips | None
    # Flattens a curve of this star as the pass did, keeping the given transits out of the trend.
    flatten: Callable[[LightCurve, list[Orbit]], LightCurve]
    # Whether the orbit is the engine's last word, rather than a start for the final fit.
    final: bool = False


class PeriodSearch(Search):
    """A search over a grid of periods; a subclass writes `_find`."""

    period_min: Any
    period_max: Any
    n_planets: int
    threshold: float | None
    oversampling: float
    skip_masked: bool

    _rules: ClassVar[dict[str, _params.Rule]] = {
        "period_min": _params.days(),
        "period_max": _params.NONE | _params.days(closed="high"),
        "n_planets": _params.integer(),
        "threshold": _params.NONE | _params.number(closed="low"),
        "oversampling": _params.number(1, 30, closed="both"),
        "skip_masked": _params.FLAG,
    }

    def _find(self, curve: LightCurve, sample: Sample, grid: Grid) -> Finding:
        raise NotImplementedError

    def _check_params(self) -> None:
        super()._check_params()
        low, high = self._period_limits(np.inf)
        if low >= high:
            raise ValueError(
                f"{type(self).__name__}: period_min ({low:g} d) must be below period_max"
                f" ({high:g} d)."
            )

    def _period_limits(self, span: float) -> tuple[float, float]:
        high = span / 2 if self.period_max is None else min(to_days(self.period_max), 0.98 * span)
        return to_days(self.period_min), high

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        curve = curve._evolve(candidates=())
        grid = self._grid(curve, points)
        if grid is None:
            return curve
        origin = points.time[0]
        remaining = curve
        if self.skip_masked and curve.mask is not None:
            remaining = _without(curve, curve.mask)
        flatten, flat = None, curve
        orbits: list[Orbit] = []
        candidates: list[Candidate] = []
        while len(candidates) < self.n_planets and _has_signal(remaining):
            finding = self._find(remaining, Sample.of(remaining, origin), grid)
            flatten, detection = flatten or finding.flatten, finding.detection
            if detection is None or finding.dips is None:
                break
            if self.threshold is not None and detection.sde < self.threshold:
                break
            flat = finding.flatten(remaining, [detection.orbit])
            if not _has_signal(flat):
                warn("no data", "not searched: detrending left too few points.")
                break
            fit = TransitFit(Sample.of(flat, origin), detection.orbit)
            orbit = detection.orbit if finding.final else fit.polished(detection.orbit, grid.span)
            found = measure(orbit, fit, finding.dips, flat)
            if not found.snr > 0:
                break
            candidates.append(replace(found, sde=detection.sde, periodogram=detection.periodogram))
            orbits.append(orbit)
            margin = cadence(points.time) / 2
            remaining = _without(remaining, orbits[-1].covers(curve.time - origin, margin))
        if flatten is not None and (self.n_planets > 1 or self.skip_masked or not orbits):
            flat = flatten(curve, orbits)
        return flat._evolve(candidates=tuple(candidates))

    def _grid(self, curve: LightCurve, points: Points) -> Grid | None:
        span, step = float(points.time[-1] - points.time[0]), cadence(points.time)
        low, high = self._period_limits(span)
        if step >= 1:
            warn(
                "time unit",
                f"not searched: the points are {step:g} d apart, more than a transit lasts. Time"
                " must be in days: is its unit seconds or cadence numbers?",
            )
        elif len(points.time) < _MIN_POINTS or max(low, 4 * step) >= high:
            warn(
                "too short",
                f"not searched: {len(points.time)} points over {span:.3g} d are too few for two"
                f" transits at periods from {low:g} d.",
            )
        else:
            limits = (max(low, 4 * step), high)
            return make_grid(span, step, limits, stellar_parameters(curve), self.oversampling)
        return None


def _without(curve: LightCurve, dropped: Any) -> LightCurve:
    return curve._evolve(flux=np.where(dropped, np.nan, curve.flux))


def _has_signal(curve: LightCurve) -> bool:
    """Whether enough points are left, and they vary by more than rounding."""
    flux = curve.flux[np.isfinite(curve.flux)]
    return len(flux) >= _MIN_POINTS and bool(np.ptp(flux) > 1e-11 * np.abs(flux).max())
