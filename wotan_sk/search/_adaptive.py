"""A search that detrends anew for each trial duration."""

from functools import cache
from typing import Any, ClassVar

import numpy as np
from sklearn.base import clone

from .. import _params
from .._light_curve import LightCurve
from .._sampling import cadence
from .._typing import Days
from ..detrend import Biweight
from ..preprocessing import SigmaClip
from ._base import Finding, PeriodSearch
from ._fast import fast_search
from ._grid import Grid
from ._sample import Dips, Orbit, Sample

_MIN_WINDOW_CADENCES = 7


class AdaptiveSearch(PeriodSearch):
    """Search with a detrending window that follows the trial duration (Hippke et al. 2019).

    Short transits get a short window, which removes more variability, and long ones a long
    window, which keeps them whole. Each duration's events are scaled by their own measured
    scatter, so all compete on one scale. The curves come back flattened with the window of
    their first candidate.

    Parameters
    ----------
    detrender : Detrender, optional
        Any detrender with a `window_length`. Default: `Biweight`.
    window_factor : float, default=3
        The window in trial durations. It is never shorter than seven cadences.
    high : float or None, default=3.0
        After detrending, points this many standard deviations too bright are not searched.
    period_min : float or Quantity, default=0.5
        Days.
    period_max : float or Quantity, optional
        Days. Default: half the span of the data.
    n_planets : int, default=1
        How many signals to find, by removing each one's transits and searching again.
    threshold : float, optional
        The least SDE of a candidate. By default the strongest signal is kept however weak.
    oversampling : float, default=3
        Trial periods for each transit duration by which the last transit drifts.
    skip_masked : bool, default=False
        Leave masked points out, to look for planets other than the known ones.
    n_jobs : int, optional
        Workers over stars. -1 means all cores.

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> X, y = inject_transits(make_light_curves(random_state=0), period=3.3, random_state=0)
    >>> AdaptiveSearch().predict(X).round(2)
    array([3.3])
    """

    _rules: ClassVar[dict[str, _params.Rule]] = {
        "detrender": _params.NONE
        | _params.having("transform", "window_length", called="a detrender with a window_length"),
        "window_factor": _params.number(1),
        "high": _params.NONE | _params.number(closed="high"),
    }

    def __init__(
        self,
        detrender: Any = None,
        window_factor: float = 3,
        *,
        high: float | None = 3.0,
        period_min: Days = 0.5,
        period_max: Days = None,
        n_planets: int = 1,
        threshold: float | None = None,
        oversampling: float = 3,
        skip_masked: bool = False,
        n_jobs: int | None = None,
    ) -> None:
        self.detrender = detrender
        self.window_factor = window_factor
        self.high = high
        self.period_min = period_min
        self.period_max = period_max
        self.n_planets = n_planets
        self.threshold = threshold
        self.oversampling = oversampling
        self.skip_masked = skip_masked
        self.n_jobs = n_jobs

    def _find(self, curve: LightCurve, sample: Sample, grid: Grid) -> Finding:
        step = cadence(sample.time)

        def window(duration: float) -> float:
            return max(self.window_factor * duration, _MIN_WINDOW_CADENCES * step)

        @cache
        def dips(length: float) -> Dips:
            flat = self._detrend(curve, length, sample)
            # A window that is too short for a slower stretch may leave nothing of the curve.
            flat = SigmaClip(self.high).transform(flat if np.isfinite(flat.flux).any() else curve)
            return Sample.of(flat, sample.origin).white()

        detection = fast_search(lambda duration: dips(window(duration)), grid)
        length = window(detection.orbit.duration if detection else grid.bands[-1].duration)

        def flatten(curve: LightCurve, orbits: list[Orbit]) -> LightCurve:
            mask = np.zeros(len(curve), dtype=bool) if curve.mask is None else curve.mask.copy()
            for orbit in orbits:
                mask |= orbit.covers(curve.time - sample.origin, step / 2)
            flat = self._detrend(curve._evolve(mask=mask), length, sample)
            return flat._evolve(mask=curve.mask).with_meta(window_length=length)

        return Finding(detection, dips(length), flatten)

    def _detrend(self, curve: LightCurve, window: float, sample: Sample) -> LightCurve:
        detrender = Biweight(mode=sample.mode) if self.detrender is None else clone(self.detrender)
        return detrender.set_params(window_length=window, n_jobs=1).transform(curve)
