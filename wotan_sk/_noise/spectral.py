"""The noise of one evenly sampled segment: a process with the segment's own spectrum."""

import math
from collections.abc import Callable
from copy import copy
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import maximum_filter1d, median_filter

from .._transit.template import template
from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats, Ints
from .cells import NOISY, BinnedSegment
from .misfit import misfit_variance
from .outliers import OutlierFinder
from .spectrum import Spectrum, estimate_spectrum
from .stationary import Stationary

# Empty cells part a segment's end from its start on the periodic grid. What the star must do there
# to join them passes for a long dip, so there are more of them where transits last over a day.
_PADDING, _LONG_PADDING, _LONG = 80, 250, 1.0
# Rounds of estimating the spectrum and flagging outliers, from nothing and from an earlier model.
_ROUNDS, _ROUNDS_AGAIN = 4, 2
_LEAST_ROUNDS = 3  # for the filled gaps to settle, even if there are no outliers
_NEAR_HOLES = 25  # cells
_ROUGH, _CLOSE = 0.3, 0.05  # the chi-squared to which holes are filled for learning, and for use
_LONGEST_DIP = 1 / 8  # of the segment
_GLARING = 10.0  # standard deviations of all that the star does: only a flare is this far above
_SPIKE, _SPIKE_CELLS = 8.0, 9  # standard deviations from a running median over so many cells
# Lines are weak if damping them leaves a transit of so many days this much more variance.
_USUAL_DURATION, _LEAK = 0.12, 1.01
_RARE = 0.1  # the share of the cells that outliers of one kind can take


