"""Sliders that need no iteration: means and order statistics."""

from typing import ClassVar

import numpy as np

from ..._core.windows import Windows
from ..._utils import params
from ..._utils.typing import Days, Floats
from ._base import Slider, WeightedSlider


class SlidingMean(WeightedSlider):
    """The mean in a sliding window. It is not robust: transits and flares pull the trend along.

    Parameters
    ----------
    {window_length}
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
    >>> float(SlidingMean().transform((time, flux)).trend[2].round(3))
    1.41
    """

    def _locate(self, windows: Windows) -> Floats:
        mean = windows.mean()
        if taper := self._taper(windows):
            from ..._kernels.reweighting import weighted_biweights

            lo, hi, scale = windows.lo, windows.hi, np.ones(len(mean))
            weighted_biweights(windows.flux, lo, hi, mean, scale, taper, np.inf, 0.0, 1)
        return mean


class SlidingMedian(WeightedSlider):
    """The median in a sliding window of fixed length in time.

    Parameters
    ----------
    {window_length}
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
    >>> float(SlidingMedian().transform((time, flux)).trend[2].round(3))
    1.05
    """

    def _locate(self, windows: Windows) -> Floats:
        if taper := self._taper(windows):
            from ..._kernels.reweighting import weighted_medians

            return windows.run(weighted_medians, taper)
        return windows.median()


class _CutMean(Slider):
    """A mean that drops the values at both ends of the sorted window, or winsorizes them."""

    proportion: float
    _winsorize: ClassVar[bool]
    _rules: ClassVar[dict[str, params.Rule]] = {"proportion": params.number(0, 0.5, closed="low")}

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        proportion: float = 0.1,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.proportion = proportion
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _locate(self, windows: Windows) -> Floats:
        from ..._kernels.order_statistics import trimmed_means

        return windows.run(trimmed_means, float(self.proportion), self._winsorize)


class TrimmedMean(_CutMean):
    """The mean of a sliding window without its highest and lowest values (Tukey 1962).

    Parameters
    ----------
    {window_length}
    proportion : float, default=0.1
        The share of points dropped at each end, rounded down to whole points; below 0.5.
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(TrimmedMean(proportion=0.2).transform((time, flux)).trend[2].round(3))
    1.05
    """

    _winsorize = False


class WinsorizedMean(_CutMean):
    """The mean of a sliding window whose extremes are moved to the next value (Dixon 1960).

    Parameters
    ----------
    {window_length}
    proportion : float, default=0.1
        The share of points moved at each end, rounded down to whole points; below 0.5.
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(WinsorizedMean(proportion=0.2).transform((time, flux)).trend[2].round(3))
    1.05
    """

    _winsorize = True


class HampelFilter(Slider):
    """The mean of a sliding window whose outliers become its median (Pearson & Gabbouj 2015).

    Parameters
    ----------
    {window_length}
    c : float, default=3.0
        Values this many MADs (raw median absolute deviations) or more away are outliers.
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(HampelFilter().transform((time, flux)).trend[2].round(3))
    1.02
    """

    c: float

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        c: float = 3.0,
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
        from ..._kernels.reweighting import filtered_means

        return windows.refine(filtered_means, float(self.c))


class HodgesLehmann(Slider):
    """The median of the means of all pairs in a sliding window (Hodges & Lehmann 1963).

    Each point is also paired with itself.

    Parameters
    ----------
    {window_length}
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(HodgesLehmann().transform((time, flux)).trend[2].round(3))
    1.05
    """

    def _locate(self, windows: Windows) -> Floats:
        from ..._kernels.order_statistics import hodges_lehmann

        return windows.run(hodges_lehmann)
