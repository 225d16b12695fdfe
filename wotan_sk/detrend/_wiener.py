"""A detrender made from the star's own power spectrum."""

from typing import ClassVar

import numpy as np

from .._core.light_curve import LightCurve
from .._core.sampling import gap_edges, segments_between
from .._noise.variability import USUAL_DIP, Variability, mean_spectrum
from .._utils import params
from .._utils.blas import one_blas_thread
from .._utils.typing import Days, Floats
from .._utils.units import to_days
from ._base import Detrender, Segment
from ._sliders import slow_trend


class WienerFilter(Detrender):
    """Remove what the star's own power spectrum shows to be its variability.

    The spectrum is a falling continuum with lines on top. The lines are rotation and pulsation,
    and are removed at any period, even one that is shorter than a transit. Of the continuum, only
    what is slower than `window_length` is removed (after Wiener 1949).

    Transits, eclipses and flares stay in the flux. The trend passes over those that stand out one
    by one, and over trains of dips whose lines would else be taken for rotation. A weaker transit
    loses about a tenth of its depth. Nights from the ground, and stretches of under two days
    between long gaps, have no usable spectrum and get a sliding biweight.

    ``meta["spectrum"]`` gets the star's mean spectrum, as a dict of two arrays: "frequency" in
    cycles a day, and "power", the variance in each cycle a day. That is the variance of the
    relative flux, unless the flux is centred on zero.

    Parameters
    ----------
    window_length : float, Quantity or callable, default=1.0
        The protected time scale in days, or a function from a `LightCurve` to it. Make it several
        times the duration of the transits. Before a search that assumes white noise, as TLS does,
        bright and young stars need 0.25.
    weighted : bool, default=True
        Trust points less where their `flux_err` is large, if the curve has errors.
    break_tolerance : float or Quantity, optional
        The curve is split at longer gaps (days), and each part learns its own spectrum. By default
        a spectrum reaches across gaps of up to 3 days unless the flux jumps there, and the
        biweight and `edge_cutoff` split at half the window.
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 30, 0.02)
    >>> flux = np.random.default_rng(0).normal(1 + 0.02 * np.sin(2 * np.pi * time / 0.3), 2e-4)
    >>> flux[np.abs(time % 4 - 1) < 0.05] -= 0.002
    >>> flat = WienerFilter().transform((time, flux))
    >>> round(float(1 - flat.flux[np.abs(time % 4 - 1) < 0.05].mean()), 3)
    0.002
    """

    _rules: ClassVar[dict[str, params.Rule]] = {"weighted": params.FLAG}

    def __init__(
        self,
        window_length: Days = 1.0,
        *,
        weighted: bool = True,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.weighted = weighted
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _prepare(self, star: Segment) -> tuple[Floats, Floats]:
        """Return all the star's times, and the trend there as far as it has a spectrum."""
        tolerance = np.inf if self.break_tolerance is None else to_days(self.break_tolerance)
        # A dip that outlasts the window is a spot's trough or a ramp, and belongs to the trend.
        longest = np.clip(USUAL_DIP, star.window_length / 2, star.window_length)
        trend, learned = np.full(len(star.all_time), np.nan), []
        for part in segments_between(gap_edges(star.all_time, tolerance)):
            time = star.all_time[part]
            own = slice(star.time.searchsorted(time[0]), star.time.searchsorted(time[-1], "right"))
            if own.stop - own.start < 2 or star.time[own.start] == star.time[own.stop - 1]:
                continue
            errors = star.flux_err[own] if self.weighted and star.flux_err is not None else None
            curve = LightCurve(star.time[own], star.flux[own], errors)
            with one_blas_thread():
                learned.append(Variability.learn(curve, time, longest))
                trend[part] = learned[-1].trend(star.window_length)
        star.diagnostics["spectrum"] = mean_spectrum(learned)
        return star.all_time, trend

    def estimate_trend(self, segment: Segment) -> Floats:
        """Return the trend of one gap-free segment.

        Parameters
        ----------
        segment : Segment
            The points to fit.

        Returns
        -------
        ndarray
            The trend at ``segment.all_time``, in the unit of the flux.
        """
        (time, whole), at = segment._shared, segment.all_time
        trend = whole[time.searchsorted(at[0]) :][: len(at)]
        if not np.isnan(trend).any():
            return trend
        sliding = slow_trend(segment.time, segment.flux, at, segment.window_length)
        return np.where(np.isnan(trend), sliding, trend)
