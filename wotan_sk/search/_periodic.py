"""The loop that finds one periodic signal after another."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.rotation import rotation_of
from .._core.sampling import (
    Points,
    cadence,
    exposures,
    finite_points,
    is_count,
    stated_exposure,
    without,
)
from .._core.star import stellar_parameters
from .._noise.dropouts import find_dropouts
from .._transit.eclipse import Eclipse, total_dimming
from .._transit.measure import Transits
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

_MIN_POINTS = 20
_ROUNDING = 1e-11  # of the flux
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
        origin, dropouts = points.time[0], find_dropouts(curve)
        skipped = dropouts | curve.mask if self.skip_masked and curve.mask is not None else dropouts
        findings, baseline = self._find_all(without(curve, skipped), origin, grid)
        trains = [eclipse.train for _, transits in findings for eclipse in transits.eclipses]
        flat = curve if baseline is None else _flattened(curve, baseline, trains, dropouts)
        if dropouts.any():
            dropouts = dropouts & ~_in_eclipse(
                flat, origin, [e for _, found in findings for e in found.eclipses]
            )
        rotation = rotation_of(flat) if findings else np.nan
        candidates = tuple(
            replace(
                transits.candidate(origin, rotation), sde=found.sde, periodogram=found.periodogram
            )
            for found, transits in findings
        )
        return _noting(flat, dropouts)._evolve(candidates=candidates)

    def _find_all(
        self, curve: LightCurve, origin: float, grid: Grid
    ) -> tuple[list[tuple[Detection, Transits]], Baseline | None]:
        """One signal after another, and the last baseline, which knows of them all."""
        findings: list[tuple[Detection, Transits]] = []
        baseline = None
        while len(findings) < self.n_planets and _is_searchable(curve):
            photometry = Photometry.of(curve, origin)
            detection, signal, baseline = self._find(curve, photometry, grid)
            if detection is None or signal is None:
                break
            if self.threshold is not None and detection.sde < self.threshold:
                break
            findings.append((detection, signal.transits))
            for eclipse in signal.transits.eclipses:
                curve = without(
                    curve,
                    eclipse.train.covers(curve.time - origin, median(photometry.exposure) / 2),
                )
        return findings, baseline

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
        return make_grid(span, exposure, (low, high), stellar_parameters(curve), self.oversampling)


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


def _noting(curve: LightCurve, dropouts: Bools) -> LightCurve:
    """The curve with a record of the points that were set aside."""
    meta = {key: value for key, value in curve.meta.items() if key != "set_aside"}
    if dropouts.any():
        meta["set_aside"] = np.sort(curve.time[dropouts])
        warn(
            "set aside",
            f"{np.count_nonzero(dropouts)} of the points lie far below their neighbours, as"
            " dropouts and fill values do, and were set aside. meta['set_aside'] has their times.",
        )
    return curve._evolve(_meta=meta)


def _is_searchable(curve: LightCurve) -> bool:
    """Whether enough points are left, and they vary by more than rounding."""
    flux = curve.flux[np.isfinite(curve.flux)]
    return len(flux) >= _MIN_POINTS and bool(np.ptp(flux) > _ROUNDING * np.abs(flux).max())
