"""The fast engine: fold the single-transit statistics, then weigh the best peaks closely."""

import math
from functools import cache, partial
from threading import Lock

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..._core.candidate import Periodogram
from ..._transit.events import SingleEvents
from ..._transit.train import TransitTrain
from ..._utils.parallel import n_helpers, spread
from ..._utils.statistics import median
from ..._utils.typing import Floats, Ints
from .._baselines.base import Baseline
from .._grid import Band, Grid
from .base import Detection, running_level

_PEAKS = 24  # enough for the aliases of a few artefacts to leave room for a planet
_SMOOTH = 0.75  # the correlation of events below which a fold must not skip more than one
_RISE = 2 / 3  # twice the power of the period with which the trials in an octave grow
_PEAK_CELLS = 4  # to each side
# Real single-event statistics have heavier tails than a Gaussian; and a planet's transits differ
# in depth through spots, sampling and detrending.
_TAIL_DOF = 8.0
_DEPTH_SPREAD = 0.15
# The trials about a peak, in steps of the fold.
_DRIFTS, _SHIFTS = np.mgrid[-1.5:1.5:9j, -0.75:0.75:9j].reshape(2, -1)
# The scatter of the largest of many chi-squared values with one degree of freedom.
_NOISE_SCATTER = 2.4
# Transits are seldom central: their durations scatter log-normally about this share of that one's.
_TYPICAL_DURATION, _DURATION_SPREAD = 0.8, 0.5
# Chance peaks thin out exponentially with their height, measured against the spread of the
# periodogram itself, whose quantile is this high in Gaussian noise. The slope and the number of
# peaks for each cell at the default oversampling come from searches of simulated noise.
_SPREAD_QUANTILE, _GAUSSIAN_SPREAD = 0.97, 6.6
_TAIL_SLOPE, _PEAKS_A_CELL = 0.56, 0.2


class FastFolding:
    """A matched filter for single transits, folded at all periods."""

    def detect(self, baseline: Baseline, grid: Grid) -> Detection | None:
        events, power, periods, bands = _fold(baseline, grid)
        asked = power[grid.wanted]
        tops = (asked == maximum_filter1d(asked, 2 * _PEAK_CELLS + 1)) & (asked > 0)
        peaks = grid.wanted.start + np.flatnonzero(tops)
        if len(peaks) == 0:
            return None
        level = running_level(power)
        excess = power - level
        peaks = peaks[np.argsort(-excess[peaks], kind="stable")[:_PEAKS]]
        values, trains = _refine(events, grid, bands[peaks].astype(int), periods[peaks])
        peaks = grid.cells_of(trains[:, 0])

        # Lone events raise the level at long periods, but earn a refined peak nothing. So it is
        # held only to the rise that chance explains: that of the trials in an octave of period.
        chance = _RISE * grid.log_periods
        level = np.minimum(level, chance + median(power - chance))
        heights = values - level[peaks]
        best = int(np.argmax(heights))
        scatter = max(float(np.std(excess)), _NOISE_SCATTER)
        sde = _redrawn(excess, peaks, heights) / scatter
        periodogram = Periodogram(grid.periods[grid.wanted], sde[grid.wanted].astype(np.float32))
        train = TransitTrain(*trains[best].tolist())
        own = next(series for series in events if series.duration == train.duration)
        (snr,) = _significance(own.folded(train.period, trains[best, 1:2])).tolist()
        fap = _false_alarm_probability(float(heights[best]), excess, grid)
        return Detection(train, float(heights[best] / scatter), periodogram, fap, snr=snr)


def _fold(baseline: Baseline, grid: Grid) -> tuple[list[SingleEvents], Floats, Floats, Ints]:
    """Each band's events; and each cell's largest power, with the period and band that had it."""
    from ..._kernels.folding import fold_periods, keep_best, merged

    power, periods = np.zeros((2, len(grid.edges) - 1))
    bands, weighing, merging = np.zeros(len(power), dtype=np.int8), Lock(), Lock()

    def matched(band: Band) -> SingleEvents:
        with weighing:
            weighted = baseline.weighted(band.duration)
        return SingleEvents.match(weighted, band.duration, band.step, grid.span).calibrated()

    def fold_band(index: int) -> SingleEvents:
        band = grid.bands[index]
        step, signal, weight = _thinned(events := matched(band), grid.stride)
        low, high = max(int(band.period_min / step), 1), int(band.period_max / step) + 1
        first, last = grid.edges.searchsorted([low * step, high * step])
        first = max(first - 1, 0)
        edges, parts = grid.edges[first : last + 1] / step, n_helpers()  # for a lone band
        fold = partial(fold_periods, signal, weight, low, high, edges, parts=parts)
        found, at = merged(spread(fold, range(parts)))
        cells = slice(first, first + len(found))
        penalty = _penalty(band.duration, grid.log_periods[cells], grid)
        with merging:  # in any order: only zeros are equal
            keep_best(found, at * step, penalty, index, power[cells], periods[cells], bands[cells])
        return events

    # Long transits first: they need the most of the noise, while their events are few.
    return spread(fold_band, range(len(grid.bands))[::-1])[::-1], power, periods, bands


