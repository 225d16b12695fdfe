"""What all detrenders share: sorting, gaps, masks, units, edges and the division itself."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from .._core.light_curve import LightCurve
from .._core.sampling import (
    Points,
    finite_points,
    gap_edges,
    is_positive,
    near_edges,
    segments_between,
)
from .._core.strays import noted_strays
from .._core.trend import remove_trend, restore_trend
from .._utils import params
from .._utils.parallel import map_items
from .._utils.typing import Days, Floats, Ints
from .._utils.units import to_days
from .._utils.warnings import warn
from ..base import LightCurveTransformer

_USUAL_WINDOW = 0.5  # days, about three times as long as a transit


@dataclass(slots=True)
class Segment:
    """A gap-free span of one star's points, as `Detrender.estimate_trend` receives it.

    The arrays are sorted by time, finite and read-only, and masked points are left out of
    `time`, `flux` and `flux_err`. At least two distinct times remain.

    Attributes
    ----------
    time : ndarray of shape (n_points,)
        Days since the star's first point.
    flux : ndarray of shape (n_points,)
        Flux in the input's unit.
    flux_err : ndarray of shape (n_points,) or None
        Positive standard errors in the same unit.
    all_time : ndarray of shape (n_points + n_masked,)
        Like `time`, with the masked points.
    window_length : float
        The detrender's window for this star, in days.
    diagnostics : dict
        Each entry put here appears in the result's ``meta``, as a list over the segments.
    """

    time: Floats
    flux: Floats
    flux_err: Floats | None
    all_time: Floats
    window_length: float
    diagnostics: dict[str, Any] = field(default_factory=dict)
    # What `Detrender._prepare` learned from the whole star.
    _shared: Any = None


class Detrender(LightCurveTransformer):
    """Base class of the detrenders. A subclass writes `estimate_trend` and nothing else.

    Parameters
    ----------
    window_length : float, Quantity or callable, default=0.5
        The window, knot distance or protected time scale in days, or a function from a
        `LightCurve` to it.
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> class Line(Detrender):
    ...     def estimate_trend(self, segment):
    ...         return np.polyval(np.polyfit(segment.time, segment.flux, 1), segment.all_time)
    >>> time = np.arange(0, 1, 0.2)
    >>> Line().transform((time, 5 + time)).flux.round(6)
    array([1., 1., 1., 1., 1.])
    """

    # A subclass need not list these among its own parameters.
    break_tolerance: Days = None
    edge_cutoff: Days = 0.0
    mode: str = "divide"

    _keeps_candidates: ClassVar[bool] = False
    _rules: ClassVar[dict[str, params.Rule]] = {
        "window_length": params.WINDOW,
        "break_tolerance": params.NONE | params.days(closed="high"),
        "edge_cutoff": params.days(closed="low"),
        "mode": params.choice("divide", "subtract"),
    }
    _docs: ClassVar[dict[str, str]] = {
        "break_tolerance": """float or Quantity, optional
            The curve is split at longer gaps (days). Default: half the window. ``inf`` never
            splits.""",
        "edge_cutoff": """float or Quantity, default=0.0
            Days at both ends of each segment that become NaN.""",
        "mode": """{"divide", "subtract"}, default="divide"
            How the trend is removed. Flux that is centred on zero needs "subtract".""",
        "n_jobs": """int, optional
            Workers over stars, or over the segments of one star. -1 means all cores.""",
    }

    def __init__(
        self,
        window_length: Days = _USUAL_WINDOW,
        *,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def estimate_trend(self, segment: Segment) -> Floats:
        """Return the trend of one gap-free segment.

        Parameters
        ----------
        segment : Segment
            The points to fit.

        Returns
        -------
        ndarray
            The trend in the unit of the flux, at ``segment.all_time`` or at ``segment.time``.
            Masked points that get no value, or NaN, are bridged by a straight line.
        """
        raise NotImplementedError(f"{type(self).__name__} must define estimate_trend(segment).")

    def inverse_transform(self, X: Any) -> Any:
        """Put back the whole trend that the curves carry.

        Parameters
        ----------
        X : light curve or collection of light curves
            Detrended stars.

        Returns
        -------
        LightCurve or list of LightCurve
            The flux as the first detrender received it. Points that became NaN stay NaN.
        """
        return self._each(restore_trend, X)

    def transform_curve(self, curve: LightCurve) -> LightCurve:
        """Detrend one star.

        Parameters
        ----------
        curve : LightCurve
            The star.

        Returns
        -------
        LightCurve
            The flattened star, with its trend.
        """
        points = finite_points(curve)
        noted_strays(points.time)
        fitted = points.flux if points.mask is None else points.flux[~points.mask]
        if len(fitted) == 0:
            warn("no data", "no finite, unmasked points to fit, so the result is all NaN.")
            return remove_trend(curve, np.full(len(curve), np.nan), self.mode)
        if self.mode == "divide" and not is_positive(fitted):
            raise ValueError(
                "The flux is centred on zero or negative, so dividing by its trend would flip or"
                " blow up dips. Use mode='subtract', or add the star's mean flux back."
            )
        trend, diagnostics = self._star_trend(points, self._window_for(curve))
        if self.mode == "divide" and (trend <= 0).any():
            warn(
                "negative trend",
                "the trend is zero or negative at some points, which are now NaN."
                " mode='subtract' keeps them.",
            )
            trend[trend <= 0] = np.nan
        flat = remove_trend(curve, points.spread(trend, len(curve)), self.mode)
        return flat.with_meta(**diagnostics) if diagnostics else flat

    def _window_for(self, curve: LightCurve) -> float:
        """The window in days; for methods without one, twice the default break tolerance."""
        has_window = hasattr(self, "window_length")
        return self._days_for("window_length", curve) if has_window else _USUAL_WINDOW

    def _prepare(self, star: Segment) -> Any:
        """Learn from the whole star, gaps and all, what its segments receive as ``_shared``.

        Entries put in ``star.diagnostics`` go to ``meta`` as they are.
        """
        return None

    def _segment_trends(self, segments: list[Segment]) -> list[tuple[Floats, dict[str, Any]]]:
        """Each segment's trend and diagnostics; the place to batch or to split the work."""
        return map_items(self._segment_trend, segments, self.n_jobs)

    def _segment_trend(self, segment: Segment) -> tuple[Floats, dict[str, Any]]:
        return np.asarray(self.estimate_trend(segment), dtype=float), segment.diagnostics

    def _star_trend(self, points: Points, window: float) -> tuple[Floats, dict[str, Any]]:
        time = points.time - points.time[0]
        time.flags.writeable = False
        points = points._replace(time=time)
        edges, n_distinct = self._split(time, window)
        star, tied = _cut(points, slice(None), window), n_distinct < len(time)
        trend = None if tied or points.mask is not None else self._whole_trend(star, edges)
        if trend is None:
            trend = self._segmented_trend(star, points, edges)
        if points.mask is not None:
            _bridge(time, trend, points.mask)  # segments that are masked throughout
        if tied:
            _average_ties(time, trend)
        cutoff = to_days(self.edge_cutoff)
        if cutoff > 0:
            trend[near_edges(time, edges, cutoff, cutoff)] = np.nan
        return trend, star.diagnostics

    def _whole_trend(self, star: Segment, edges: Ints) -> Floats | None:
        """The trend of a star without masks or ties, if the method can spare cutting it up."""
        return None

    def _segmented_trend(self, star: Segment, points: Points, edges: Ints) -> Floats:
        parts = [part for part in segments_between(edges) if part.stop - part.start > 1]
        segments = [(part, _cut(points, part, star.window_length)) for part in parts]
        segments = [(part, segment) for part, segment in segments if _spans_time(segment)]
        shared = self._prepare(star) if segments else None
        for _, segment in segments:
            segment._shared = shared

        results = self._segment_trends([segment for _, segment in segments])
        trend = np.full(len(points.time), np.nan)
        for (part, segment), (values, diagnostics) in zip(segments, results, strict=True):
            trend[part] = self._at_all_times(segment, values, points, part)
            for key, value in diagnostics.items():
                star.diagnostics.setdefault(key, []).append(value)
        return trend

    def _split(self, time: Floats, window: float) -> tuple[Ints, int]:
        """The edges of the segments, and the number of distinct times."""
        tolerance = window / 2 if self.break_tolerance is None else to_days(self.break_tolerance)
        steps = time[1:] - time[:-1]
        edges, n_steps = gap_edges(time, tolerance, steps), int(np.count_nonzero(steps > 0))
        if n_steps == 0:
            warn("no data", "all points have the same time, so the result is all NaN.")
        elif tolerance > window / 2 or len(edges) > n_steps / 2:  # else few steps are long
            _suspect_time_unit(steps, n_steps, window)
        return edges, n_steps + 1

    def _at_all_times(
        self, segment: Segment, values: Floats, points: Points, part: slice
    ) -> Floats:
        if values.shape not in (segment.time.shape, segment.all_time.shape):
            raise ValueError(
                f"{type(self).__name__}.estimate_trend returned shape {values.shape}; it must"
                f" return one value for each of segment.all_time, shape {segment.all_time.shape}."
            )
        if points.mask is None:
            return values
        mask = points.mask[part]
        trend = np.full(len(mask), np.nan)
        trend[slice(None) if len(values) == len(mask) else ~mask] = values
        _bridge(segment.all_time, trend, mask)
        return trend


