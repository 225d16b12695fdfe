"""A Gaussian process for the whole star, with its covariance learned from the star's own flux."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from .._core.light_curve import LightCurve
from .._core.photometry import RESOLUTION, Photometry
from .._core.sampling import finite_points, flagged_spans, segments_between
from .._core.trend import remove_trend
from .._transit.events import WeightedDimming
from .._transit.signal import Signal, in_transit, total_dimming
from .._utils.statistics import median
from .._utils.typing import Bools, Floats, Ints
from .base import Noise, Products, UnfittableError, Weights, unmeasured
from .cells import MIN_CELL, BinnedSegment, binned_segments
from .night import NightNoise, are_visits, nights_of, without_spikes
from .smooth import SmoothNoise
from .spectral import SpectralNoise

_MIN_CELLS = 8  # fewer tell nothing of the noise, and are not searched
_DOUBTFUL_DEPTH = 10.0  # times a cell's noise, from which the errors of a shape exceed that noise
_CELLS_A_CALL = 25  # whose table of the inverse covariance costs as much as one call of `products`
_STRAY = 4.0  # standard deviations from the rest of its cell, at which a point is capped

_Part = SpectralNoise | SmoothNoise | NightNoise


class LearnedNoise(Noise):
    """The variability of one star, in which dips last up to `longest` days.

    `signals` are taken out first, so that their harmonics do not pass for the star's own. `start`,
    a model of the same points, serves where nothing has changed, and elsewhere shortens the
    learning. Variability is modelled on cells; within a cell the noise is white.
    """

    def __init__(
        self,
        points: Photometry,
        longest: float,
        signals: Sequence[Signal] = (),
        start: "LearnedNoise | None" = None,
    ) -> None:
        self.in_visits = start.in_visits if start else are_visits(points, signals)
        points = without_spikes(points) if self.in_visits else points
        self.points, self._longest = points, longest
        longest = max([longest, *(2 * signal.shape.duration for signal in signals)])
        self.known = start.dimming_of(*signals) if start else total_dimming(signals, points)
        doubtful = _in_deep_transit(points, self.known)
        skipped = in_transit(unmeasured(signals), points.time, points.exposure / 2)
        # Until a transit has been fitted, it may leave too little of a night to learn from.
        is_first = not (start and start.is_guessed)
        self.is_guessed = self.in_visits and is_first and bool(unmeasured(signals))
        mask = points.mask | doubtful | skipped
        star = replace(points, dimming=points.dimming - self.known, mask=mask)
        self.segments = nights_of(star) if self.in_visits else binned_segments(star)
        self._learnable = [self.in_visits or _is_learnable(segment) for segment in self.segments]
        floor = variance_floor(points)
        starts = {part.segment.time.tobytes(): part for part in start.parts} if start else {}

        def learned(segment: BinnedSegment) -> _Part:
            earlier = starts.get(segment.time.tobytes())
            if earlier is not None and segment.is_like(earlier.segment):
                return earlier
            known, doubted = (
                np.maximum.reduceat(values[segment.points], segment.starts)
                for values in (self.known, doubtful)
            )
            if self.is_guessed:
                return NightNoise.usual(segment, floor)
            if self.in_visits:
                return NightNoise.learn(segment, known, doubted, floor)
            if segment.cell is None:
                return SmoothNoise.learn(segment, doubted, floor, earlier)
            return SpectralNoise.learn(segment, longest, known, doubted, floor, earlier)

        self.parts: list[_Part] = list(map(learned, compress(self.segments, self._learnable)))
        if not self.parts:
            raise UnfittableError("it has too few points out of transit.")
        self.variability = np.zeros(len(points.time))
        for segment in self.segments:
            self.variability[segment.points] = median(segment.dimming)
        for part in self.parts:
            self.variability[part.segment.points] = part.trend(points.time[part.segment.points])
        self._index_cells()

    def _index_cells(self) -> None:
        """Number the cells of all parts in a row; points in none get the number after the last."""
        edges = np.cumsum([0] + [len(part.segment.time) for part in self.parts])
        self._slices, weight = segments_between(edges), self.points.weight
        self._cell = np.full(len(weight), edges[-1])
        self._inner = np.zeros(len(weight))  # each point's weight against the rest of its cell
        for cells, part in zip(self._slices, self.parts, strict=True):
            points = part.segment.points
            sizes = part.segment.sizes
            self._cell[points] = np.repeat(np.arange(cells.start, cells.stop), sizes)
            trust = part.kept * (sizes > 1) / (1 + part.misfit * part.segment.weight)
            self._inner[points] = weight[points] * np.repeat(trust, sizes)
        self._share = weight / np.bincount(self._cell, weight)[self._cell]
        self._inner_total = np.bincount(self._cell, self._inner)
        limit = _STRAY / np.sqrt(weight) + np.ptp(self.known) * (self.known != 0)
        rest = self._within_cells(self.points.dimming - self.known - self.variability)
        self._inner_residuals = np.clip(rest, -limit, limit)

    def _within_cells(self, values: Floats) -> Floats:
        """Return each point's value less the mean of its cell."""
        return values - np.bincount(self._cell, values * self._share)[self._cell]

    def _cells_less(self, dimming: Floats | float) -> list[Floats]:
        """Return each part's cells, with `dimming` taken out in place of the `known` one."""
        change = np.bincount(self._cell, (self.known - dimming) * self._share)
        return [
            p.segment.dimming + change[s] for s, p in zip(self._slices, self.parts, strict=True)
        ]

    def _weigh(self, dimming: Floats | float, weights: Weights) -> Floats:
        pairs = zip(self.parts, self._cells_less(dimming), strict=True)
        return np.concatenate([part.weigh(cells, weights) for part, cells in pairs])

    def around(self, signals: Sequence[Signal]) -> Noise:
        return LearnedNoise(self.points, self._longest, signals, self)

    def weighted(
        self, duration: float, dimming: Floats | float = 0.0, weights: Weights = "exact"
    ) -> WeightedDimming:
        return WeightedDimming(
            np.concatenate([part.segment.time for part in self.parts]),
            self._weigh(dimming, weights),
            [part.band(duration, weights) for part in self.parts],
            [(s, part.segment.width) for s, part in zip(self._slices, self.parts, strict=True)],
        )

    def weighted_for_each(
        self, durations: list[float], dimming: Floats | float, weights: Weights
    ) -> list[WeightedDimming]:
        longest = self.weighted(max(durations), dimming, weights)
        if weights == "exact":
            return [longest] * len(durations)
        bands = ([part.band(days, weights) for part in self.parts] for days in durations)
        return [replace(longest, precision=band) for band in bands]

    def weighted_residuals(self, dimming: Floats) -> Floats:
        between = np.append(self._weigh(dimming, "exact"), 0)[self._cell] * self._share
        within = self._within_cells(self._inner_residuals + self.known - dimming)
        return between + self._inner * within

    def products_at(self, index: Ints, calls: int) -> Products:
        cell, inner, share = self._cell[index], self._inner[index], self._share[index]
        starts = np.flatnonzero(cell != np.concatenate(([-1], cell[:-1])))
        cells = cell[starts]
        parts = [
            (inside, _products_of(part, cells[inside] - own.start, calls))
            for own, part in zip(self._slices, self.parts, strict=True)
            if (inside := (cells >= own.start) & (cells < own.stop)).any()
        ]

        def products(rows: Floats) -> Floats:
            means = rows * share
            if len(starts) < len(index):
                means = np.add.reduceat(means, starts, axis=1)
            within = (rows * inner) @ rows.T - (means * self._inner_total[cells]) @ means.T
            return sum((between(means[:, inside]) for inside, between in parts), within)

        return products

    def flattened(self, curve: LightCurve, signals: Sequence[Signal]) -> LightCurve:
        own, points = self.points, finite_points(curve)
        time, owner = points.time - own.origin, np.empty(len(own.time), dtype=int)
        for number, segment in enumerate(self.segments):
            owner[segment.points] = number
        # The curve may have points that the model lacks. Each takes its nearest point's segment.
        owner = owner[np.searchsorted((own.time[1:] + own.time[:-1]) / 2, time)]
        dimming = np.array([median(segment.dimming) for segment in self.segments])[owner]
        for number, part in zip(np.flatnonzero(self._learnable).tolist(), self.parts, strict=True):
            bridged = in_transit(signals, part.segment.time, part.segment.width / 2)
            dimming[owner == number] = part.trend(time[owner == number], bridged)
        trend = own.level - own.unit * dimming
        if own.relative:
            trend[trend <= 0] = np.nan
        return remove_trend(curve, points.spread(trend, len(curve)), own.mode)


