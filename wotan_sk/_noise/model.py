"""A Gaussian process for the whole star, with its covariance learned from the star's own flux."""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from .._core.light_curve import LightCurve
from .._core.photometry import RESOLUTION, Photometry
from .._core.sampling import finite_points, flagged_spans, segments_between
from .._core.trend import remove_trend
from .._transit.train import TransitTrain
from .._transit.weighted import Noise, WeightedDimming
from .._utils.statistics import median
from .._utils.typing import Bools, Floats, Ints
from .cells import MIN_CELL, BinnedSegment, binned_segments
from .smooth import SmoothNoise
from .spectral import SpectralNoise

_MIN_CELLS = 8  # fewer tell nothing of the noise, and are not searched
# A model's shape is good to a few percent. From this depth over a cell's noise, what it gets wrong
# would pass for the star's own variability, so its transits are not learned from at all.
_DOUBTFUL_DEPTH = 10.0
_MANY_CELLS, _LARGEST_BAND = 30_000, 2_500_000  # the second in numbers
_STRAY = 4.0  # standard deviations from the rest of its cell, at which a point is capped


class NoiseModel(Noise):
    """The variability of one star, for a search of transits that last up to `longest` days.

    The signal `known` is taken out while the model is learned, so that its harmonics do not pass
    for the star's own. The points `unlearned` take no part in that. `start`, a model of the same
    points, serves where nothing has changed, and elsewhere shortens the learning. Dips are flagged
    up to `longest` days, or `dips` if that is more. Variability is modelled on cells; within a cell
    the noise is white.
    """

    fits: list[SpectralNoise | SmoothNoise]

    def __init__(
        self,
        photometry: Photometry,
        longest: float,
        known: Floats | None = None,
        start: "NoiseModel | None" = None,
        unlearned: Bools | None = None,
        *,
        dips: float = 0.0,
    ) -> None:
        self.photometry, self.longest = photometry, longest
        self.known = np.zeros(len(photometry.time)) if known is None else known
        doubtful = _doubtful(photometry, self.known)
        mask = photometry.mask | doubtful | (False if unlearned is None else unlearned)
        rest = replace(photometry, dimming=photometry.dimming - self.known, mask=mask)
        self.segments = binned_segments(rest)
        floor = (RESOLUTION * np.abs(photometry.dimming).max()) ** 2 + 1e-100
        starts = {fit.segment.time[0]: fit for fit in start.fits} if start else {}

        def learned(segment: BinnedSegment) -> SpectralNoise | SmoothNoise:
            earlier = starts.get(segment.time[0])
            if earlier is not None and segment.is_like(earlier.segment):
                return earlier.undamped()
            inside, doubted = (
                np.maximum.reduceat(values[segment.points], segment.starts)
                for values in (self.known, doubtful)
            )
            if segment.cell is None:
                return SmoothNoise(segment, doubted, floor, earlier)
            return SpectralNoise(
                segment, longest, max(longest, dips), inside, doubted, floor, earlier
            )

        self.fits = [learned(s) for s in self.segments if np.count_nonzero(~s.mask) >= _MIN_CELLS]
        self._index_cells()
        self._widest: tuple[float, list[Floats]] | None = None
        self._last: tuple[Floats | None, Floats] | None = None

    def _index_cells(self) -> None:
        """Number the cells of all fits in a row; points in none get the number after the last."""
        edges = np.cumsum([0] + [len(fit.segment.time) for fit in self.fits])
        self._parts, weight = segments_between(edges), self.photometry.weight
        self._cell = np.full(len(weight), edges[-1])
        self._inner = np.zeros(len(weight))  # the weight against the rest of the cell
        for part, fit in zip(self._parts, self.fits, strict=True):
            points, sizes = (
                fit.segment.points,
                np.diff(fit.segment.starts, append=len(fit.segment.points)),
            )
            self._cell[points] = np.repeat(np.arange(part.start, part.stop), sizes)
            trust = fit.kept * (sizes > 1) / (1 + fit.misfit * fit.segment.weight)
            self._inner[points] = weight[points] * np.repeat(trust, sizes)
        total = np.bincount(self._cell, weight, edges[-1] + 1)
        self._share = weight / total[self._cell]
        self._inner_total = np.bincount(self._cell, self._inner, edges[-1] + 1)

    def _means(self, values: Floats) -> Floats:
        return np.bincount(self._cell, values * self._share, len(self._inner_total))

    def _dimmings(self, signal: Floats | None) -> list[Floats]:
        """Each fit's cells less `signal`."""
        change = self._means(self.known if signal is None else self.known - signal)
        return [
            fit.segment.dimming + change[part]
            for part, fit in zip(self._parts, self.fits, strict=True)
        ]

    @cached_property
    def star(self) -> Floats:
        """The star's own dimming at each point."""
        star = np.zeros(len(self.known))
        for segment in self.segments:
            star[segment.points] = median(segment.dimming)
        for fit in self.fits:
            star[fit.segment.points] = fit.trend(self.photometry.time[fit.segment.points])
        return star

    @cached_property
    def eclipsed_flux(self) -> Floats:
        """The flux that a transit takes its share of, in units of the median."""
        return np.maximum(1 - self.photometry.relative * self.star, 0)

    @property
    def is_large(self) -> bool:
        """Whether memory is worth more than time."""
        return len(self._inner_total) > _MANY_CELLS

    def release(self) -> None:
        """Drop a large model's matrices, which are built again if they are needed."""
        if not self.is_large:
            return
        self._widest = None

    @cached_property
    def is_quiet(self) -> bool:
        """Whether the star has no strong lines."""
        return all(fit.is_quiet for fit in self.fits)

    def damped(self, *, exact: bool = False) -> "NoiseModel":
        view = self.anew()
        view.fits = [fit.damped(exact=exact) for fit in self.fits]
        return view

    def anew(self) -> "NoiseModel":
        """The same model, with answers that do not depend on what it has been asked before."""
        view = copy(self)
        view._widest = view._last = None
        return view

    def _weigh(self, signal: Floats | None) -> Floats:
        """Callers tend to ask for one signal several times in a row."""
        if self._last is None or not np.array_equal(self._last[0], signal):  # type: ignore[arg-type]
            pairs = zip(self.fits, self._dimmings(signal), strict=True)
            self._last = signal, np.concatenate([fit.weigh(cells) for fit, cells in pairs])
        return self._last[1]

    def weighted(
        self, duration: float, signal: Floats | None = None, *, rough: bool = False
    ) -> WeightedDimming:
        weights = (fit.rough_weight(duration).reshape(-1, 1) for fit in self.fits)
        band = weights if rough else self._band(duration)
        return WeightedDimming(
            np.concatenate([fit.segment.time for fit in self.fits]),
            self._weigh(signal),
            band,
            [(part, fit.segment.width) for part, fit in zip(self._parts, self.fits, strict=True)],
        )

    def _band(self, duration: float) -> Iterable[Floats]:
        """Kept for later calls, unless it is so large that it is better made as it is read."""
        if not self._widest or self._widest[0] < duration:
            self._widest = None  # free the old bands first
            lags = [3 + _most_cells_within(fit.segment, duration) for fit in self.fits]
            bands = (fit.band(count) for fit, count in zip(self.fits, lags, strict=True))
            if max(lags) * len(self._inner_total) > _LARGEST_BAND:
                return bands
            self._widest = duration, list(bands)
        return self._widest[1]

    def pull(self, signal: Floats) -> Floats:
        pull = np.append(self._weigh(signal), 0)[self._cell] * self._share
        if self._inner.any():
            change = self.known - signal
            pull += self._inner * (self._within + change - self._means(change)[self._cell])
        return pull

    @cached_property
    def _within(self) -> Floats:
        """Each point's residual against the rest of its cell."""
        rest = self.photometry.dimming - self.known - self.star
        limit = _STRAY * self.photometry.weight**-0.5 + np.ptp(self.known) * (self.known != 0)
        rest = np.clip(rest - self._means(rest)[self._cell], -limit, limit)
        return rest - self._means(rest)[self._cell]

    def products(self, index: Ints, *, often: bool = False) -> Callable[[Floats], Floats]:
        if len(index) == 0:
            return lambda signals: np.zeros((len(signals), len(signals)))
        cell, share, inner = self._cell[index], self._share[index], self._inner[index]
        starts = np.append(0, (cell[1:] != cell[:-1]).nonzero()[0] + 1)
        cells, binned = cell[starts], inner.any()
        grams = [
            (own, fit.products(cells[own] - part.start, often))
            for part, fit in zip(self._parts, self.fits, strict=True)
            if len(own := ((cells >= part.start) & (cells < part.stop)).nonzero()[0])
        ]

        def gram(signals: Floats) -> Floats:
            means = signals * share
            if len(starts) < len(index):
                means = np.add.reduceat(means, starts, axis=1)
            total = np.zeros((len(signals), len(signals)))
            if binned:
                total += np.dot(signals * inner, signals.T)
                total -= np.dot(means * self._inner_total[cells], means.T)
            return sum((products(means[:, own]) for own, products in grams), total)

        return gram

    def flattened(self, curve: LightCurve, trains: list[TransitTrain]) -> LightCurve:
        """A curve of this star without its variability; `trains` stay out of the trend."""
        photometry, points = self.photometry, finite_points(curve)
        trend = photometry.level - photometry.unit * self._trend(
            points.time - photometry.origin, trains
        )
        if photometry.relative:
            trend[trend <= 0] = np.nan
        return remove_trend(curve, points.spread(trend, len(curve)), photometry.mode)

    def _trend(self, time: Floats, trains: list[TransitTrain]) -> Floats:
        """The star's own dimming at sorted times, bridged over flares, deep dips and `trains`."""
        own, owner = self.photometry.time, np.empty(len(self.known), dtype=int)
        for number, segment in enumerate(self.segments):
            owner[segment.points] = number
        owner = owner[np.searchsorted((own[1:] + own[:-1]) / 2, time)]
        fits = {
            id(fit.segment): (fit, d)
            for fit, d in zip(self.fits, self._dimmings(None), strict=True)
        }
        trend = np.empty(len(time))
        for number, segment in enumerate(self.segments):
            chosen = owner == number
            if id(segment) not in fits:
                trend[chosen] = median(segment.dimming)
                continue
            fit, dimming = fits[id(segment)]
            bridged = np.zeros(len(dimming), dtype=bool)
            for train in trains:
                bridged |= train.covers(segment.time, segment.width / 2)
            trend[chosen] = fit.trend(time[chosen], dimming, bridged)
        return trend


def _doubtful(photometry: Photometry, known: Floats) -> Bools:
    """The points in those transits that are deep."""
    inside, doubtful = known > 0, np.zeros(len(known), dtype=bool)
    if inside.any():
        points_a_cell = np.maximum(MIN_CELL / np.maximum(photometry.exposure[inside], 1 / 1440), 1)
        noise = median(photometry.weight[inside] * points_a_cell) ** -0.5
        for span in flagged_spans(inside):
            doubtful[span] = known[span].max() > _DOUBTFUL_DEPTH * noise
    return doubtful


def _most_cells_within(segment: BinnedSegment, days: float) -> int:
    ends = np.searchsorted(segment.time, segment.time + days + 2 * segment.width)
    return int((ends - np.arange(len(ends))).max())
