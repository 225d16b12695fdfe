"""Dips that are so deep that they show under a running median.

A noise model that is learned from the flux would take them for the star's own lines, or ring around
them. So they are looked for first.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from .._core.sampling import cadence, flagged_spans
from .._utils.statistics import median
from .._utils.typing import Bools, Floats
from .cells import BinnedSegment

MIN_WINDOW_CELLS = 7  # in fewer, a median follows the noise
_WINDOWS = (0.3, 1.2, 5.0, 20.0)  # days; each shows dips up to about a third as long
_TAIL = 0.02  # the share of the cells that shows how far the star itself strays upward
_RARE_CONTRAST = 3.0  # times that upward stray, by which the cells of a rare dip lie low
_COMMON_CONTRAST = 1.5  # the same for dips that fill more of the cells than that share
_SURE_CONTRAST = 4.0  # the same for a narrow dip that is kept without any further test
_MAX_DUTY = 0.22  # of the time below half the depth; the trough of one large spot takes a third
_FOOT = 0.3  # of that upward stray, down to which a dip is followed
_MARGIN = 0.1  # of a dip's length, by which its faint ends may reach further


class DeepDips(NamedTuple):
    """A running median, and the dips below it."""

    trend: Floats
    rest: Floats  # each cell's dimming below the median, smoothed a little
    stray: float  # how far the star itself rises above the median
    depth: float
    duration: float  # in days
    spacing: float  # the mean number of days from one dip to the next

    def sure_cells(self, most: float) -> Bools:
        """Return which cells lie in dips of up to `most` cells that the star cannot have made."""
        sure = np.zeros(len(self.rest), dtype=bool)
        if np.mean(self.rest > self.depth / 2) > _MAX_DUTY:
            return sure
        for span in flagged_spans(self.rest > _FOOT * self.stray):
            length = span.stop - span.start
            if 1 < length <= most and self.rest[span].max() > _SURE_CONTRAST * self.stray:
                margin = 1 + int(_MARGIN * length)
                sure[max(span.start - margin, 0) : span.stop + margin] = True
        return sure


def deep_dips(cells: BinnedSegment) -> DeepDips | None:
    """Return the dips below a running median; None unless at least two stand out."""
    views = [view for window in _WINDOWS if (view := _dips_below_median(cells, window))]
    # The shortest window that leaves the dips nearly whole follows the star best.
    return next((view for view in views if view.depth > 0.8 * max(v.depth for v in views)), None)


def _dips_below_median(cells: BinnedSegment, window: float) -> DeepDips | None:
    """Return the dips below a median over `window` days; None unless at least two stand out."""
    step = cadence(cells.time)
    size = int(window / step) | 1 if step else 0
    if size < MIN_WINDOW_CELLS or len(cells.time) < 3 * size:
        return None
    trend = median_filter(cells.dimming, size, mode="reflect")  # it keeps steps across gaps sharp
    smoothing = max(round(size / 30), 1)  # which lifts long and shallow dips out of the noise
    rest = uniform_filter1d((cells.dimming - trend) * cells.weight, smoothing)
    rest /= uniform_filter1d(cells.weight, smoothing)
    bumps, common, depth = np.quantile(rest, [_TAIL, 1 - _TAIL, 1 - _TAIL / 10])
    if not (depth > -_RARE_CONTRAST * bumps or common > -_COMMON_CONTRAST * bumps) or not depth > 0:
        return None
    spans = [span for span in flagged_spans(rest > depth / 2) if rest[span].max() > 0.75 * depth]
    if len(spans) < 2:
        return None
    spacing = (cells.time[spans[-1].start] - cells.time[spans[0].start]) / (len(spans) - 1)
    widths = np.array([step * (span.stop - span.start) for span in spans])  # at half the depth
    return DeepDips(trend, rest, -bumps, depth, 1.3 * median(widths), spacing)
