"""The slider engine: pads and joins a star's segments, and lays a window about each point."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from ..._core.sampling import TIME_TOLERANCE, cadence, segments_between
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
        return self._slide([segment])[0]

    def _locate(self, windows: Windows) -> Floats:
        raise NotImplementedError

    def _whole_trend(self, star: Segment, edges: Ints) -> Floats | None:
        plain = self.edge == "shrink" and type(self).estimate_trend is Slider.estimate_trend
        return self._over(star, edges, edges) if plain else None

    def _segment_trends(self, segments: list[Segment]) -> list[tuple[Floats, dict[str, Any]]]:
        if type(self).estimate_trend is not Slider.estimate_trend:  # a user's subclass
            return super()._segment_trends(segments)
        return [(trend, {}) for trend in self._slide(segments)] if segments else []

    def _slide(self, segments: list[Segment]) -> list[Floats]:
        """The trends of all segments, in one pass: a kernel call each would cost more."""
        segments = [padded(segment, self.edge) for segment in segments]
        edges = np.cumsum([0, *(len(segment.time) for segment in segments)])
        at_edges = np.cumsum([0, *(len(segment.all_time) for segment in segments)])
        trend = self._over(_joined(segments), edges, at_edges)
        return [trend[part] for part in segments_between(at_edges)]

    def _over(self, star: Segment, edges: Ints, at_edges: Ints) -> Floats:
        """The trend of joined segments, which start at the edges of `time` and of `all_time`."""
        points = star.time, star.flux, star.flux_err if getattr(self, "weighted", False) else None
        windows = Windows.over(points, edges, star.all_time, at_edges, star.window_length)
        return windows.map(self._locate, self.n_jobs)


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
