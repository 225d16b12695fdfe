"""A plain look for dips that need no model of the noise to be seen.

A model that is learned from the flux would take a strong periodic signal for the star's own lines,
and its filter would ring around the dips. So they are looked for first, under a running median.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from .._core.photometry import Photometry
from .._core.sampling import cadence, flagged_spans
from .._noise.cells import MIN_CELL
from .._transit.eclipse import Eclipse
from .._transit.train import TransitTrain
from .._utils.statistics import median, robust_std
from .._utils.typing import Floats
from ._baselines.base import FlatBaseline
from ._engines import ENGINES
from ._grid import Grid
from ._signal import fit_signal, start_at

_WINDOWS = (0.3, 1.2, 5.0, 20.0)  # days; each shows dips up to about a third as long
_SMOOTHING = 1 / 30  # of the window, which lifts long and shallow dips out of the noise
_MIN_WINDOW_CELLS, _MIN_WINDOWS = 7, 3
_TAIL = 0.02  # the share of the cells that shows how far the star itself strays
# Dips stand out if the deepest cells are this many times as far below the median as that tail is
# above it; or, where dips fill much of the time, if their own tail is.
_RARE_CONTRAST, _COMMON_CONTRAST = 3.0, 1.5
_RARE_CELLS = 0.002
_LEAST_STRESS = 0.1
_WHOLE = 0.8  # of the greatest depth under any window, that a window must keep
_DURATION_OVER_WIDTH = 1.3  # from the full width at half the depth
# A single dip glares if some cells lie so many times the star's scatter below its median. It
# reaches to where it is within a few times that scatter, or this share of its depth.
_GLARING, _GLARING_CELLS, _EDGE, _FLANK = 12.0, 3, 3.0, 0.02
_WINDOW_DURATIONS = 3


def find_deep_signal(photometry: Photometry, grid: Grid) -> tuple[Eclipse, ...]:
    """A rough model of the strongest signal whose dips can each be seen; empty if there is none."""
    time, dimming, weight = _binned(photometry, photometry.dimming)
    views = [view for window in _WINDOWS if (view := _view(time, dimming, weight, window))]
    if not views:
        return ()
    deepest = max(view.depth for view in views)
    view = next(view for view in views if view.depth > _WHOLE * deepest)
    flat = replace(
        photometry, dimming=photometry.dimming - np.interp(photometry.time, time, view.trend)
    )
    baseline, narrow = FlatBaseline(flat), grid.for_duration(_DURATION_OVER_WIDTH * view.width)
    # The deepest dips set the period, rather than shallower and more frequent ones.
    stressed = flat.dimming * np.clip(
        np.interp(flat.time, time, view.rest) / view.depth, _LEAST_STRESS, 1
    )
    detection = narrow and ENGINES["fast"].detect(
        FlatBaseline(replace(flat, dimming=stressed)), narrow
    )
    if not detection:
        return ()
    signal = fit_signal(start_at(detection.train, baseline, grid), baseline, grid)
    return signal.transits.eclipses if signal and signal.is_strong else ()


def find_glaring_dips(photometry: Photometry, known: Floats, longest: float) -> list[TransitTrain]:
    """Single dips of up to `longest` days that dwarf all else beside `known`, the deepest first."""
    time, dimming, weight = _binned(photometry, photometry.dimming - known)
    step = cadence(time)
    size = int(_WINDOW_DURATIONS * longest / step) | 1 if step else 0
    if (
        not _MIN_WINDOW_CELLS <= size < len(time)
        or np.ptp(dimming) < _GLARING * weight.max() ** -0.5
    ):
        return []
    rest = dimming - median_filter(dimming, size, mode="reflect")
    scatter, dips = np.maximum(robust_std(rest), weight**-0.5), []
    if not np.any(rest > _GLARING * scatter):
        return []
    for span in flagged_spans(rest > _EDGE * scatter):
        times = time[span][rest[span] > _FLANK * rest[span].max()]
        lasts = np.count_nonzero(rest[span] > _GLARING * scatter[span]) >= _GLARING_CELLS
        if lasts and (duration := np.ptp(times) + step) < longest:
            train = TransitTrain.single((times[0] + times[-1]) / 2, duration, photometry.time[-1])
            dips.append((rest[span].max(), train))
    return [train for _, train in sorted(dips, reverse=True)]


def _binned(photometry: Photometry, dimming: Floats) -> tuple[Floats, Floats, Floats]:
    label = (photometry.time / MIN_CELL + 0.01).astype(int)
    starts = np.flatnonzero(np.diff(label, prepend=-1))
    weight = np.add.reduceat(photometry.weight, starts)
    time, dimming = (
        np.add.reduceat(values * photometry.weight, starts) / weight
        for values in (photometry.time, dimming)
    )
    return time, dimming, weight


class _View(NamedTuple):
    """The running median under one window, and the depth and width (days) of the dips below it."""

    trend: Floats
    rest: Floats  # smoothed
    depth: float
    width: float


def _view(time: Floats, dimming: Floats, weight: Floats, window: float) -> _View | None:
    step = cadence(time)
    size = int(window / step) | 1 if step else 0
    if size < _MIN_WINDOW_CELLS or len(time) < _MIN_WINDOWS * size:
        return None
    trend = median_filter(dimming, size, mode="reflect")  # it keeps the steps across gaps sharp
    smoothing = max(round(_SMOOTHING * size), 1)
    rest = uniform_filter1d((dimming - trend) * weight, smoothing) / uniform_filter1d(
        weight, smoothing
    )
    bumps, common, depth = np.quantile(rest, [_TAIL, 1 - _TAIL, 1 - _RARE_CELLS])
    if not (depth > -_RARE_CONTRAST * bumps or common > -_COMMON_CONTRAST * bumps) or not depth > 0:
        return None
    spans = [span for span in flagged_spans(rest > depth / 2) if rest[span].max() > 0.75 * depth]
    widths = [step * (span.stop - span.start) for span in spans]
    return _View(trend, rest, depth, median(np.array(widths))) if len(spans) > 1 else None
