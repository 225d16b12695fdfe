"""The loop that finds one periodic signal after another."""

from typing import Any, ClassVar

import numpy as np

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import Points, cadence
from .._core.star import stellar_parameters
from .._utils import params
from .._utils.units import to_days
from .._utils.warnings import warn
from ._base import Search
from ._baselines.base import Baseline
from ._finding import MIN_POINTS, Finding, Measured, is_searchable, measure_detection, without
from ._grid import MIN_PERIOD_CADENCES, Grid, make_grid

_LONGEST_PERIOD = 0.98  # of the span, so that two transits can have data


class PeriodSearch(Search):
    """A search over a grid of periods; a subclass writes `_find`."""

    period_min: Any
    period_max: Any
    n_planets: int
    threshold: float | None
    oversampling: float
    skip_masked: bool

    _rules: ClassVar[dict[str, params.Rule]] = {
        "period_min": params.days(),
        "period_max": params.NONE | params.days(closed="high"),
        "n_planets": params.integer(),
        "threshold": params.NONE | params.number(closed="low"),
        "oversampling": params.number(1, 30, closed="both"),
        "skip_masked": params.FLAG,
    }
    _docs: ClassVar[dict[str, str]] = {
        "period_min": """float or Quantity, default=0.5
            Days.""",
        "period_max": """float or Quantity, optional
            Days. Default: half the span of the data.""",
        "n_planets": """int, default=1
            How many signals to find, by removing each one's transits and searching again.""",
        "threshold": """float, optional
            The least SDE of a candidate. By default the strongest signal is kept however weak.""",
        "oversampling": """float, default=3
            Trial periods for each transit duration by which the last transit drifts.""",
        "skip_masked": """bool, default=False
            Leave masked points out, to look for planets other than the known ones.""",
    }

    def _find(self, curve: LightCurve, photometry: Photometry, grid: Grid) -> Finding:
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
        origin, margin = points.time[0], cadence(points.time) / 2
        remaining = (
            without(curve, curve.mask) if self.skip_masked and curve.mask is not None else curve
        )
        first: Baseline | None = None
        signals: list[Measured] = []
        while len(signals) < self.n_planets and is_searchable(remaining):
            detection, baseline = self._find(remaining, Photometry.of(remaining, origin), grid)
            first = first or baseline
            if detection is None or (self.threshold is not None and detection.sde < self.threshold):
                break
            if (signal := measure_detection(detection, baseline, remaining, grid.span)) is None:
                break
            signals.append(signal)
            remaining = without(remaining, signal.train.covers(curve.time - origin, margin))
        if signals and self.n_planets == 1 and not self.skip_masked:
            curve = signals[0].flat
        elif first is not None:
            curve = first.flatten(curve, [signal.train for signal in signals])
        return curve._evolve(candidates=tuple(signal.candidate for signal in signals))

    def _grid(self, curve: LightCurve, points: Points) -> Grid | None:
        span, step = float(points.time[-1] - points.time[0]), cadence(points.time)
        low, high = self._period_limits(span)
        if step >= 1:
            warn(
                "time unit",
                f"not searched: the points are {step:g} d apart, more than a transit lasts. Time"
                " must be in days: is its unit seconds or cadence numbers?",
            )
        elif len(points.time) < MIN_POINTS or max(low, MIN_PERIOD_CADENCES * step) >= high:
            warn(
                "too short",
                f"not searched: {len(points.time)} points over {span:.3g} d are too few for two"
                f" transits at periods from {low:g} d.",
            )
        else:
            limits = (max(low, MIN_PERIOD_CADENCES * step), high)
            return make_grid(span, step, limits, stellar_parameters(curve), self.oversampling)
        return None
