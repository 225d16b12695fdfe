"""A search that detrends anew for each trial duration."""

from functools import partial
from typing import Any, ClassVar

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._utils import params
from .._utils.typing import Days
from ._detrended import DetrendedNoise, Detrending
from ._engines.fast import fold_search
from ._finding import Finding, deep_look, full_search
from ._grid import Grid
from ._periodic import PeriodSearch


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
    {period_min}
    {period_max}
    {n_planets}
    {max_fap}
    {threshold}
    {oversampling}
    {skip_masked}
    {n_jobs}

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> X, y = inject_transits(make_light_curves(random_state=0), period=3.3, random_state=0)
    >>> AdaptiveSearch().predict(X).round(2)
    array([3.3])
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "detrender": params.NONE
        | params.having("transform", "window_length", called="a detrender with a window_length"),
        "window_factor": params.number(1),
        "high": params.NONE | params.number(closed="high"),
    }

    def __init__(
        self,
        detrender: Any = None,
        window_factor: float = 3,
        *,
        high: float | None = 3.0,
        period_min: Days = 0.5,
        period_max: Days = None,
        n_planets: int | str = 1,
        max_fap: float = 0.01,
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
        self.max_fap = max_fap
        self.threshold = threshold
        self.oversampling = oversampling
        self.skip_masked = skip_masked
        self.n_jobs = n_jobs

    def _find(self, curve: LightCurve, points: Photometry, grid: Grid) -> Finding | None:
        longest = grid.bands[-1].duration
        detrending = Detrending.of(
            curve, points, self.detrender, self.window_factor, self.high, longest
        )
        first = deep_look(points, partial(DetrendedNoise, detrending), grid)
        return full_search(DetrendedNoise(detrending), fold_search, grid, first)
