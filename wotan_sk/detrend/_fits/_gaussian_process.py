"""Gaussian-process regression."""

import math
from typing import Any, ClassVar

import numpy as np

from ..._utils import params
from ..._utils.statistics import robust_std
from ..._utils.typing import Days, Floats
from ..._utils.units import to_days
from ..._utils.warnings import warn
from .._base import Segment
from ._base import FittedTrend, clip_and_refit, measured_noise
from ._gp_kernels import NAMES, PERIODIC, family, is_celerite, is_george
from ._gp_solvers import Data, most_likely, predict


class GaussianProcess(FittedTrend):
    """The posterior mean of a Gaussian process with white noise.

    "matern" and "rotation" are solved exactly in linear time by celerite2 (Foreman-Mackey et al.
    2017). The other named kernels use george (Ambikasaran et al. 2015), in bins and overlapping
    blocks if a segment has over 1,000 points. ``meta["hyperparameters"]`` lists the values used in
    each segment.

    Parameters
    ----------
    window_length : float, Quantity or callable, default=2.0
        The kernel's length scale in days; for periodic kernels, that of their Matern part.
    kernel : str, george kernel or celerite2 term, default="matern"
        "matern" is the Matern 3/2 kernel and "squared_exp" the squared exponential. "periodic" is
        the quasi-periodic plus Matern model of Hippke et al. (2019), and needs `period`;
        "periodic_auto" takes the Lomb-Scargle period. "rotation" is two damped oscillators plus
        Matern. A kernel object is solved exactly, with time in days and the flux in its own unit.
    period : float or Quantity, optional
        The rotation period in days, for "periodic" and "rotation". The latter defaults to the
        Lomb-Scargle period. The period used goes to ``meta["rotation_period"]``.
    amplitude : float, optional
        A named kernel's standard deviation in the unit of the flux. Default: the segment's own.
    white_noise : float, optional
        The standard deviation of every point, in place of ``flux_err`` or the measured noise.
    optimize : bool, default=False
        Fit the kernel's hyperparameters to each segment by maximum likelihood, starting from the
        values above. Leave it off in a grid search over them.
    robust : bool, default=False
        Refit without the outliers.
    sigma : float, default=2.0
        With `robust`, the distance from the trend that makes an outlier, in robust standard
        deviations.
    max_iter : int, default=10
        With `robust`, the most fits.
    weighted : bool, default=True
        Take the white noise from ``flux_err`` if there is one. Otherwise it is measured at each
        cadence of the curve.
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 20, 0.02)
    >>> flux = 1 + 0.01 * np.sin(4 * time) + np.random.default_rng(0).normal(0, 1e-3, len(time))
    >>> flat = GaussianProcess(kernel="rotation").transform((time, flux))
    >>> round(flat.meta["rotation_period"], 2), float(flat.flux.std().round(3))
    (1.57, 0.001)
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "kernel": params.choice(*NAMES)
        | params.Rule(
            "a george kernel or celerite2 term",
            lambda value: not isinstance(value, type) and (is_george(value) or is_celerite(value)),
        ),
        "period": params.NONE | params.days(),
        "amplitude": params.NONE | params.POSITIVE,
        "white_noise": params.NONE | params.POSITIVE,
        "optimize": params.FLAG,
    }

    def __init__(
        self,
        window_length: Days = 2.0,
        *,
        kernel: Any = "matern",
        period: Days = None,
        amplitude: float | None = None,
        white_noise: float | None = None,
        optimize: bool = False,
        robust: bool = False,
        sigma: float = 2.0,
        max_iter: int = 10,
        weighted: bool = True,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.kernel = kernel
        self.period = period
        self.amplitude = amplitude
        self.white_noise = white_noise
        self.optimize = optimize
        self.robust = robust
        self.sigma = sigma
        self.max_iter = max_iter
        self.weighted = weighted
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        super()._check_params()
        if self.kernel == "periodic" and self.period is None:
            raise ValueError(
                "GaussianProcess: kernel='periodic' needs a period. Give one, or use"
                " kernel='periodic_auto'."
            )
        if self.optimize and is_celerite(self.kernel):
            raise ValueError(
                "GaussianProcess: optimize=True cannot fit a celerite2 term, which does not list"
                " its parameters. Use a named kernel or a george kernel, or optimize=False."
            )

    def _prepare(self, star: Segment) -> float:
        from ..._core.rotation import rotation_period

        if self.kernel not in PERIODIC:
            return math.nan
        if self.period is None or self.kernel == "periodic_auto":
            period = rotation_period(star.time, star.flux)
        else:
            period = to_days(self.period)
        if math.isnan(period) and np.ptp(star.flux) > 0:
            warn("no period", "no period was found, so only the kernel's Matern part is used.")
        star.diagnostics["rotation_period"] = period
        return period

    def _reach(self, segment: Segment) -> float:
        return segment.window_length if self.kernel in ("matern", "squared_exp") else math.inf

    def _noise(self, segment: Segment) -> Floats:
        if self.white_noise is not None:
            return np.full(len(segment.time), float(self.white_noise))
        if self.weighted and segment.flux_err is not None:
            return segment.flux_err
        # Too few points show no noise of their own: all their scatter may be noise.
        if len(segment.time) < 8:
            return np.full(len(segment.time), segment.flux.std())
        return measured_noise(segment)

    def _fit(self, segment: Segment, y: Floats, precision: Floats) -> Floats:
        noise = self._noise(segment)
        data = Data(segment.time, y, noise**2)
        amplitude = self.amplitude or robust_std(y) or float(y.std())
        kernels = family(self.kernel, amplitude, segment.window_length, segment._shared)
        values = most_likely(kernels, data) if self.optimize and kernels.start else kernels.start
        segment.diagnostics["hyperparameters"] = values
        kernel, time_scale = kernels.build(**values), kernels.time_scale(values)

        trend = np.empty(len(segment.all_time))
        unmasked = np.searchsorted(segment.all_time, segment.time)

        def fit(weights: Floats) -> Floats:
            trend[:] = predict(kernel, data.take(weights > 0), segment.all_time, time_scale)
            return trend[unmasked]

        rounds = self.max_iter if self.robust else 1
        clip_and_refit(fit, y, noise.min() / noise, self.sigma, rounds)
        return trend
