"""The slider engine: pads and joins a star's segments, and lays a window about each point."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from ..._core.sampling import TIME_TOLERANCE, cadence
from ..._core.windows import Windows
from ..._utils import params
from ..._utils.statistics import median
from ..._utils.typing import Days, Floats, Ints
from .._base import Detrender, Segment

# In the order of the codes in `_kernels.reweighting`.
_SHAPES = ("boxcar", "gaussian", "epanechnikov", "tricube")


class Slider(Detrender):
    """A detrender whose trend is a statistic of each point's window; subclasses write `_locate`."""

    edge: str
    _rules: ClassVar[dict[str, params.Rule]] = {
        "edge": params.choice("shrink", "mirror", "constant", "wrap"),
        "c": params.POSITIVE,
        "tol": params.POSITIVE,
        "max_iter": params.integer(),
    }
    _docs: ClassVar[dict[str, str]] = {
        "window_length": """float, Quantity or callable, default=0.5
            The window w in days, or a function from a `LightCurve` to it. It holds the points
            with t - w/2 <= time < t + w/2.""",
        "tol": """float, default=1e-6
            Iterate until the location is this precise, as a share of the window's scatter.""",
        "max_iter": """int, default=1000
            The most steps for one window. 1 gives the one-step estimate.""",
        "edge": """{"shrink", "mirror", "constant", "wrap"}, default="shrink"
            What a window finds beyond the end of a segment: nothing, the segment's mirror
            image, the median of its outermost half window, or its other end.""",
    }

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.edge = edge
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
            The trend at ``segment.all_time``; NaN where a window holds fewer than two points.
        """
        return self._slide([replace(segment, _shared=None)])[0]

    def _locate(self, windows: Windows) -> Floats:
        raise NotImplementedError

    def _prepare(self, star: Segment) -> Segment | None:
        """The whole star, whose arrays spare joining its segments again, unless they change."""
        return star if self.edge == "shrink" else None

    def _segment_trends(self, segments: list[Segment]) -> list[tuple[Floats, dict[str, Any]]]:
        if type(self).estimate_trend is not Slider.estimate_trend:  # a user's subclass
            return super()._segment_trends(segments)
        return [(trend, {}) for trend in self._slide(segments)] if segments else []

    def _slide(self, segments: list[Segment]) -> list[Floats]:
        """The trends of all segments, in one pass: a kernel call each would cost more."""
        segments = [padded(segment, self.edge) for segment in segments]
        if (star := segments[0]._shared) is None:
            star = _joined(segments)
            edges = np.cumsum([0, *(len(segment.time) for segment in segments)])
            at_edges = np.cumsum([0, *(len(segment.all_time) for segment in segments)])
            starts = at_edges[:-1]
        else:
            # Lone points between the segments make up segments too, whose trends go unused.
            ends = np.array([(segment.all_time[0], segment.all_time[-1]) for segment in segments])
            at_edges = _edges(star.all_time, ends)
            edges = at_edges if star.time is star.all_time else _edges(star.time, ends)
            starts = at_edges[1:-1:2]
        errors = star.flux_err if getattr(self, "weighted", False) else None
        points = star.time, star.flux, errors
        windows = Windows.over(points, edges, star.all_time, at_edges, star.window_length)
        trend = windows.map(self._locate, self.n_jobs)
        pairs = zip(starts.tolist(), segments, strict=True)
        return [trend[start : start + len(segment.all_time)] for start, segment in pairs]


class WeightedSlider(Slider):
    """A slider that can weight points by their errors and by their place in the window."""

    window_shape: str
    _rules: ClassVar[dict[str, params.Rule]] = {
        "window_shape": params.choice(*_SHAPES),
        "weighted": params.FLAG,
    }
    _docs: ClassVar[dict[str, str]] = {
        "window_shape": """{"boxcar", "gaussian", "epanechnikov", "tricube"}, default="boxcar"
            Weights by distance in time. The Gaussian's standard deviation is a sixth of the
            window.""",
        "weighted": """bool, default=False
            Weight the points by ``1 / flux_err**2``, if the curve has errors.""",
    }

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        window_shape: str = "boxcar",
        weighted: bool = False,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.window_shape = window_shape
        self.weighted = weighted
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _taper(self, windows: Windows) -> tuple | None:
        """The `taper` argument of the weighted kernels; None if all points count alike."""
        errors = windows.flux_err
        if errors is None and self.window_shape == "boxcar":
            return None
        weight = np.ones(len(windows.time)) if errors is None else (errors.min() / errors) ** 2
        shape = _SHAPES.index(self.window_shape)
        return windows.time, weight, windows.at, windows.length / 2, shape, windows.scratch()


def _joined(segments: list[Segment]) -> Segment:
    names = ["time", "flux", "all_time"] + ["flux_err"] * (segments[0].flux_err is not None)
    arrays: Any = {name: np.concatenate([getattr(s, name) for s in segments]) for name in names}
    return replace(segments[0], **arrays)


def _edges(time: Floats, ends: Floats) -> Ints:
    """0, the start and stop in `time` of each pair of first and last times, and its length."""
    edges = np.zeros(ends.size + 2, dtype=np.intp)
    edges[1:-1:2], edges[2::2] = (
        time.searchsorted(ends[:, 0]),
        time.searchsorted(ends[:, 1], "right"),
    )
    edges[-1] = len(time)
    return edges


def padded(segment: Segment, edge: str) -> Segment:
    """The segment with half a window of made-up points, at most one copy of it, at each end."""
    if edge == "shrink":
        return segment
    time, flux = segment.time, segment.flux
    start, end = segment.all_time[0], segment.all_time[-1]
    reach = segment.window_length / 2 + 2 * TIME_TOLERANCE
    head, tail = np.flatnonzero(time <= start + reach), np.flatnonzero(time >= end - reach)
    if edge == "wrap":
        period = end - start + cadence(segment.all_time)
        left, right = tail, head
        times = time[left] - period, time, time[right] + period
    else:
        left, right = head[time[head] > start][::-1], tail[time[tail] < end][::-1]
        times = 2 * start - time[left], time, 2 * end - time[right]
    source = np.concatenate([left, np.arange(len(time)), right])
    values = flux[source]
    if edge == "constant" and len(left):
        values[: len(left)] = median(flux[head])
    if edge == "constant" and len(right):
        values[-len(right) :] = median(flux[tail])
    errors = None if segment.flux_err is None else segment.flux_err[source]
    return replace(segment, time=np.concatenate(times), flux=values, flux_err=errors)
