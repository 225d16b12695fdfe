"""The fast engine: fold the single-transit statistics, then weigh the best peaks closely."""

import math
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..._core.candidate import Periodogram
from ..._transit.events import SingleEvents
from ..._transit.train import TransitTrain
from ..._utils.typing import Floats, Ints
from .._baselines.base import Baseline
from .._grid import Grid
from .base import Detection, running_level

_PEAKS = 24  # enough for the aliases of a few artefacts to leave room for a planet
_PEAK_CELLS = 4  # to each side
# Real single-event statistics have heavier tails than a Gaussian; and a planet's transits differ
# in depth through spots, sampling and detrending.
_TAIL_DOF = 8.0
_DEPTH_SPREAD = 0.15
_OFFSETS = np.linspace(-1, 1, 9)  # the trials about a peak, in steps of the fold
# The scatter of the largest of many chi-squared values with one degree of freedom.
_NOISE_SCATTER = 2.4
# Transits are seldom central: their durations scatter log-normally about this share of that one's.
_TYPICAL_DURATION, _DURATION_SPREAD = 0.8, 0.5
# Chance peaks thin out exponentially with their height, measured against the spread of the
# periodogram itself, whose quantile is this high in Gaussian noise. The slope and the number of
# peaks for each cell at the default oversampling come from searches of simulated noise.
_SPREAD_QUANTILE, _GAUSSIAN_SPREAD = 0.97, 6.6
_TAIL_SLOPE, _PEAKS_A_CELL = 0.6, 0.175


class FastFolding:
    """A matched filter for single transits, folded at all periods."""

    def detect(self, baseline: Baseline, grid: Grid) -> Detection | None:
        # Sampled twice as finely as the fold needs, for the refinement.
        events = [
            SingleEvents.match(
                baseline.weighted(band.duration), band.duration, band.step / 2, grid.span
            ).calibrated()
            for band in grid.bands
        ]
        soft = [series.softened() for series in events]
        power, periods, bands = _fold(soft, grid)
        asked = power[grid.wanted]
        tops = (asked == maximum_filter1d(asked, 2 * _PEAK_CELLS + 1)) & (asked > 0)
        peaks = grid.wanted.start + np.flatnonzero(tops)
        if len(peaks) == 0:
            return None
        level = running_level(power)
        excess = power - level
        peaks = peaks[np.argsort(-excess[peaks], kind="stable")[:_PEAKS]]
        refined = [_refine(events, soft, grid, bands[cell], periods[cell]) for cell in peaks]

        # Lone events raise the level at long periods, but earn a refined peak nothing. So it is
        # held only to the rise that chance explains: that of the number of epochs.
        chance = 2 * np.log(grid.periods ** (2 / 3))
        level = np.minimum(level, chance + np.median(power - chance))
        heights = np.array([value for value, _ in refined]) - level[peaks]
        best = int(np.argmax(heights))
        scatter = max(float(np.std(excess)), _NOISE_SCATTER)
        sde = _redrawn(excess, peaks, heights) / scatter
        periodogram = Periodogram(grid.periods[grid.wanted], sde[grid.wanted].astype(np.float32))
        fap = _false_alarm_probability(heights[best], excess, grid)
        return Detection(refined[best][1], float(heights[best] / scatter), periodogram, fap)


def _fold(events: list[SingleEvents], grid: Grid) -> tuple[Floats, Floats, Ints]:
    """Each cell's largest power, with the period and the band that had it."""
    from ..._kernels.folding import fold_periods

    power, periods = np.zeros((2, len(grid.edges) - 1))
    bands = np.zeros(len(power), dtype=int)
    for index, (band, series) in enumerate(zip(grid.bands, events, strict=True)):
        scale = np.sqrt(series.weight.max()) or 1.0  # keeps float32 in range in any flux unit
        low, high = int(band.period_min / band.step), int(band.period_max / band.step) + 1
        signal, weight = series.signal[::2] / scale, series.weight[::2] / scale**2
        found, at = fold_periods(signal, weight, max(low, 1), high, grid.edges / band.step)
        found = _with_prior(
            found, _duration_penalty(band.duration, grid.periods, grid.central_duration)
        )
        better = np.flatnonzero(found > power)
        power[better], periods[better], bands[better] = found[better], at[better] * band.step, index
    return power, periods, bands


def _redrawn(excess: Floats, peaks: Ints, heights: Floats) -> Floats:
    """The periodogram with its refined peaks at their new heights, and nothing above the best."""
    result = excess.copy()
    for cell, height in zip(peaks, heights, strict=True):
        around = slice(max(cell - _PEAK_CELLS, 0), cell + _PEAK_CELLS + 1)
        result[around] = np.minimum(excess[around], height)
    result = np.minimum(result, heights.max() - 1e-3 * abs(heights.max()))
    result[peaks] = heights
    return result


def _refine(
    events: list[SingleEvents], soft: list[SingleEvents], grid: Grid, band: int, period: float
) -> tuple[float, TransitTrain]:
    """The best train near a peak, among its own and the neighbouring durations, and its power."""
    from ..._kernels.events import best_ephemeris, train_power

    series = soft[band]
    bins = period / series.step
    _, epoch = best_ephemeris(
        series.signal, series.weight, np.array([bins]), np.arange(0.0, bins, 2)
    )
    # About the middle of the data, errors in period and epoch are independent.
    t0 = epoch * series.step
    t0 += period * round((grid.span / 2 - t0) / period)
    offsets = _OFFSETS * 2 * series.step
    periods = np.clip(period + 2 * offsets * period / grid.span, *grid.limits)
    trials = []
    for index in range(max(band - 1, 0), min(band + 2, len(soft))):
        series, step = soft[index], soft[index].step
        if index == band or grid.bands[index].period_min <= period <= grid.bands[index].period_max:
            best = best_ephemeris(
                series.signal, series.weight, periods / step, (t0 + offsets) / step
            )
            raw = events[index]
            value = train_power(raw.signal, raw.weight, *best, _TAIL_DOF, _DEPTH_SPREAD)
            train = TransitTrain(best[0] * step, best[1] * step, series.duration)
            penalty = _duration_penalty(train.duration, train.period, grid.central_duration)
            trials.append((float(_with_prior(value, penalty)), train))
    return max(trials)


def _with_prior(power: Any, penalty: Any) -> Any:
    """An unusual duration costs a signal at most half its power."""
    return np.maximum(power - penalty, power / 2)


def _duration_penalty(duration: float, period: Any, central: float) -> Any:
    """How unusual a duration is, as a chi-squared. `central` is a central transit's at one day."""
    return (
        np.log(duration / (_TYPICAL_DURATION * central * np.cbrt(period))) / _DURATION_SPREAD
    ) ** 2


def _false_alarm_probability(height: float, excess: Floats, grid: Grid) -> float:
    spread = max(float(np.quantile(excess, _SPREAD_QUANTILE)) / _GAUSSIAN_SPREAD, 0.5)
    cells = len(excess[grid.wanted]) * 3 / grid.oversampling
    return -math.expm1(-_PEAKS_A_CELL * cells * math.exp(-_TAIL_SLOPE * max(height, 0) / spread))