class SpectralNoise:
    """The spectrum, flares, jumps and dips of a segment.

    Transits last up to `longest` days, and dips are flagged up to `longest_dip`. `known` is the
    signal that has been taken out of its dimming, and `doubtful` marks the cells where what the
    model gets wrong may outweigh the noise. No variance is below `floor`.
    """

    outliers: OutlierFinder
    excess: Floats  # how far each cell lies below the bridged star
    filled: Floats  # the dimming on the grid, with its most probable values in the holes

    def __init__(
        self,
        segment: BinnedSegment,
        longest: float,
        longest_dip: float,
        known: Floats,
        doubtful: Bools,
        floor: float,
        start: Any = None,
    ) -> None:
        assert segment.cell is not None
        self.segment, self.cell, self.floor = segment, segment.cell, floor
        padding = _LONG_PADDING if longest > _LONG else _PADDING
        self.size = _fast_size(int(self.cell[-1]) + 1 + padding)
        self.level = median(segment.dimming[~segment.mask])
        self.empty = ~self._on_grid(np.ones(len(self.cell), dtype=bool))
        self.aside, known = self._on_grid(segment.mask), self._on_grid(known)
        variance, star = segment.variance, segment.dimming - self.level
        self.noisy = self._on_grid(np.where(variance < NOISY, 0, variance - 1))
        dips = (min(d / segment.width, _LONGEST_DIP * len(star)) for d in (longest, longest_dip))
        self.outliers = OutlierFinder(self.size, *dips)
        if isinstance(start, SpectralNoise) and np.array_equal(start.segment.time, segment.time):
            self._resume(start, star, known)
        else:
            self._begin(star, variance)
        self.excess = (self._with(star, self.empty) - self.filled) / (1 + self.noisy)
        self.spectrum = self._spectrum()
        self.outliers.settle(self.excess, known, self.aside, math.sqrt(self.spectrum.white))
        self.kept = ~self.outliers.flares[self.cell]
        extra = self.noisy * self.spectrum.white
        self.misfit = misfit_variance(self.excess[self.cell], doubtful, self.spectrum.white)
        extra[self.cell] += self.misfit
        extra[self.empty | self.outliers.flares] = np.inf
        self.process = self.weighting = Stationary(self.spectrum.total, extra)

    def _begin(self, star: Floats, variance: Floats) -> None:
        glaring = -star > _GLARING * (robust_std(star) or np.inf) * np.sqrt(np.maximum(variance, 1))
        self.outliers.flares |= self._on_grid(glaring & (glaring.mean() < _RARE))
        self.filled = self._first_guess(star)
        self._learn(star, fresh=True)

    def _resume(self, start: "SpectralNoise", star: Floats, known: Floats) -> None:
        """Go on from a model of the same cells, whose padding may be of another length."""
        end = self.cell[-1] + 1
        places = np.append(
            np.arange(end), np.linspace(end, start.size - 1, self.size - end).round().astype(int)
        )
        hidden = np.where(self.aside & ~start.aside[places], np.inf, known)
        self.outliers.inherit(start.outliers, places, hidden, start.excess[places])
        self.filled = start.filled[places] + start.level - self.level
        self.filled = self._with(star, start.holes[places] | self.aside | (self.noisy > 0))
        self._learn(star, fresh=False)

    @property
    def is_quiet(self) -> bool:
        """Whether its lines are so weak that to damp them, and not cut them out, costs little."""
        power = _template_power(self.size, round(_USUAL_DURATION / self.segment.width, 2))
        total, damped = self.spectrum.total, self.spectrum.damped
        noise, best, signal = np.dot(np.array([total / damped**2, 1 / total, 1 / damped]), power)
        return bool(noise * best / signal**2 < _LEAK)

    def damped(self, *, exact: bool = False) -> "SpectralNoise":
        """A view that weighs as if the lines were weaker; if `exact`, it fills the holes so too."""
        view = copy(self)
        view.weighting = Stationary(
            self.spectrum.damped, self.process.extra if exact else np.zeros(self.size)
        )
        view.process = view.weighting if exact else self.process
        return view

    def undamped(self) -> "SpectralNoise":
        view = copy(self)
        if self.process.spectrum is not self.spectrum.total:
            view.process = Stationary(self.spectrum.total, self.process.extra)
        view.weighting = view.process
        return view

    @property
    def holes(self) -> Bools:
        """The cells that the spectrum is not learned from."""
        return self.empty | self.aside | self.outliers.flares | self.outliers.dips

    def _learn(self, star: Floats, *, fresh: bool) -> None:
        rounds = _ROUNDS if fresh else _ROUNDS_AGAIN
        for done in range(1, rounds + 1):
            spectrum, holes = self._spectrum(), self.holes
            process = Stationary(
                spectrum.total, np.where(holes, np.inf, self.noisy * spectrum.white)
            )
            self.filled = process.fill(self._with(star, holes), _ROUGH)
            # Outliers that repeat make lines of their own, under which only their edges would show.
            first = fresh and done == 1
            judge = Stationary(spectrum.damped, process.extra) if first else process
            if self.outliers.flag(judge, self.filled, spectrum.white):
                # The holes that lie far from the new ones can wait for the next round.
                wider = self.holes
                near = wider & maximum_filter1d(wider & ~holes, _NEAR_HOLES)
                self.filled = Stationary(spectrum.total, np.where(near, np.inf, 0)).fill(
                    self._with(star, wider | (self.noisy > 0)), _ROUGH
                )
            elif done >= _LEAST_ROUNDS:
                break

    def _spectrum(self) -> Spectrum:
        observed = np.sum(~self.holes / (1 + self.noisy))
        return estimate_spectrum(self.filled, max(observed, 1), self.floor)

    def _on_grid(self, values: Floats) -> Floats:
        series = np.zeros(self.size, dtype=values.dtype)
        series[self.cell] = values
        return series

    def _with(self, values: Floats, holes: Bools) -> Floats:
        """`values` on the grid, less the jumps. Keeping the last fill keeps rounding small."""
        return np.where(holes, self.filled, self._on_grid(values) - self.outliers.jumps)

    def _first_guess(self, star: Floats) -> Floats:
        """Without the largest spikes, which would drown the first spectrum, and gaps bridged."""
        usable = ~(self.holes | (self.noisy > 0))[self.cell]
        if np.count_nonzero(usable) < _SPIKE_CELLS:
            usable = ~self.segment.mask
        index, values = self.cell[usable], star[usable]
        smooth = median_filter(values, _SPIKE_CELLS, mode="mirror")
        spikes = np.abs(values - smooth) > _SPIKE * robust_std(np.diff(values))
        values = np.where(spikes, smooth, values) if np.mean(spikes) < _RARE else values
        return np.interp(np.arange(self.size), index, values, period=self.size)

    def _holed(self, dimming: Floats, process: Stationary) -> Floats:
        return self._with(dimming - self.level, np.isinf(process.extra))

    def weigh(self, dimming: Floats) -> Floats:
        """The inverse covariance times the cells' dimming."""
        process = self.process
        holed = self._holed(dimming, process)
        filled = (
            process.fill_exactly(holed)
            if self.weighting is process
            else process.fill(holed, _CLOSE)
        )
        return self.weighting.weigh(filled)[self.cell] * self.kept

    def products(self, cells: Ints, often: bool) -> Callable[[Floats], Floats]:
        """From signals at some of the cells to their products through the inverse covariance."""
        return lambda rows: self.weighting.products(self.cell[cells], rows * self.kept[cells])

    def rough_weight(self, duration: float) -> Floats:
        """The weights that give a transit far from any hole its true weight."""
        weight = np.dot(
            _template_power(self.size, round(duration / self.segment.width, 2)),
            1 / self.weighting.spectrum,
        )
        return 1 / (1 / weight + self.process.extra[self.cell])

    def band(self, lags: int) -> Floats:
        """The inverse covariance between each occupied cell and the next `lags`."""
        if self.weighting is not self.process:  # rough, but events are calibrated afterwards
            extra = self.process.extra[self.cell].reshape(-1, 1)
            return self.weighting.kernel[0] / (1 + extra / self.spectrum.white)
        apart = (
            sliding_window_view(np.append(self.cell, [2 * self.size + lags] * (lags - 1)), lags)
            - self.cell[:, None]
        )
        band = self.process.band(lags)[self.cell[:, None], np.minimum(apart, lags - 1)]
        kept = sliding_window_view(np.append(self.kept, np.zeros(lags - 1, bool)), lags)
        return band * ((apart < lags) & kept & kept[:, :1])

    def trend(
        self, time: Floats, dimming: Floats | None = None, bridged: Bools | None = None
    ) -> Floats:
        """The conditional mean of the process without its white noise.

        By default that of the dimming that it was learned from; else of `dimming` less some cells.
        """
        filled = self.filled
        if dimming is not None and bridged is not None:
            # A dip that the star could have made itself may be no more than a poor guess at it.
            doubtless = self.outliers.dips_beyond(self.excess, robust_std(filled[self.cell]))
            holes = doubtless | self.aside | self._on_grid(bridged)
            process = Stationary(self.process.spectrum, np.where(holes, np.inf, self.process.extra))
            filled = process.fill(self._holed(dimming, process), _CLOSE)
        gain = np.maximum(1 - self.spectrum.white / self.spectrum.total, 0)
        smooth = fft.irfft(fft.rfft(filled) * gain, self.size) + self.outliers.jumps
        # Points beyond the ends, as in a transit that was cut out, lie in the padding.
        segment, reach = self.segment, np.array([-1, 1]) * (_PADDING // 2)
        before, after = segment.time[[0, -1]] + reach * segment.width
        first, last = self.cell[[0, -1]] + reach
        cells = np.interp(time, np.r_[before, segment.time, after], np.r_[first, self.cell, last])
        return self.level + np.interp(
            cells, np.arange(first, last + 1), smooth.take(np.arange(first, last + 1), mode="wrap")
        )


@lru_cache(maxsize=32)
def _template_power(size: int, cells: float) -> Floats:
    """The share at each frequency, of a transit that lasts so many cells."""
    power = (
        np.abs(fft.rfft(template(np.arange(size) - float(size // 2), max(cells, 0.01), 1.0))) ** 2
    )
    return power / power.sum()


def _fast_size(least: int) -> int:
    """One factor of 7 or 11 slows an FFT less than the further empty cells would slow the rest."""
    return min(k * fft.next_fast_len(-(-least // k), real=True) for k in (1, 7, 11))
