"""Cutting a star's points into segments on an even grid."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._core.photometry import Photometry
from .._core.sampling import cadence, gap_edges, segments_between
from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats, Ints

_MIN_CELL = 10 / 1440  # days; shorter cadences are binned
_MAX_GAP = 3.0  # days
_MAX_CELLS = 5000
_MAX_EMPTY = 900  # the cost grows with the cube of the number of holes


class BinnedSegment(NamedTuple):
    """The occupied cells of a grid whose cells are `width` days apart."""

    cell: Ints
    time: Floats
    dimming: Floats
    mask: Bools
    width: float


def binned_segments(photometry: Photometry) -> list[BinnedSegment]:
    """Long segments of one cadence, each short and complete enough to be modelled at once."""
    cuts = [
        part.start
        for (_, before), (part, after) in pairwise(photometry.exposures)
        if abs(before - after) > 0.2 * after
    ]
    edges = np.union1d(
        gap_edges(photometry.time, _MAX_GAP), cuts + _level_steps(photometry)
    ).astype(int)
    return [half for part in segments_between(edges) for half in _split(_binned(photometry, part))]


def _level_steps(photometry: Photometry) -> list[int]:
    """The gaps across which the flux moves by far more than it varies on either side."""
    steps = []
    for before, after in pairwise(part for part, _ in photometry.exposures):
        left, right = photometry.dimming[before], photometry.dimming[after]
        if abs(median(left[-5:]) - median(right[:5])) > 8 * max(map(robust_std, (left, right))):
            steps.append(after.start)
    return steps


def _binned(photometry: Photometry, part: slice) -> BinnedSegment:
    time = photometry.time[part]
    steps, step = np.diff(time), cadence(time) or _MIN_CELL
    regular = np.abs(steps / step - 1) < 0.2
    if len(steps) and regular.mean() > 0.7:
        # Counting cadences follows the barycentric drift, which rounding the times would not.
        step = float(steps[regular].mean())
        tick = np.concatenate(([0], np.cumsum(np.rint(steps / step))))
    else:
        tick = (time - time[0]) / step
    factor = max(1, round(_MIN_CELL / step))
    cell = ((tick + 0.5) // factor).astype(int)
    starts = np.flatnonzero(np.diff(cell, prepend=-1))
    counts = np.diff(starts, append=len(time))
    full = counts >= min(factor, np.median(counts)) / 2

    def mean(values: Floats) -> Floats:
        return (np.add.reduceat(values, starts) / counts)[full]

    index, dimming = cell[starts][full], mean(photometry.dimming[part])
    off_centre = mean(tick) - index * factor - (factor - 1) / 2
    if len(index) > 2 and off_centre.any():  # move partly filled cells along the local slope
        slope = np.gradient(gaussian_filter1d(dimming, 2, mode="nearest"), index * factor)
        dimming = dimming - slope * off_centre * (np.gradient(index) < 2)
    centres = np.clip(mean(time) - off_centre * step, time[0], time[-1])
    mask = mean(photometry.mask[part].astype(float)) > 0
    return BinnedSegment(index - index[0], centres, dimming, mask, factor * step)


def _split(segment: BinnedSegment) -> list[BinnedSegment]:
    """Halve a segment at its longest gap near the middle, until it is small enough."""
    size, count = segment.cell[-1] + 1, len(segment.cell)
    if size <= _MAX_CELLS and size - count <= _MAX_EMPTY:
        return [segment]
    centrality = np.arange(1, count) * np.arange(count - 1, 0, -1)
    cut = int(np.argmax(np.sqrt(np.diff(segment.cell)) * centrality)) + 1
    return [
        half
        for part in (slice(0, cut), slice(cut, count))
        for half in _split(
            BinnedSegment(
                segment.cell[part] - segment.cell[part][0],
                segment.time[part],
                segment.dimming[part],
                segment.mask[part],
                segment.width,
            )
        )
    ]
