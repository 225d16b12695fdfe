"""Sliding windows over a star's segments, and the statistics that several steps need."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from .._utils.parallel import helped_by, n_workers, spread
from .._utils.typing import Floats, Ints
from .sampling import TIME_TOLERANCE, segments_between

# Starting workers takes longer than a fast slider needs for fewer windows than this.
_MIN_BATCH = 50_000


class Windows(NamedTuple):
    """Window i lies about the time ``at[i]`` and holds the points ``lo[i]:hi[i]``.

    A statistic is NaN for a window of fewer than two points.
    """

    time: Floats
    flux: Floats
    flux_err: Floats | None
    at: Floats
    lo: Ints
    hi: Ints
    length: float
    longest: int  # no window holds more points

    @classmethod
    def over(
        cls,
        points: tuple[Floats, Floats, Floats | None],
        edges: Ints,
        at: Floats,
        at_edges: Ints,
        length: float,
    ) -> Self:
        """Windows about `at` over (time, flux, errors); the edges cut both into segments."""
        from .._kernels.windows import window_limits

        time, flux, at = _locked(points[0]), _locked(points[1]), _locked(at)
        lo, hi = np.empty((2, len(at)), dtype=np.int32 if len(time) < 2**31 else np.int64)
        shift = min(TIME_TOLERANCE, length / 4)
        before, after = length / 2 + shift, length / 2 - shift
        longest = window_limits(time, edges, at, at_edges, before, after, lo, hi)
        return cls(time, flux, points[2], at, lo, hi, length, longest)

    def map(self, statistic: Callable[[Self], Floats], n_jobs: int | None) -> Floats:
        """Apply `statistic` in batches: a few a worker, so that a slow one holds up little."""
        count = len(self.at) // _MIN_BATCH
        if count < 2 or (workers := n_workers(n_jobs)) == 1:
            return statistic(self)
        ends = np.linspace(0, len(self.at), min(count, 8 * workers) + 1).astype(np.intp)
        out = np.empty((*statistic(self.select(slice(1))).shape[:-1], len(self.at)))

        def fill(part: slice) -> None:
            out[..., part] = statistic(self.select(part))

        with helped_by(n_jobs):
            spread(fill, segments_between(ends))
        return out

    def select(self, which: Any) -> Self:
        """Some of the windows, in their order."""
        return self._replace(at=_locked(self.at[which]), lo=self.lo[which], hi=self.hi[which])

    def scratch(self) -> Floats:
        """Infinities, one more than the fullest window has points."""
        return np.full(self.longest + 1, np.inf)

    def run(self, kernel: Callable[..., None], *settings: Any) -> Floats:
        """The result of a kernel that takes scratch space and an output, then `settings`."""
        out = np.empty(len(self.at))
        kernel(self.flux, self.lo, self.hi, self.scratch(), out, *settings)
        return out

    def run_on_ranks(self, kernel: Callable[..., None], *settings: Any) -> Floats:
        """Like `run`, for a kernel whose scratch space is a `_kernels.ranks.Block`."""
        from .._kernels.ranks import make_block

        out = np.empty(len(self.at))
        kernel(
            self.flux, self.lo, self.hi, make_block(self.longest, len(self.flux)), out, *settings
        )
        return out

    def refine(self, kernel: Callable[..., None], *settings: Any) -> Floats:
        """The result of a kernel that starts from the median and the MAD."""
        centre, mad = self.median_and_mad()
        kernel(self.flux, self.lo, self.hi, centre, mad, *settings)
        return centre

    def mean(self) -> Floats:
        """Each window's mean."""
        from .._kernels.reweighting import means

        out = np.empty(len(self.at))
        means(self.flux, self.lo, self.hi, np.empty(2 * self.longest + 2), out)
        return out

    def std(self) -> Floats:
        """Each window's standard deviation."""
        from .._kernels.reweighting import deviations

        out = np.empty(len(self.at))
        deviations(self.flux, self.lo, self.hi, self.mean(), out)
        return out

    def median(self) -> Floats:
        """Each window's median."""
        from .._kernels.ranks import medians

        return self.run_on_ranks(medians, np.empty(0))

    def median_and_mad(self) -> tuple[Floats, Floats]:
        """Each window's median, and raw median absolute deviation."""
        from .._kernels.ranks import medians

        mad = np.empty(len(self.at))
        return self.run_on_ranks(medians, mad), mad

    def mad_about(self, centre: Floats) -> Floats:
        """Each window's median distance from its `centre`."""
        from .._kernels.order_statistics import mads_about

        return self.run(mads_about, centre)


def _locked(array: Floats) -> Floats:
    """A read-only, contiguous view: numba compiles anew for each other kind of array."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view