def variance_floor(points: Photometry) -> float:
    """Return the least variance that a model may have: that of rounding the dimming."""
    return float(RESOLUTION * np.abs(points.dimming).max()) ** 2 + 1e-100


def _products_of(part: _Part, cells: Ints, calls: int) -> Products:
    """Return the products for some cells of a part, from a table of Q if that pays."""
    if not isinstance(part, SpectralNoise) or calls == 1 or len(cells) > _CELLS_A_CALL * calls:
        return partial(part.products, cells)
    precision = part.precision(cells)
    return lambda rows: rows @ precision @ rows.T


def _is_learnable(segment: BinnedSegment) -> bool:
    return bool(np.count_nonzero(~segment.mask) >= _MIN_CELLS)


def _in_deep_transit(points: Photometry, known: Floats) -> Bools:
    """Return which points lie in transits so deep that a model's errors would pass for the star."""
    inside, doubtful = known > 0, np.zeros(len(known), dtype=bool)
    if inside.any():
        points_a_cell = np.maximum(MIN_CELL / np.maximum(points.exposure[inside], 1 / 1440), 1)
        noise = median(points.weight[inside] * points_a_cell) ** -0.5
        for span in flagged_spans(inside):
            doubtful[span] = known[span].max() > _DOUBTFUL_DEPTH * noise
    return doubtful
