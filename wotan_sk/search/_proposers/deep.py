"""Proposing dips that are so deep that they show under a running median.

A noise model that is learned from the flux would take a deep periodic signal for the star's own
lines, and its filter would ring around any deep dip. So these are looked for first.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ..._core.photometry import Photometry
from ..._core.sampling import cadence, flagged_spans
from ..._model.star import StarModel
from ..._noise.base import WhiteNoise
from ..._noise.cells import BinnedSegment, uneven_cells
from ..._transit.shape import Shape
from ..._transit.signal import Signal, total_dimming
from ..._transit.timing import Single
from ..._utils.statistics import median, robust_std
from ..._utils.typing import Floats
from .._engines.fast import fold_search
from .._grid import Grid
from .._select import select

DECISIVE = 150.0  # the score from which a deep signal needs no second opinion: 12 sigma squared
_WINDOWS = (0.3, 1.2, 5.0, 20.0)  # days; each shows dips up to about a third as long
_MIN_WINDOW_CELLS = 7  # in fewer, a median follows the noise
_TAIL = 0.02  # the share of the cells that shows how far the star itself strays upward
_RARE_CONTRAST = 3.0  # times that upward stray, by which the cells of a rare dip lie low
_COMMON_CONTRAST = 1.5  # the same for dips that fill more of the cells than that share
_GLARING = 12.0  # times the star's scatter, which three cells of a single dip must pass


def propose_deep(points: Photometry, grid: Grid) -> list[Signal]:
    """Return the strongest periodic signal whose dips can each be seen, if there is one."""
    cells = uneven_cells(points, np.arange(len(points.time)))
    views = [view for window in _WINDOWS if (view := _dips_below_median(cells, window))]
    if not views:
        return []
    # The shortest window that leaves the dips nearly whole follows the star best.
    view = next(view for view in views if view.depth > 0.8 * max(v.depth for v in views))
    flat = replace(points, dimming=points.dimming - np.interp(points.time, cells.time, view.trend))
    noise, narrow = WhiteNoise(flat), grid.for_duration(view.duration)
    if not (detection := narrow and fold_search(noise, narrow)):
        return []
    decision = select([StarModel(noise).with_signal(detection.signal.with_depth(0))], grid.prior)
    return [decision.transits.signal] if decision and decision.evidence.own > DECISIVE else []


def propose_deep_singles(points: Photometry, known: list[Signal], longest: float) -> list[Signal]:
    """Return single dips of up to `longest` days that dwarf all but `known`, the deepest first."""
    rest = replace(points, dimming=points.dimming - total_dimming(known, points))
    cells = uneven_cells(rest, np.arange(len(points.time)))
    step = cadence(cells.time)
    size = int(3 * longest / step) | 1 if step else 0
    if not _MIN_WINDOW_CELLS <= size < len(cells.time):
        return []
    excess = cells.dimming - median_filter(cells.dimming, size, mode="reflect")
    score, dips = excess / np.maximum(robust_std(excess), cells.weight**-0.5), []
    for span in flagged_spans(score > _GLARING / 4):
        if np.count_nonzero(score[span] > _GLARING) >= 3:
            first, last = cells.time[span][excess[span] > 0.02 * excess[span].max()][[0, -1]]
            dip = Signal(Single((first + last) / 2), Shape(last - first + step))
            if dip.shape.duration < longest and not any(
                s.covers((first + last) / 2) for s in known
            ):
                dips.append((excess[span].max(), dip))
    return [dip for _, dip in sorted(dips, key=lambda pair: -pair[0])]


class _Dips(NamedTuple):
    """A running median, and the depth and the duration in days of the dips below it."""

    trend: Floats
    depth: float
    duration: float


def _dips_below_median(cells: BinnedSegment, window: float) -> _Dips | None:
    """Return the dips below a median over `window` days; None unless at least two stand out."""
    step = cadence(cells.time)
    size = int(window / step) | 1 if step else 0
    if size < _MIN_WINDOW_CELLS or len(cells.time) < 3 * size:
        return None
    trend = median_filter(cells.dimming, size, mode="reflect")  # it keeps steps across gaps sharp
    smoothing = max(round(size / 30), 1)  # which lifts long and shallow dips out of the noise
    rest = uniform_filter1d((cells.dimming - trend) * cells.weight, smoothing)
    rest /= uniform_filter1d(cells.weight, smoothing)
    bumps, common, depth = np.quantile(rest, [_TAIL, 1 - _TAIL, 1 - _TAIL / 10])
    if not (depth > -_RARE_CONTRAST * bumps or common > -_COMMON_CONTRAST * bumps) or not depth > 0:
        return None
    spans = [span for span in flagged_spans(rest > depth / 2) if rest[span].max() > 0.75 * depth]
    widths = np.array([step * (span.stop - span.start) for span in spans])  # at half the depth
    return _Dips(trend, depth, 1.3 * median(widths)) if len(spans) > 1 else None
