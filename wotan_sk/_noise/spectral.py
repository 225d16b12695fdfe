"""The noise of one evenly sampled segment: a process with the segment's own spectrum."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from .._core.sampling import flagged_spans
from .._transit.shape import template
from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats, Ints
from .base import Weights
from .cells import NOISY, BinnedSegment
from .misfit import misfit_variance
from .outliers import GLARING, Outliers
from .spectrum import Spectrum, estimate_spectrum
from .stationary import Stationary

_PADDING = 80  # empty cells that part a segment's end from its start on the periodic grid
_LONG_PADDING = 250  # where transits last over a day, since joining the ends can mimic one
_ROUNDS = 4  # of estimating the spectrum and flagging outliers; half as many from an earlier model
_FILL_TOLERANCE = 0.3  # the chi-squared to which holes are filled, far below what a spectrum shows
_LONG_DIP = 0.6  # days, from which the star's own troughs resemble a transit


@dataclass(frozen=True, eq=False)
class SpectralNoise:
    """The spectrum and the outliers of a segment. `filled` and `outliers` cover its whole grid."""

    segment: BinnedSegment
    level: float
    spectrum: Spectrum
    outliers: Outliers
    filled: Floats  # the dimming less its level, with the holes filled
    misfit: Floats  # each cell's further variance, from errors in the model of a deep transit
    process: Stationary

    @classmethod
    def learn(
        cls,
        segment: BinnedSegment,
        longest: float,
        known: Floats,
        doubtful: Bools,
        floor: float,
        start: object = None,
        padding: int = 0,
    ) -> "SpectralNoise":
        """Return the noise of a segment in which dips last up to `longest` days.

        `known` is the dimming that has been taken out of its cells, and `doubtful` marks those
        where the errors of that may outweigh the noise. No variance is below `floor`. `start`, an
        earlier model of the same cells, shortens the learning. At least `padding` empty cells part
        the segment's ends.
        """
        cell, variance = segment.grid_cells, segment.variance
        padding = max(padding, _LONG_PADDING if longest > 1 else _PADDING)
        size = _fast_size(int(cell[-1]) + 1 + padding)
        level = median(segment.dimming[~segment.mask])
        star, known = _on_grid(segment.dimming - level, cell, size), _on_grid(known, cell, size)
        empty, masked = ~_on_grid(cell >= 0, cell, size), _on_grid(segment.mask, cell, size)
        noisy = _on_grid(np.where(variance < NOISY, 0, variance - 1), cell, size)
        widths = _LONG_DIP / segment.width, min(longest / segment.width, len(cell) / 8)
        if isinstance(start, cls) and len(start.filled) == size:
            rounds, outliers = _ROUNDS // 2, start.outliers.away_from(masked | (known > 0))
            unknown = empty | masked | (noisy > 0) | start.outliers.flares | start.outliers.dips
            unknown |= _on_grid(start.segment.mask, cell, size)
            filled = np.where(unknown, start.filled + start.level - level, star)
        else:
            rounds, outliers = _ROUNDS, Outliers(np.zeros(size, bool), np.zeros(size, bool))
            filled = _first_guess(star, ~empty & ~masked, noisy)

        holes = empty | masked | outliers.flares | outliers.dips
        for remaining in reversed(range(rounds)):
            spectrum = estimate_spectrum(filled, max(np.sum(~holes / (1 + noisy)), 1), floor)
            process = Stationary(spectrum.total, np.where(holes, np.inf, noisy * spectrum.white))
            filled = process.fill(np.where(holes, filled, star), _FILL_TOLERANCE)
            if remaining == _ROUNDS - 1:  # the first spectrum's lines may be those of the outliers
                process = Stationary(spectrum.damped, process.extra)
            outliers = outliers.with_more(process, filled, widths, spectrum.white)
            new = (outliers.flares | outliers.dips) & ~holes
            if remaining < 2 and not new.any():  # the filled gaps have had time to settle
                break
            # The holes that lie far from the new ones can wait for the next round.
            holes = holes | new
            near = np.where(holes & maximum_filter1d(new, 25), np.inf, 0)
            filled = Stationary(spectrum.total, near).fill(filled, _FILL_TOLERANCE)
        spectrum = estimate_spectrum(filled, max(np.sum(~holes / (1 + noisy)), 1), floor)

        excess = (star - filled) / (1 + noisy)
        outliers = outliers.judged((excess + known) / math.sqrt(spectrum.white), known > 0, masked)
        misfit = misfit_variance(excess[cell], doubtful, spectrum.white)
        extra = noisy * spectrum.white + _on_grid(misfit, cell, size)
        process = Stationary(spectrum.total, np.where(empty | outliers.flares, np.inf, extra))
        return cls(segment, level, spectrum, outliers, filled, misfit, process)

    @cached_property
    def kept(self) -> Bools:
        """Which cells are searched and fitted: all but the flares."""
        return ~self.outliers.flares[self.segment.grid_cells]

    @property
    def bridged(self) -> Bools:
        """Which cells the star is only guessed at: the masked ones and the outliers."""
        return (
            self.segment.mask | (self.outliers.flares | self.outliers.dips)[self.segment.grid_cells]
        )

    @property
    def frequency(self) -> Floats:
        """The spectrum's frequencies in cycles a day."""
        return fft.rfftfreq(len(self.filled), self.segment.width)

    def _with(self, dimming: Floats, process: Stationary) -> Floats:
        """Return the cells' dimming on the grid. Keeping the last fill keeps rounding small."""
        series = _on_grid(dimming - self.level, self.segment.grid_cells, process.size)
        return np.where(np.isinf(process.extra), self.filled, series)

    def weigh(self, dimming: Floats, weights: Weights = "exact") -> Floats:
        """Return the inverse covariance times the cells' dimming."""
        filled = self.process.fill_exactly(self._with(dimming, self.process))
        weighed = fft.irfft(fft.rfft(filled) / self._power(weights), len(filled))
        return weighed[self.segment.grid_cells] * self.kept

    def _power(self, weights: Weights) -> Floats:
        return self.spectrum.damped if weights == "damped" else self.spectrum.total

    def products(self, cells: Ints, rows: Floats) -> Floats:
        """Return ``rows @ Q @ rows.T``, where Q is the inverse covariance between some cells."""
        return self.process.products(self.segment.grid_cells[cells], rows * self.kept[cells])

    def precision(self, cells: Ints) -> Floats:
        """Return that Q itself."""
        kept = self.kept[cells]
        return self.process.precision(self.segment.grid_cells[cells]) * np.outer(kept, kept)

    def band(self, duration: float, weights: Weights) -> Floats:
        """Return the inverse covariance between each cell and those up to `duration` days later.

        Unless it is exact, it is only the weight that a transit far from any hole gives each cell.
        """
        cell, size = self.segment.grid_cells, self.process.size
        if weights != "exact":
            power = _template_power(size, round(duration / self.segment.width, 2))
            return 1 / (1 / np.sum(power / self._power(weights)) + self.process.extra[cell, None])
        lags = self.segment.most_cells_within(duration)
        # Flares, and the cells beyond the last, are moved out of every band's reach.
        places = np.append(np.where(self.kept, cell, size + lags), [size + lags] * (lags - 1))
        later, band = sliding_window_view(places, lags), self.process.band(lags)[cell]
        # The process counts lags in cells of the grid, so the rows that reach a hole are closed up.
        rows = np.flatnonzero(later.max(axis=1) >= cell + lags)
        apart = later[rows] - cell[rows, None]
        band[rows] = band.take(lags * rows[:, None] + apart, mode="clip") * (apart < lags)
        band[~self.kept] = 0
        return band

    def trend(self, time: Floats, bridged: Bools | None = None) -> Floats:
        """Return the star's own dimming: the conditional mean of the process less its white noise.

        Without `bridged`, it passes over all outliers. Else it passes over those cells, flares and
        deep dips.
        """
        if bridged is None:
            return self.filtered(time, self.spectrum.gain, self.filled)
        return self.filtered(time, self.spectrum.gain, self.filled_over(bridged))

    def filled_over(self, bridged: Bools) -> Floats:
        """Return the star's dimming on the grid, guessed in flares and masked or `bridged` cells.

        A dip that the star could have made itself may be no more than a poor guess at it. So of the
        outliers' dips only the deep ones are passed over.
        """
        segment, cell = self.segment, self.segment.grid_cells
        holes = _on_grid(bridged | segment.mask, cell, len(self.filled))
        excess = self._with(segment.dimming, self.process) - self.filled
        usual = robust_std(self.filled[cell])
        for span in flagged_spans(self.outliers.dips):
            holes[span] |= excess[span].max() > usual
        process = Stationary(self.spectrum.total, np.where(holes, np.inf, self.process.extra))
        return process.fill(self._with(segment.dimming, process), _FILL_TOLERANCE**2)

    def filtered(self, time: Floats, gain: Floats, filled: Floats) -> Floats:
        """Return at `time` a `filled` dimming, with each frequency multiplied by its `gain`."""
        segment, cell = self.segment, self.segment.grid_cells
        smooth = fft.irfft(fft.rfft(filled) * gain, len(filled))
        # Points beyond the ends, as in a transit that was cut out, lie in the padding.
        reach = np.array([-1, 1]) * (_PADDING // 2)
        before, after = segment.time[[0, -1]] + reach * segment.width
        first, last = cell[[0, -1]] + reach
        places = np.interp(time, np.r_[before, segment.time, after], np.r_[first, cell, last])
        grid = np.arange(first, last + 1)
        return self.level + np.interp(places, grid, smooth.take(grid, mode="wrap"))


def _on_grid(values: Floats, cell: Ints, size: int) -> Floats:
    """Return the occupied cells' values on the whole grid, with zeros in the others."""
    series = np.zeros(size, dtype=values.dtype)
    series[cell] = values
    return series


def _first_guess(star: Floats, usable: Bools, noisy: Floats) -> Floats:
    """Return a dimming without the spikes that would drown a first spectrum, and without gaps."""
    quiet = usable & (noisy == 0)
    index = np.flatnonzero(quiet if np.count_nonzero(quiet) >= 9 else usable)
    values, smooth = star[index], median_filter(star[index], 9, mode="mirror")
    spikes = np.abs(values - smooth) > GLARING * robust_std(np.diff(values))
    # One noisy cell at the edge of a gap must not set the level across all of it.
    guess = np.interp(np.arange(len(star)), index, uniform_filter1d(smooth, 9), period=len(star))
    guess[index] = np.where(spikes, smooth, values) if np.mean(spikes) < 0.1 else values
    return guess


@lru_cache(maxsize=32)
def _template_power(size: int, cells: float) -> Floats:
    """Return the share at each frequency, of a transit that lasts so many cells."""
    power = np.abs(fft.rfft(template(np.arange(size) - size // 2, max(cells, 0.01), 1.0))) ** 2
    return power / power.sum()


def _fast_size(least: int) -> int:
    """Return a size for the FFT. One factor of 7 or 11 costs less than further empty cells."""
    return min(k * fft.next_fast_len(-(-least // k), real=True) for k in (1, 7, 11))
