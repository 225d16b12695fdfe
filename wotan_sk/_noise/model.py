"""A Gaussian process for the whole star, with its covariance learned from the power spectrum."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, median_filter

from .._core.ephemeris import fold
from .._core.photometry import Photometry
from .._core.sampling import segments_between, white_noise
from .._transit.template import template
from .._transit.train import TransitTrain
from .._transit.weighted import WeightedDimming
from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats
from .cells import BinnedSegment, binned_segments
from .line import LineFit
from .outliers import OutlierFinder
from .spectrum import Spectrum, estimate_spectrum
from .stationary import Stationary

_MIN_CELLS = 48  # fewer give no usable spectrum
_MIN_LINE_CELLS = 8
_PADDING = 200  # empty cells that part a segment's end from its start on the periodic grid
_ROUNDS = 7
_MANY_TRANSITS = 6  # from about here, a train of transits shows as lines in the spectrum
_STRONG = 50.0  # signal-to-noise against the white noise
_MEDIAN_DAYS = 0.5


class Planet(NamedTuple):
    """A signal to keep out of the model, and the most days that its transits may last."""

    train: TransitTrain
    depth: float
    width: float


class NoiseModel:
    """The variability of one star, for a search of transits that last up to `longest` days.

    A `planet` is taken out while the model is learned, so that its harmonics do
    not pass for the star's own.
    """

    def __init__(
        self, photometry: Photometry, longest: float, planet: Planet | None = None
    ) -> None:
        self.longest = longest
        self.segments = binned_segments(photometry)
        self.fits = [_learn(segment, longest, planet) for segment in self.segments]

    def weighted(self, *, damped: bool = False) -> WeightedDimming | None:
        """The weighted points; None if there are too few.

        With `damped`, spectral lines are only damped to the level of the noise rather than
        cut out. That is less sensitive, but keeps a planet visible whose harmonics they are.
        """
        fits = [fit for fit in self.fits if fit]
        if not fits:
            return None
        lags = 1 if damped else int(2 * self.longest / min(fit.segment.width for fit in fits)) + 3
        weighted, precision = zip(*(fit.weigh(lags) for fit in fits), strict=True)
        edges = np.cumsum([0] + [len(fit.segment.time) for fit in fits])
        return WeightedDimming(
            np.concatenate([fit.segment.time for fit in fits]),
            np.concatenate(weighted),
            np.concatenate(precision),
            [
                (part, fit.segment.width)
                for part, fit in zip(segments_between(edges), fits, strict=True)
            ],
        )

    def depth(self, train: TransitTrain) -> float:
        """The generalised least-squares depth of a train of transits."""
        signal, weight = np.sum([fit.match(train) for fit in self.fits if fit], axis=0)
        return float(signal / weight) if weight > 0 else 0.0

    def trend(self, time: Floats, trains: list[TransitTrain]) -> Floats:
        """The star's own dimming at sorted times, bridged over flares, deep dips and `trains`."""
        between = [(a.time[-1] + b.time[0]) / 2 for a, b in pairwise(self.segments)]
        edges = np.concatenate(([0], np.searchsorted(time, between), [len(time)])).astype(int)
        trend = np.empty(len(time))
        for part, segment, fit in zip(
            segments_between(edges), self.segments, self.fits, strict=True
        ):
            trend[part] = fit.trend(time[part], trains) if fit else median(segment.dimming)
        return trend


def _learn(
    segment: BinnedSegment, longest: float, planet: Planet | None
) -> "_Fit | LineFit | None":
    usable = segment.dimming[~segment.mask]
    if len(usable) < _MIN_LINE_CELLS or np.ptp(usable) == 0:
        return None
    return _Fit(segment, longest, planet) if len(usable) >= _MIN_CELLS else LineFit(segment)


