"""The two filters that count cadences and not days."""

from dataclasses import replace
from functools import lru_cache
from typing import ClassVar

import numpy as np

from ..._core.light_curve import LightCurve
from ..._core.sampling import LONG_GAP
from ..._core.windows import Windows
from ..._utils import params
from ..._utils.parallel import map_items
from ..._utils.statistics import median
from ..._utils.typing import Days, Floats, Ints
from ..._utils.units import to_days
from .._base import Segment
from ._base import Slider, padded


class _CadenceFilter(Slider):
    """A slider whose window is a number of points."""

    window_cadences: int
    _rules: ClassVar[dict[str, params.Rule]] = {"window_cadences": params.integer(2)}
    _docs: ClassVar[dict[str, str]] = {
        "window_cadences": """int, default=25
            The window in points, whatever their times. An even number is raised by one.""",
        "break_tolerance": """float or Quantity, optional
            The curve is split at longer gaps (days). Default: 0.5. ``inf`` never splits.""",
    }

    def _window_for(self, curve: LightCurve) -> float:
        # Not the cadences in days: one curve may mix cadences, and then no length suits them all.
        tolerance = LONG_GAP if self.break_tolerance is None else to_days(self.break_tolerance)
        return 2 * tolerance

    def _whole_trend(self, star: Segment, edges: Ints) -> None:
        return None  # the segments get new times

    def _counted(self, segment: Segment) -> Segment:
        """The segment with point numbers as its times, and with its masked points filled in."""
        size = self.window_cadences | 1
        flux = (
            segment.flux if len(segment.time) == len(segment.all_time) else _filled(segment, size)
        )
        count = np.arange(len(flux), dtype=float)
        return replace(
            segment, time=count, all_time=count, flux=flux, flux_err=None, window_length=float(size)
        )


class MedianFilter(_CadenceFilter):
    """The median of a fixed number of points, like ``scipy.signal.medfilt``.

    `SlidingMedian` copes better with missing points and mixed cadences. Masked points are replaced
    by a line between the levels on both sides.

    Parameters
    ----------
    {window_cadences}
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(MedianFilter(3).transform((time, flux)).trend[2].round(3))
    1.05
    """

    def __init__(
        self,
        window_cadences: int = 25,
        *,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_cadences = window_cadences
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _slide(self, segments: list[Segment]) -> list[Floats]:
        return super()._slide([self._counted(segment) for segment in segments])

    def _locate(self, windows: Windows) -> Floats:
        return windows.median()


class SavitzkyGolay(_CadenceFilter):
    """A polynomial fitted to a fixed number of points (Savitzky & Golay 1964).

    It is not robust, and removes much of a transit that is not masked (Hippke et al. 2019). Masked
    points are replaced by a line between the levels on both sides. With ``edge="shrink"`` the ends
    of a segment take the polynomial of its first and last full window, as in
    ``scipy.signal.savgol_filter``.

    Parameters
    ----------
    {window_cadences}
    polyorder : int, default=2
        The degree of the polynomial; lower in segments too short for it.
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(SavitzkyGolay(5).transform((time, flux)).trend[2].round(3))
    0.831
    """

    polyorder: int
    _rules: ClassVar[dict[str, params.Rule]] = {"polyorder": params.integer(0)}

    def __init__(
        self,
        window_cadences: int = 25,
        *,
        polyorder: int = 2,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_cadences = window_cadences
        self.polyorder = polyorder
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        super()._check_params()
        if self.polyorder + 2 > self.window_cadences | 1:
            raise ValueError(
                f"SavitzkyGolay: polyorder={self.polyorder} would pass through every point of"
                f" window_cadences={self.window_cadences}. Lower it, or lengthen the window."
            )

    def _slide(self, segments: list[Segment]) -> list[Floats]:
        return map_items(self._smoothed, segments, self.n_jobs)

    def _smoothed(self, segment: Segment) -> Floats:
        segment = padded(self._counted(segment), self.edge)
        level = segment.flux[0]
        flux = segment.flux - level
        size = min(int(segment.window_length), len(flux))
        basis = _polynomials(size, min(self.polyorder, size - 2))
        half = size // 2
        trend = np.empty(len(flux))
        trend[:size] = basis @ (flux[:size] @ basis)
        if len(flux) > size:
            trend[-size:][half:] = basis[half:] @ (flux[-size:] @ basis)
            trend[half:-half] = np.correlate(flux, basis @ basis[half])
        return level + trend[np.searchsorted(segment.time, 0) :][: len(segment.all_time)]


def _filled(segment: Segment, size: int) -> Floats:
    """The flux at all times, since closing a masked hole would put a step in it.

    Each hole gets the line through the medians of the `size` points on either side.
    """
    time, flux, all_time = segment.time, segment.flux, segment.all_time
    repeat = np.arange(len(time)) - np.searchsorted(time, time)
    kept = np.searchsorted(all_time, time) + repeat
    filled = np.empty(len(all_time))
    filled[kept] = flux
    limits = np.r_[-1, kept, len(all_time)]
    for k in np.flatnonzero(np.diff(limits) > 1):
        sides = [slice(a, b) for a, b in ((max(k - size, 0), k), (k, k + size)) if len(time[a:b])]
        times, levels = ([median(array[side]) for side in sides] for array in (time, flux))
        hole = slice(limits[k] + 1, limits[k + 1])
        filled[hole] = np.interp(all_time[hole], times, levels)
    return filled


@lru_cache(maxsize=16)
def _polynomials(size: int, degree: int) -> Floats:
    """Orthonormal polynomials on `size` evenly spaced points, one a column."""
    return np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, size), degree))[0]
