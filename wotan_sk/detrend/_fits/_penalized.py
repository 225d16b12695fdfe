"""Penalised splines."""

from typing import Any, ClassVar

import numpy as np

from ..._utils import params
from ..._utils.typing import Days, Floats
from .._base import Segment
from ._banded import even_knots
from ._base import FittedTrend, clip_and_refit, require_memory, whole_windows
from ._splines import spline_for

# pygam's own grid, continued upward for short cadences and quiet stars.
_PENALTIES = np.logspace(-3, 6, 16)
# pygam's weight on the degrees of freedom in the cross-validation score, against overfitting.
_GAMMA = 1.4


class PenalizedSpline(FittedTrend):
    """P-spline (Eilers & Marx 1996), refitted without its outliers.

    Generalised cross-validation sets the penalty on curvature, so the trend is only as flexible
    as the star needs. ``meta["degrees_of_freedom"]`` lists the result for each segment.

    Parameters
    ----------
    window_length : float, Quantity or callable, default=0.5
        The least distance between knots in days, which limits the flexibility.
    n_splines : int, optional
        The number of B-splines in each segment, in place of a knot distance.
    sigma : float, default=2.0
        Points further from the trend, in robust standard deviations, are left out of the next fit.
    max_iter : int, default=10
        The most fits.
    solver : {"banded", "pygam"}, default="banded"
        Both fit the same model. "pygam" is far slower, and needs dense matrices.
    {weighted}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 5, 0.02)
    >>> flux = 2 + 0.1 * time + np.random.default_rng(0).normal(0, 1e-3, len(time))
    >>> PenalizedSpline().transform((time, flux)).meta["degrees_of_freedom"][0] < 6
    True
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "n_splines": params.NONE | params.integer(4),
        "solver": params.choice("banded", "pygam"),
    }

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        n_splines: int | None = None,
        sigma: float = 2.0,
        max_iter: int = 10,
        solver: str = "banded",
        weighted: bool = False,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.n_splines = n_splines
        self.sigma = sigma
        self.max_iter = max_iter
        self.solver = solver
        self.weighted = weighted
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _n_intervals(self, segment: Segment) -> int:
        if self.n_splines is not None:
            return self.n_splines - 3
        return max(whole_windows(segment, segment.window_length), 1)

    def _reach(self, segment: Segment) -> float:
        span = segment.time[-1] - segment.time[0]
        return max(segment.window_length, span / self._n_intervals(segment))

    def _fit(self, segment: Segment, y: Floats, precision: Floats) -> Floats:
        n_intervals = self._n_intervals(segment)
        knots = even_knots(segment.time, n_intervals)
        distance = segment.window_length if self.n_splines is None else knots[1] - knots[0]
        spline: Any = spline_for(segment, knots, distance)
        if self.solver == "pygam" and spline.n_coefficients >= 4:
            spline = _PygamSpline(segment.time, n_intervals + 3)

        def fit(weights: Floats) -> Floats:
            return spline.fit_penalized(y, weights, _PENALTIES, _GAMMA)

        clip_and_refit(fit, y, precision, self.sigma, self.max_iter)
        segment.diagnostics["degrees_of_freedom"] = spline.degrees_of_freedom
        return spline(segment.all_time)


class _PygamSpline:
    """The part of `BandedSpline` that `PenalizedSpline` uses, on pygam."""

    def __init__(self, time: Floats, n_splines: int) -> None:
        require_memory(
            8 * 8 * n_splines * (len(time) + 8 * n_splines),
            f"pygam's {n_splines} splines on {len(time)} points",
            "Use solver='banded', which fits the same model.",
        )
        self._time, self._n_splines = time, n_splines

    def fit_penalized(self, y: Floats, weights: Floats, penalties: Floats, gamma: float) -> Floats:
        from pygam import LinearGAM, s

        # pygam counts points of zero weight as data, and its tolerances are absolute.
        used, self._unit = weights > 0, float(np.std(y))
        time, values = self._time[used, None], y[used] / self._unit
        lowest = np.inf
        # LinearGAM.gridsearch would do, but it prints, and rewards fits with no freedom left.
        for penalty in penalties.tolist():
            term = s(0, n_splines=self._n_splines, lam=penalty, edge_knots=self._time[[0, -1]])
            model = LinearGAM(term, fit_intercept=False).fit(time, values, weights[used])
            freedom = float(model.statistics_["edof"])
            score = model.statistics_["GCV"] if len(time) > gamma * freedom else np.inf
            if score <= lowest:
                lowest, self._model, self.degrees_of_freedom = score, model, freedom
        return self(self._time)

    def __call__(self, time: Floats) -> Floats:
        return self._unit * self._model.predict(time[:, None])
