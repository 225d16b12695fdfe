"""Cutting a star's points into segments of cells, on an even grid where the sampling allows."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._core.photometry import Photometry
from .._core.sampling import cadence, gap_edges, segments_between
from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats, Ints

MIN_CELL = 10 / 1440  # days; shorter cadences are binned
_MAX_GAP = 3.0  # days
_MAX_CELLS = 5000
_MAX_HOLES = 900  # the cost grows with the cube of their number
# A spectrum needs this many cells, and this share of its grid filled with cells of like noise.
_MIN_CELLS, _MIN_FILLING = 48, 0.45
NOISY = 2.0  # times the usual variance, from which a cell is weighted on its own
_CADENCE_CHANGE = 0.2
_LEVEL_STEP, _LEVEL_POINTS = 8.0, 5  # standard deviations, between the medians of so many points


class BinnedSegment(NamedTuple):
    """Occupied cells `width` days wide. On an even grid, `cell` holds their places in it.

    The points ``points[starts[i]:starts[i + 1]]`` lie in cell i. `mask` marks cells that must not
    be learned from.
    """

    cell: Ints | None
    time: Floats
    dimming: Floats
    weight: Floats
    mask: Bools
    width: float
    points: Ints
    starts: Ints

    def take(self, part: slice) -> "BinnedSegment":
        """Consecutive cells of an even grid."""
        assert self.cell is not None
        edges = np.append(self.starts, len(self.points))[part.start : part.stop + 1]
        return BinnedSegment(
            self.cell[part] - self.cell[part][0],
            self.time[part],
            self.dimming[part],
            self.weight[part],
            self.mask[part],
            self.width,
            self.points[edges[0] : edges[-1]],
            edges[:-1] - edges[0],
        )

    def is_like(self, other: "BinnedSegment") -> bool:
        """Whether another binning of the same points has the same cells to learn from."""
        return np.array_equal(self.dimming, other.dimming) and np.array_equal(self.mask, other.mask)

    @property
    def variance(self) -> Floats:
        """Each cell's white noise, in units of that of the usual cell."""
        usual = 2 * len(self.weight) // 3
        return np.partition(self.weight, usual)[usual] / self.weight


def binned_segments(photometry: Photometry) -> list[BinnedSegment]:
    """Long, even segments that can each be modelled at once, and last all other points as one."""
    cuts = [
        part.start
        for (_, before), (part, after) in pairwise(photometry.exposures)
        if abs(before - after) > _CADENCE_CHANGE * after
    ]
    edges = np.union1d(gap_edges(photometry.time, _MAX_GAP), cuts + _level_steps(photometry))
    even, rest = [], []
    for part in segments_between(edges.astype(int)):
        whole = _on_grid(photometry, part)
        if whole is None:
            rest.append(np.arange(part.start, part.stop))
            continue
        for segment in _split(whole):
            if len(segment.time) < _MIN_CELLS:
                rest.append(segment.points)
            else:
                even.append(segment)
    return [*even, _uneven(photometry, np.sort(np.concatenate(rest)))] if rest else even


def _level_steps(photometry: Photometry) -> list[int]:
    """The gaps across which the flux moves by far more than it varies on either side."""
    steps = []
    for before, after in pairwise(part for part, _ in photometry.exposures):
        left, right = photometry.dimming[before], photometry.dimming[after]
        step = abs(median(left[-_LEVEL_POINTS:]) - median(right[:_LEVEL_POINTS]))
        if step > _LEVEL_STEP * max(map(robust_std, (left, right))):
            steps.append(after.start)
    return steps


def _cells(
    photometry: Photometry, points: Ints, label: Ints, *more: Floats
) -> tuple[BinnedSegment, list[Floats]]:
    """The weighted means over the points that share a label, also of the arrays in `more`."""
    starts = np.append(0, (label[1:] != label[:-1]).nonzero()[0] + 1)
    weights = photometry.weight[points]
    weight = np.add.reduceat(weights, starts)
    time, dimming, *others = (
        np.add.reduceat(values * weights, starts) / weight
        for values in (photometry.time[points], photometry.dimming[points], *more)
    )
    mask = np.logical_or.reduceat(photometry.mask[points], starts)
    return BinnedSegment(label[starts], time, dimming, weight, mask, 0.0, points, starts), others


def _on_grid(photometry: Photometry, part: slice) -> BinnedSegment | None:
    """None if the points do not fill an even grid."""
    time = photometry.time[part]
    steps, step = np.diff(time), cadence(time)
    if len(time) < _MIN_CELLS or step == 0:
        return None
    regular = np.abs(steps / step - 1) < _CADENCE_CHANGE
    if regular.mean() > 0.7:
        # Counting cadences follows the barycentric drift, which rounding the times would not.
        step = float(steps[regular].mean())
        tick = np.concatenate(([0], np.cumsum(np.rint(steps / step))))
    else:
        tick = (time - time[0]) / step
    factor = max(1, round(MIN_CELL / step))
    label = (tick + 0.5).astype(int) // factor
    segment, (mean_tick,) = _cells(photometry, np.arange(part.start, part.stop), label, tick)
    index, dimming = label[segment.starts], segment.dimming
    if np.count_nonzero(segment.variance < NOISY**2) < _MIN_FILLING * (index[-1] + 1):
        return None
    off_centre = mean_tick - index * factor - (factor - 1) / 2
    if len(index) > 2 and np.abs(off_centre).max() > 1e-6:
        # Partly filled cells are moved along the local slope.
        slope = np.gradient(gaussian_filter1d(dimming, 2, mode="nearest"), index * factor)
        dimming = dimming - slope * off_centre * (np.gradient(index) < 2)
    centres = np.clip(segment.time - off_centre * step, time[0], time[-1])
    return segment._replace(time=centres, dimming=dimming, width=factor * step)


def _uneven(photometry: Photometry, points: Ints) -> BinnedSegment:
    time = photometry.time[points]
    label = ((time - time[0]) / MIN_CELL + 0.01).astype(int)  # 0.01: whatever the rounding
    segment, _ = _cells(photometry, points, label)
    spans = np.maximum.reduceat(time, segment.starts) - time[segment.starts]
    return segment._replace(cell=None, width=median(spans) + median(photometry.exposure[points]))


def _split(segment: BinnedSegment) -> list[BinnedSegment]:
    """Halve a segment at its longest gap near the middle, until it is small enough."""
    assert segment.cell is not None
    size, count = segment.cell[-1] + 1, len(segment.cell)
    plain = np.count_nonzero(~segment.mask & (segment.variance < NOISY))
    if count == 1 or (size <= _MAX_CELLS and size - plain <= _MAX_HOLES):
        return [segment]
    centrality = np.arange(1, count) * np.arange(count - 1, 0, -1)
    cut = int(np.argmax(np.sqrt(np.diff(segment.cell)) * centrality)) + 1
    return _split(segment.take(slice(0, cut))) + _split(segment.take(slice(cut, count)))
