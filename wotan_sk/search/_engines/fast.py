"""The fast engine: fold the single-transit statistics, then weigh the best peaks closely."""

import math
from functools import partial
from threading import Lock

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..._core.candidate import Periodogram
from ..._noise.base import Noise
from ..._transit.events import SingleEvents, WeightedDimming, snr_of
from ..._utils.parallel import n_helpers, spread
from ..._utils.typing import Floats, Ints
from .._grid import Grid
from .base import PEAK_CELLS, Detection, running_level

_PEAKS = 24  # enough for the aliases of a few artefacts to leave room for a planet
_SMOOTH = 0.75  # the correlation of events below which a fold must not skip more than one
_TAIL_DOF = 8.0  # of Student's t, whose tails resemble those of real events
_DEPTH_SPREAD = 0.15  # between a planet's transits before a fit, through spots and the grid's steps
_LEAST_SCATTER = 2.9  # of a periodogram, so that noise alone passes an SDE of 7 about once in 100
_TYPICAL_DURATION = 0.8  # of a central transit's, at the mean impact parameter
_DURATION_SPREAD = 0.5  # of its logarithm, through impact, eccentricity and the star's density
_GAUSSIAN_SPREAD = 6.6  # the 97% quantile of a periodogram over its level, in simulated noise
_TAIL_SLOPE = 0.56  # at which chance peaks thin out with their height, in simulated noise
_PEAKS_A_CELL = 0.2  # their number at the default oversampling, in simulated noise


def fold_search(noise: Noise, grid: Grid) -> Detection | None:
    """Return the strongest signal of a matched filter for one transit, folded at all periods."""
    durations = [band.duration for band in grid.bands]
    events, power, periods, bands = _fold(noise.weighted_for_each(durations, 0.0, "exact"), grid)
    asked = power[grid.wanted]
    tops = (asked == maximum_filter1d(asked, 2 * PEAK_CELLS + 1)) & (asked > 0)
    peaks = grid.wanted.start + np.flatnonzero(tops)
    if len(peaks) == 0:
        return None
    level = running_level(power)
    excess = power - level
    peaks = peaks[np.argsort(-excess[peaks], kind="stable")[:_PEAKS]]
    powers, trains = _refine(events, grid, bands[peaks].astype(int), periods[peaks])
    heights = powers - level[grid.cells_of(trains[:, 0])]
    period, t0, duration, depth = trains[heights.argmax()].tolist()
    sde = excess[grid.wanted] / max(float(np.std(excess)), _LEAST_SCATTER)
    periodogram = Periodogram(grid.periods[grid.wanted], sde.astype(np.float32))
    return Detection(period, t0, duration, periodogram, depth, _fap(heights.max(), excess, grid))


def _fold(
    weighted: list[WeightedDimming], grid: Grid
) -> tuple[list[SingleEvents], Floats, Floats, Ints]:
    """Return each band's events, and each cell's largest power with the period and band of that."""
    from ..._kernels.folding import fold_periods, keep_best, merged

    power, periods = np.zeros((2, len(grid.periods)))
    bands, merging = np.zeros(len(power), dtype=np.int8), Lock()

    def fold_band(index: int) -> SingleEvents:
        band = grid.bands[index]
        events = SingleEvents.match(
            weighted[index], band.duration, band.step, grid.span
        ).calibrated()
        soft = events.softened.signal
        # In red noise only a transit's edges count, and the series of events is not smooth.
        stride = grid.stride if soft[1:] @ soft[:-1] > _SMOOTH * (soft @ soft) else 2
        step = stride * band.step
        low, high = max(int(band.period_min / step), 1), int(band.period_max / step) + 1
        first, last = grid.edges.searchsorted([low * step, high * step])
        first = max(first - 1, 0)
        edges, parts = grid.edges[first : last + 1] / step, n_helpers()  # for a lone band
        fold = partial(
            fold_periods, soft[::stride], events.weight[::stride], low, high, edges, parts=parts
        )
        found, at = merged(spread(fold, range(parts)))
        cells = slice(first, first + len(found))
        penalty = _penalty(band.duration, grid.periods[cells], grid)
        with merging:  # in any order: only zeros are equal
            keep_best(found, at * step, penalty, index, power[cells], periods[cells], bands[cells])
        return events

    return spread(fold_band, range(len(grid.bands))), power, periods, bands