def _thinned(events: SingleEvents, stride: int) -> tuple[float, Floats, Floats]:
    """The step, signal and weight of what is folded."""
    soft = events.softened()
    stride = stride if stride > 2 and soft.smoothness > _SMOOTH else 2
    return stride * events.step, *soft.thinned(stride, (soft.signal < events.signal).nonzero()[0])


def _redrawn(excess: Floats, peaks: Ints, heights: Floats) -> Floats:
    """The periodogram with its refined peaks at their new heights, and nothing above the best."""
    result = excess.copy()
    for cell, height in zip(peaks, heights, strict=True):
        around = slice(max(cell - _PEAK_CELLS, 0), cell + _PEAK_CELLS + 1)
        result[around] = np.minimum(excess[around], height)
    result = np.minimum(result, heights.max() - 1e-3 * abs(heights.max()))
    order = np.argsort(heights)  # two may have been refined into one cell
    result[peaks[order]] = heights[order]
    return result


def _refine(
    events: list[SingleEvents], grid: Grid, bands: Ints, periods: Floats
) -> tuple[Floats, Floats]:
    """Near each peak, the best train of its own or a neighbouring duration, and its power."""
    from ..._kernels.events import train_power
    from ..._kernels.folding import penalised

    soft = cache(lambda band: events[band].softened())
    # About the middle of the data, errors in period and epoch are independent.
    epochs = np.array([_epoch(soft(int(band)), p) for band, p in zip(bands, periods, strict=True)])
    epochs += periods * np.rint((grid.span / 2 - epochs) / periods)
    steps = grid.stride * np.array([band.step for band in grid.bands])[bands, None]
    tried_epochs = epochs[:, None] + steps * _SHIFTS
    tried_periods = np.clip(periods[:, None] * (1 + steps * _DRIFTS / grid.span), *grid.limits)
    values, trains = np.full(len(periods), -np.inf), np.empty((len(periods), 3))
    scratch = np.empty(2 * int(grid.span / tried_periods.min()) + 8)
    for index, (band, raw) in enumerate(zip(grid.bands, events, strict=True)):
        suited = (band.period_min <= periods) & (periods <= band.period_max)
        peaks = (np.abs(bands - index) <= suited).nonzero()[0]
        if len(peaks) == 0:
            continue
        sums = soft(index).folded(tried_periods[peaks].ravel(), tried_epochs[peaks].ravel())
        best = peaks, _significance(sums).reshape(len(peaks), -1).argmax(axis=1)
        found = np.array(
            [tried_periods[best], tried_epochs[best], np.full(len(peaks), raw.duration)]
        )
        powers = [
            train_power(raw.signal, raw.weight, period, epoch, _TAIL_DOF, _DEPTH_SPREAD, scratch)
            for period, epoch in (found[:2].T / raw.step).tolist()
        ]
        power = penalised(np.array(powers), _penalty(raw.duration, np.log(found[0]), grid))
        better = power > values[peaks]
        values[peaks[better]], trains[peaks[better]] = power[better], found.T[better]
    return values, trains


def _epoch(events: SingleEvents, period: float) -> float:
    epochs = np.arange(0, period, events.step)
    return epochs[_significance(events.folded(period, epochs)).argmax()]


def _significance(sums: Floats) -> Floats:
    return sums[0] / np.sqrt(sums[1] + 1e-300)


def _penalty(duration: float, log_periods: Floats, grid: Grid) -> Floats:
    """The chi-squared of an unusual duration."""
    usual = _TYPICAL_DURATION * grid.central_duration  # at a period of one day
    return ((log_periods - 3 * math.log(duration / usual)) * (1 / (3 * _DURATION_SPREAD))) ** 2


def _false_alarm_probability(height: float, excess: Floats, grid: Grid) -> float:
    width = max(float(np.quantile(excess, _SPREAD_QUANTILE)) / _GAUSSIAN_SPREAD, 0.5)
    cells = len(excess[grid.wanted]) * 3 / grid.oversampling
    return -math.expm1(-_PEAKS_A_CELL * cells * math.exp(-_TAIL_SLOPE * max(height, 0) / width))
