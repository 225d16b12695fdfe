"""Cutting a star's points into segments of cells, on an even grid where the sampling allows."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._core.photometry import Photometry
from .._core.sampling import anchor_of, cadence, gap_edges, segments_between
from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats, Ints

MIN_CELL = 10 / 1440  # days, which resolves a transit; shorter cadences are binned
_MAX_GAP = 3.0  # days; after a longer gap the star and the instrument may be other ones
_MAX_CELLS = 5000  # in a segment, about one quarter of Kepler
_MAX_HOLES = 900  # in a segment, since the cost grows with the cube of their number
_MIN_CELLS = 48  # fewer give no spectrum
_MIN_FILLING = 0.45  # of a grid must have data of like noise, or it gives no spectrum
NOISY = 2.0  # times the usual variance, from which a cell is weighted on its own
_CADENCE_CHANGE = 0.2  # the share by which steps may differ and still be one cadence
_LEVEL_STEP = 8.0  # standard deviations across a gap, which only the instrument can make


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

    @property
    def grid_cells(self) -> Ints:
        """The cells' places, for a segment that is known to lie on an even grid."""
        assert self.cell is not None
        return self.cell

    @property
    def sizes(self) -> Ints:
        """The number of points in each cell."""
        return np.diff(self.starts, append=len(self.points))

    def most_cells_within(self, days: float) -> int:
        """Return the most cells that a transit of so many days can touch."""
        ends = np.searchsorted(self.time, self.time + days + 2 * self.width)
        return int((ends - np.arange(len(ends))).max()) + 3

    def take(self, part: slice) -> "BinnedSegment":
        """Return consecutive cells of an even grid."""
        edges = np.append(self.starts, len(self.points))[part.start : part.stop + 1]
        return BinnedSegment(
            self.grid_cells[part] - self.grid_cells[part.start],
            self.time[part],
            self.dimming[part],
            self.weight[part],
            self.mask[part],
            self.width,
            self.points[edges[0] : edges[-1]],
            edges[:-1] - edges[0],
        )

    def is_like(self, other: "BinnedSegment") -> bool:
        """Return whether another binning of the same points has the same cells to learn from."""
        return np.array_equal(self.dimming, other.dimming) and np.array_equal(self.mask, other.mask)

    @property
    def variance(self) -> Floats:
        """Each cell's white noise, in units of that of the usual cell."""
        usual = 2 * len(self.weight) // 3
        return np.partition(self.weight, usual)[usual] / self.weight


def binned_segments(photometry: Photometry) -> list[BinnedSegment]:
    """Return even segments that can each be modelled at once, and last all other points as one."""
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
    return [*even, uneven_cells(photometry, np.sort(np.concatenate(rest)))] if rest else even


def _level_steps(photometry: Photometry) -> list[int]:
    """Return the gaps across which the flux moves by far more than it varies on either side."""
    steps = []
    for before, after in pairwise(part for part, _ in photometry.exposures):
        left, right = photometry.dimming[before], photometry.dimming[after]
        step = abs(median(left[-5:]) - median(right[:5]))
        if step > _LEVEL_STEP * max(map(robust_std, (left, right))):
            steps.append(after.start)
    return steps


def _cells_of(photometry: Photometry, points: Ints, label: Ints) -> BinnedSegment:
    """Return the weighted means over the `points` that share a label."""
    starts = np.append(0, (label[1:] != label[:-1]).nonzero()[0] + 1)
    weights = photometry.weight[points]
    weight = np.add.reduceat(weights, starts)
    time, dimming = (
        np.add.reduceat(values[points] * weights, starts) / weight
        for values in (photometry.time, photometry.dimming)
    )
    mask = np.logical_or.reduceat(photometry.mask[points], starts)
    return BinnedSegment(label[starts], time, dimming, weight, mask, 0.0, points, starts)


def _on_grid(photometry: Photometry, part: slice) -> BinnedSegment | None:
    """Return the cells of an even grid; None if the points do not fill one."""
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
    factor, anchor = max(1, round(MIN_CELL / step)), anchor_of(time, step)
    label = np.floor(tick - tick[anchor] + 0.5).astype(int) // factor
    segment = _cells_of(photometry, np.arange(part.start, part.stop), label - label[0])
    if np.count_nonzero(segment.variance < NOISY**2) < _MIN_FILLING * (label[-1] - label[0] + 1):
        return None
    return segment._replace(width=factor * step)


def uneven_cells(photometry: Photometry, points: Ints, width: float = MIN_CELL) -> BinnedSegment:
    """Return `points` in bins of `width` days, however they are spaced."""
    time = photometry.time[points]
    since = time - time[anchor_of(time, width)]
    label = np.floor(since / width + 0.01).astype(int)  # 0.01: whatever the rounding
    segment = _cells_of(photometry, points, label)
    spans = np.maximum.reduceat(time, segment.starts) - time[segment.starts]
    return segment._replace(cell=None, width=median(spans) + median(photometry.exposure[points]))


def _split(segment: BinnedSegment) -> list[BinnedSegment]:
    """Return a segment in pieces that are small enough, cut at long gaps near the middle."""
    size, count = segment.grid_cells[-1] + 1, len(segment.time)
    plain = np.count_nonzero(~segment.mask & (segment.variance < NOISY))
    if count == 1 or (size <= _MAX_CELLS and size - plain <= _MAX_HOLES):
        return [segment]
    centrality = np.arange(1, count) * np.arange(count - 1, 0, -1)
    cut = int(np.argmax(np.sqrt(np.diff(segment.grid_cells)) * centrality)) + 1
    return _split(segment.take(slice(0, cut))) + _split(segment.take(slice(cut, count)))