class _Fit:
    """The spectrum, flares and dips of one segment."""

    def __init__(self, segment: BinnedSegment, longest: float, planet: Planet | None) -> None:
        self.segment = segment
        self.size = fft.next_fast_len(int(segment.cell[-1]) + 1 + _PADDING, real=True)
        self.level = median(segment.dimming[~segment.mask])
        self.empty = ~self._on_grid(np.ones(len(segment.cell), dtype=bool))
        star = segment.dimming - self.level
        aside = segment.mask | _deep_dips(segment)
        if planet is not None:
            transits = planet.depth * self._transits(planet.train)
            star = star - transits
            # Of a strong signal, what the template gets wrong would itself make lines.
            if np.linalg.norm(transits) > _STRONG * white_noise(star):
                aside |= _if_many(
                    planet.train._replace(duration=planet.width).covers(
                        segment.time, segment.width / 2
                    )
                )
        self.outliers = OutlierFinder(self.size, min(longest / segment.width, len(star) / 8))
        self.outliers.dips |= self._on_grid(aside)
        # Nothing but a flare or stray light is this far above all that the star otherwise does.
        glaring = -star > 10 * (robust_std(star) or np.inf)
        self.outliers.flares |= self._on_grid(glaring & (glaring.mean() < 0.1))

        self.filled = self._first_guess(star)
        for remaining in reversed(range(_ROUNDS)):
            holes = self._holes()
            process = Stationary(self._spectrum(holes).total, self.size)
            self.filled = process.fill(self._with(star, holes), holes)
            if remaining:
                self.outliers.flag(process, self.filled, holes)
        self.excess = self._with(segment.dimming - self.level, self.empty) - self.filled
        self.outliers.settle(self.excess)
        self.outliers.flares &= ~self._on_grid(segment.mask)
        self.spectrum = self._spectrum(holes)

    def _spectrum(self, holes: Bools) -> Spectrum:
        return estimate_spectrum(self.filled, int(np.count_nonzero(~holes)))

    def _transits(self, train: TransitTrain) -> Floats:
        offset = fold(self.segment.time, train.period, train.t0)
        return template(offset, train.duration, self.segment.width)

    def match(self, train: TransitTrain) -> tuple[float, float]:
        """The signal and the weight of a whole train of transits."""
        holes = self.empty | self.outliers.flares
        process = Stationary(self.spectrum.total, self.size)
        shape = process.fill(self._on_grid(self._transits(train)), holes)
        weighted = process.weigh(shape) * ~holes
        data = self._with(self.segment.dimming - self.level, holes)
        return float(weighted @ data), float(weighted @ shape)

    def _holes(self) -> Bools:
        return self.empty | self.outliers.flares | self.outliers.dips

    def _on_grid(self, values: Floats) -> Floats:
        series = np.zeros(self.size, dtype=values.dtype)
        series[self.segment.cell] = values
        return series

    def _with(self, values: Floats, holes: Bools) -> Floats:
        """`values` on the grid, less the jumps. Keeping the last fill keeps rounding small."""
        return np.where(holes, self.filled, self._on_grid(values) - self.outliers.jumps)

    def _first_guess(self, star: Floats) -> Floats:
        """Without the largest spikes, which would drown the first spectrum, and gaps bridged."""
        usable = ~self._holes()[self.segment.cell]
        index, values = self.segment.cell[usable], star[usable]
        smooth = median_filter(values, 9, mode="mirror")
        spikes = np.abs(values - smooth) > 8 * robust_std(np.diff(values))
        values = np.where(spikes, smooth, values) if np.mean(spikes) < 0.1 else values
        return np.interp(np.arange(self.size), index, values, period=self.size)

    def weigh(self, lags: int) -> tuple[Floats, Floats]:
        """The weighted dimming and the band of the precision, at the occupied cells."""
        index, holes = self.segment.cell, self.empty | self.outliers.flares
        process = Stationary(self.spectrum.total, self.size)
        filled = process.fill(self._with(self.segment.dimming - self.level, holes), holes)
        kept = ~holes[index]
        if lags == 1:
            damped = Stationary(np.sqrt(self.spectrum.total * self.spectrum.continuum), self.size)
            return damped.weigh(filled)[index] * kept, (damped.kernel[0] * kept)[:, None]
        # The band is by grid cells; the search wants it by occupied ones.
        later = np.minimum(np.arange(len(index))[:, None] + np.arange(lags), len(index) - 1)
        distance = index[later] - index[:, None]
        band = process.precision(holes, lags)[index[:, None], np.minimum(distance, lags - 1)]
        band *= (distance < lags) & kept[:, None] & kept[later]
        return process.weigh(filled)[index] * kept, band

    def trend(self, time: Floats, trains: list[TransitTrain]) -> Floats:
        """The conditional mean of the process without its white noise."""
        segment = self.segment
        # A dip that the star could have made itself may be no more than a poor guess at it.
        doubtless = self.outliers.dips_beyond(self.excess, robust_std(self.filled[segment.cell]))
        holes = self.empty | self.outliers.flares | doubtless | self._on_grid(segment.mask)
        for train in trains:
            holes = holes | self._on_grid(train.covers(segment.time, segment.width / 2))
        total = self.spectrum.total
        filled = Stationary(total, self.size).fill(
            self._with(segment.dimming - self.level, holes), holes
        )
        white = median(self.spectrum.continuum[len(total) // 2 :])
        smooth = fft.irfft(fft.rfft(filled) * np.maximum(1 - white / total, 0), self.size)
        cells = np.interp(time, segment.time, segment.cell)
        return self.level + np.interp(cells, np.arange(self.size), smooth + self.outliers.jumps)


def _deep_dips(segment: BinnedSegment) -> Bools:
    """WeightedDimming that a running median shows to be far larger than any bump.

    A hot Jupiter's many transits would otherwise enter the first spectrum as the star's own
    lines, and never stand out against it.
    """
    size = 2 * max(int(_MEDIAN_DAYS / segment.width / 2), 3) + 1
    rest = segment.dimming - median_filter(segment.dimming, size, mode="mirror")
    bumps = -np.percentile(rest, 2)
    return _if_many(maximum_filter1d(rest > 3 * bumps, 3) & (np.mean(rest > 3 * bumps) < 0.2))


def _if_many(dips: Bools) -> Bools:
    """WeightedDimming that are too few to make lines are left to compete with flares and jumps."""
    return dips & (np.count_nonzero(dips[1:] & ~dips[:-1]) >= _MANY_TRANSITS)