def _refine(
    events: list[SingleEvents], grid: Grid, bands: Ints, periods: Floats
) -> tuple[Floats, Floats]:
    """Return the best power near each peak, and a row of its period, epoch, duration and depth."""
    from ..._kernels.events import train_power
    from ..._kernels.folding import penalised

    soft = [series.softened for series in events]
    # About the middle of the data, errors in period and epoch are independent.
    epochs = np.array([_best_epoch(soft[band], p) for band, p in zip(bands, periods, strict=True)])
    epochs += periods * np.rint((grid.span / 2 - epochs) / periods)
    steps = grid.stride * np.array([band.step for band in grid.bands])[bands, None]
    drifts, shifts = np.mgrid[-1.5:1.5:9j, -0.75:0.75:9j].reshape(2, -1)  # in steps of the fold
    tried_epochs = epochs[:, None] + steps * shifts
    tried_periods = np.clip(periods[:, None] * (1 + steps * drifts / grid.span), *grid.limits)
    powers, trains = np.full(len(periods), -np.inf), np.empty((len(periods), 4))
    for index, (band, raw) in enumerate(zip(grid.bands, events, strict=True)):
        suited = (band.period_min <= periods) & (periods <= band.period_max)
        peaks = (np.abs(bands - index) <= suited).nonzero()[0]  # its own, and its neighbours'
        if len(peaks) == 0:
            continue
        sums = soft[index].folded(tried_periods[peaks].ravel(), tried_epochs[peaks].ravel())
        best = peaks, snr_of(*sums).reshape(len(peaks), -1).argmax(axis=1)
        period, epoch = tried_periods[best], tried_epochs[best]
        scratch = np.empty(2 * int(len(raw.signal) * raw.step / period.min()) + 8)
        power = [
            train_power(raw.signal, raw.weight, *train, _TAIL_DOF, _DEPTH_SPREAD, scratch)
            for train in zip(period / raw.step, (epoch - raw.start) / raw.step, strict=True)
        ]
        paid = penalised(np.array(power), _penalty(raw.duration, period, grid))
        signal, weight = raw.folded(period, epoch)
        found = np.column_stack(
            [
                period,
                epoch,
                np.full(len(peaks), raw.duration),
                np.maximum(signal, 0) / (weight + 1e-300),
            ]
        )
        better = paid > powers[peaks]
        powers[peaks[better]], trains[peaks[better]] = paid[better], found[better]
    return powers, trains


def _best_epoch(events: SingleEvents, period: float) -> float:
    epochs = events.start + np.arange(0, period, events.step)
    return epochs[snr_of(*events.folded(period, epochs)).argmax()]


def _penalty(duration: float, periods: Floats, grid: Grid) -> Floats:
    """Return the chi-squared of a duration that is unusual for each period."""
    usual = _TYPICAL_DURATION * grid.central_duration  # at a period of one day
    return ((np.log(periods) / 3 - math.log(duration / usual)) / _DURATION_SPREAD) ** 2


def _fap(height: float, excess: Floats, grid: Grid) -> float:
    """Return the chance of a peak of this height, against the periodogram's own spread."""
    width = max(float(np.quantile(excess, 0.97)) / _GAUSSIAN_SPREAD, 0.5)
    cells = len(excess[grid.wanted]) * 3 / grid.oversampling
    return -math.expm1(-_PEAKS_A_CELL * cells * math.exp(-_TAIL_SLOPE * max(height, 0) / width))