def _cut(points: Points, part: slice, window: float) -> Segment:
    all_time = points.time[part]
    arrays = [all_time, points.flux[part]]
    if points.flux_err is not None:
        arrays.append(points.flux_err[part])
    if points.mask is not None:
        arrays = [array[~points.mask[part]] for array in arrays]
        for array in arrays:
            array.flags.writeable = False
    return Segment(arrays[0], arrays[1], arrays[2] if len(arrays) > 2 else None, all_time, window)


def _spans_time(segment: Segment) -> bool:
    return len(segment.time) > 1 and segment.time[-1] > segment.time[0]


def _bridge(time: Floats, trend: Floats, mask: Any) -> None:
    known = np.isfinite(trend)
    missing = mask & ~known
    if missing.any() and known.any():
        trend[missing] = np.interp(time[missing], time[known], trend[known])


def _average_ties(time: Floats, trend: Floats) -> None:
    _, starts, counts = np.unique(time, return_index=True, return_counts=True)
    trend[:] = np.repeat(np.add.reduceat(trend, starts) / counts, counts)


def _suspect_time_unit(steps: Floats, n_steps: int, window: float) -> None:
    if np.count_nonzero(steps > window / 2) > 0.5 * n_steps:
        warn(
            "time unit",
            f"a typical window of {window:g} d holds one point (the median step is"
            f" {np.median(steps):g}). Time must be in days: is its unit seconds or cadence"
            " numbers? Convert it, pass a Quantity, or lengthen the window.",
        )
