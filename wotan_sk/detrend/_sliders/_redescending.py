"""Sliders whose weights fall to zero at some MADs from the centre."""

import math

import numpy as np

from ..._core.windows import Windows
from ..._utils.typing import Days, Floats
from ._base import Slider, WeightedSlider

# Weights as polynomials in the squared distance over the cut-off, since polynomials vectorise.
# The two series are cut where the weights are right to 1e-7.
_BISQUARE = (1.0, -2.0, 1.0)
_MANY_STEPS = 100
_GAUSSIAN = tuple((-0.5) ** k / math.factorial(k) for k in range(7, -1, -1))
_SINC = tuple((-(math.pi**2)) ** k / math.factorial(2 * k + 1) for k in range(8, -1, -1))


def _reweighted(
    windows: Windows, weights: tuple[float, ...], cutoff: float, tol: float, max_iter: int
) -> Floats:
    from ..._kernels.reweighting import polynomial_locations

    return windows.refine(polynomial_locations, weights, float(cutoff), float(tol), int(max_iter))


def _side_by_side(windows: Windows, c: float, tol: float, max_iter: int) -> Floats:
    from ..._kernels.arrays import aligned_zeros
    from ..._kernels.lane_steps import LANES, PADDING
    from ..._kernels.lanes import short_biweights

    out, size = np.empty(len(windows.at)), max(windows.longest, 1)
    table, limits = aligned_zeros((2 * size + 5) * LANES, float), np.zeros(4 * LANES, np.intp)
    table[:], points = PADDING, (windows.flux, windows.lo, windows.hi)
    short_biweights(*points, size, table, limits, out, _BISQUARE, c, tol, max_iter)
    return out


class Biweight(WeightedSlider):
    """Tukey's biweight in a sliding window: the best all-round method of Hippke et al. (2019).

    Points have the weight (1 - u**2)**2 for abs(u) < 1, where u is their distance from the location
    over `c` MADs. The location is iterated from the median; the MAD stays fixed. With a window of
    three transit durations, transits keep their depth.

    Parameters
    ----------
    {window_length}
    c : float, default=5.0
        The cut-off in MADs (raw median absolute deviations).
    {tol}
    {max_iter}
    {window_shape}
    {weighted}
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(Biweight().transform((time, flux)).trend[2].round(3))
    1.021
    """

    c: float
    tol: float
    max_iter: int

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        c: float = 5.0,
        tol: float = 1e-6,
        max_iter: int = 1000,
        window_shape: str = "boxcar",
        weighted: bool = False,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.c = c
        self.tol = tol
        self.max_iter = max_iter
        self.window_shape = window_shape
        self.weighted = weighted
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _locate(self, windows: Windows) -> Floats:
        settings = float(self.c), float(self.tol), int(self.max_iter)
        if taper := self._taper(windows):
            from ..._kernels.reweighting import weighted_biweights

            return windows.refine(weighted_biweights, taper, *settings)
        if self.max_iter == 1:
            return _reweighted(windows, _BISQUARE, *settings)
        from ..._kernels.biweight import biweights
        from ..._kernels.lanes import LONGEST

        if windows.longest <= LONGEST and self.max_iter >= _MANY_STEPS:
            return _side_by_side(windows, *settings)
        return windows.run_on_ranks(biweights, *settings)


class Welsch(Slider):
    """The Welsch-Leclerc location (Dennis & Welsch 1978) in a sliding window.

    Like `Biweight`, with the weights exp(-u**2 / 2). They are zero from abs(u) = 1 on, as in wotan.

    Parameters
    ----------
    {window_length}
    c : float, default=2.11
        The cut-off in MADs (raw median absolute deviations).
    {tol}
    {max_iter}
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(Welsch().transform((time, flux)).trend[2].round(3))
    1.05
    """

    c: float
    tol: float
    max_iter: int

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        c: float = 2.11,
        tol: float = 1e-6,
        max_iter: int = 1000,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.c = c
        self.tol = tol
        self.max_iter = max_iter
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _locate(self, windows: Windows) -> Floats:
        return _reweighted(windows, _GAUSSIAN, self.c, self.tol, self.max_iter)


class AndrewsSine(Slider):
    """Andrews' sine wave location (Andrews et al. 1972) in a sliding window.

    Like `Biweight`, with the weights sin(u) / u for abs(u) < pi.

    Parameters
    ----------
    {window_length}
    c : float, default=1.339
        The unit of u in MADs (raw median absolute deviations).
    {tol}
    {max_iter}
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(AndrewsSine().transform((time, flux)).trend[2].round(3))
    1.023
    """

    c: float
    tol: float
    max_iter: int

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        c: float = 1.339,
        tol: float = 1e-6,
        max_iter: int = 1000,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.c = c
        self.tol = tol
        self.max_iter = max_iter
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _locate(self, windows: Windows) -> Floats:
        return _reweighted(windows, _SINC, math.pi * self.c, self.tol, self.max_iter)


class Tau(Slider):
    """The tau location (Yohai & Zamar 1988): one biweight-weighted mean about the median.

    Parameters
    ----------
    {window_length}
    c : float, default=4.5
        The cut-off in standard deviations, taken as MAD / 0.6745.
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(Tau().transform((time, flux)).trend[2].round(3))
    1.023
    """

    c: float

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        c: float = 4.5,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.c = c
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _locate(self, windows: Windows) -> Floats:
        return _reweighted(windows, _BISQUARE, self.c / 0.6745, 0.0, 1)
