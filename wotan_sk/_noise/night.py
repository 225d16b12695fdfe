"""The noise of one short visit, such as a night from the ground, which is too short to learn from.

Its baseline is a polynomial: a free line, and a bend as the airmass gives. To that comes correlated
noise of some minutes. The sizes of the bend and of that noise are averaged over what the points
allow, so that a fit's errors include what the baseline may hide.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import solve_triangular
from scipy.ndimage import median_filter
from scipy.special import softmax

from .._core.photometry import RESOLUTION, Photometry
from .._core.sampling import cadence, gap_edges, segments_between
from .._transit.signal import Signal
from .._utils.statistics import median
from .._utils.typing import Bools, Floats, Ints
from .base import Weights
from .cells import BinnedSegment, uneven_cells

_DAYTIME = 0.25  # days without data, which end a visit
_LONGEST = 0.6  # days, a winter's night
_MOST_VISITS = 10  # more show the weather and the star well enough to learn them
_NEAR = 3.0  # durations by which a stale ephemeris may miss the middle of a timed visit
_OTHER_DAYS = 20  # on which a visit is tried too, to see how often it meets a transit by chance
_FEWEST_POINTS = 20  # of a usual visit; fewer cannot fix a baseline of their own
# Days. Within a cell the baseline's slope is not free, so longer cells would tie a fit to the
# baseline that was learned before it.
_CELL = 2 / 1440
_FREE = 100.0  # times the range of the flux: a prior so wide that it says nothing
_ERROR_DAYS = 10 / 1440  # the sizes below are in errors of the mean over this time
_BENDS = 3.0 ** np.arange(5)  # the sizes of the parabola that are tried
_BEND_ODDS = 2.0 ** -np.arange(5)  # most nights have a small one
_FALLING = 3.0 ** -np.arange(3)  # from there to the cubic and the quartic term
_FLICKERS = (0.0, 0.5, 1, 2, 4, 8, 16)  # the sizes of correlated noise
_FLICKER_ODDS = (6, 1, 1, 1, 1, 1, 1)  # half of all nights have none that matters
_FLICKER_DAYS = 20 / 1440  # over which the seeing and the transparency change
_USUAL_BEND = 3.0  # with more, a bend could stand in for a transit
_USUAL_FLICKER = 0.5  # with more, only a transit's edges would count
_SPIKE_WINDOW = 5  # points, whose median follows an ingress and passes over two bad ones
_SPIKE = 5.0  # standard deviations from that median, which noise does not reach in a night


def are_visits(points: Photometry, signals: Sequence[Signal] = ()) -> bool:
    """Return whether the points are short and dense visits: few, or timed to catch `signals`."""
    edges = gap_edges(points.time, _DAYTIME)
    starts, ends = points.time[edges[:-1]], points.time[edges[1:] - 1]
    if not (0 < np.max(ends - starts) <= _LONGEST and median(np.diff(edges)) >= _FEWEST_POINTS):
        return False
    return len(starts) <= _MOST_VISITS or _are_timed((starts + ends) / 2, signals)


def _are_timed(middles: Floats, signals: Sequence[Signal]) -> bool:
    """Return whether most visits lie at transits that a visit on another day would have missed.

    Such visits are mostly transit, and cannot teach the weather. A survey's nights meet transits by
    chance, or at the same hour of every night if the period is close to a day.
    """
    times = np.add.outer(np.arange(1 + _OTHER_DAYS), middles)
    hits = np.zeros(times.shape, dtype=bool)
    for signal in signals:
        hits |= np.abs(signal.timing.offset(times)) < _NEAR * signal.shape.duration
    return bool(hits[0].mean() > (1 + hits[1:].mean()) / 2)


def nights_of(points: Photometry) -> list[BinnedSegment]:
    """Return the cells of each visit."""
    return [uneven_cells(points, np.arange(v.start, v.stop), _CELL) for v in _visits(points)]


def without_spikes(points: Photometry) -> Photometry:
    """Return the points with hardly any weight for lone ones far off, as cosmic rays make."""
    misfit = points.dimming.copy()
    for visit in _visits(points):
        misfit[visit] -= median_filter(points.dimming[visit], _SPIKE_WINDOW, mode="mirror")
    squares = misfit**2 * points.weight
    return replace(points, weight=points.weight / np.where(squares > _SPIKE**2, squares, 1))


def _visits(points: Photometry) -> list[slice]:
    return segments_between(gap_edges(points.time, _DAYTIME))


@dataclass(frozen=True, eq=False)
class NightNoise:
    """The covariance of one visit's cells. The methods are those of `SpectralNoise`."""

    segment: BinnedSegment
    floor: float
    learned: Bools  # the cells that no unmeasured or masked transit dims
    bend: float = 0.0
    flicker: float = 0.0

    @classmethod
    def usual(cls, segment: BinnedSegment, floor: float) -> "NightNoise":
        """Return the noise of an ordinary night, whatever this one's flux does."""
        return cls(segment, floor, ~segment.mask | segment.mask.all(), _USUAL_BEND, _USUAL_FLICKER)

    @classmethod
    def learn(
        cls, segment: BinnedSegment, known: Floats, doubtful: Bools, floor: float
    ) -> "NightNoise":
        """Return the noise of cells from which the dimming `known` has been subtracted.

        The depth of that dimming is left free, since it may have taken up some of the bend.
        """
        learned = ~segment.mask | doubtful
        noise = cls(segment, floor, learned | ~learned.any())
        cells, trials = np.ix_(noise.learned, noise.learned), list(product(_BENDS, _FLICKERS))
        values, odds = (
            segment.dimming[noise.learned],
            np.log(np.outer(_BEND_ODDS, _FLICKER_ODDS)).ravel(),
        )
        for place, (bend, flicker) in enumerate(trials):
            covariance = replace(noise, bend=bend, flicker=flicker)._covariance
            root = np.linalg.cholesky((covariance + np.outer(known, known))[cells])
            white = solve_triangular(root, values, lower=True)
            odds[place] -= white @ white / 2 + np.log(root.diagonal()).sum()
        bend, flicker = softmax(odds) @ trials
        return replace(noise, bend=bend, flicker=flicker)

    @property
    def kept(self) -> Bools:
        return np.ones(len(self.learned), dtype=bool)

    @property
    def misfit(self) -> Floats:
        return np.zeros(len(self.learned))

    def _kernel(self, time: Floats) -> Floats:
        """Return the covariance of the baseline at `time` with that at each cell."""
        own, dimming = self.segment.time, self.segment.dimming
        cells = max(_ERROR_DAYS / max(cadence(own), _CELL), 1.0)
        error = np.sqrt(1 / (cells * median(self.segment.weight)) + self.floor)
        line = _FREE * max(np.abs(dimming).max(), error)
        sizes = np.array([line, line, *(self.bend * error * _FALLING)])
        half = max(np.ptp(own) / 2, self.segment.width)
        one, other = (
            legendre.legvander(np.clip((t - own[0]) / half - 1, -1.2, 1.2), len(sizes) - 1) * sizes
            for t in (time, own)
        )
        apart = np.abs(np.subtract.outer(time, own))
        return one @ other.T + (self.flicker * error) ** 2 * np.exp(-apart / _FLICKER_DAYS)

    @cached_property
    def _covariance(self) -> Floats:
        baseline = self._kernel(self.segment.time)
        # Without any noise, rounding of the free line's variance would make the matrix singular.
        floor = max(self.floor, RESOLUTION**2 * baseline.max())
        return baseline + np.diag(1 / self.segment.weight + floor)

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.inv(self._covariance)

    def weigh(self, dimming: Floats, weights: Weights = "exact") -> Floats:
        return self._inverse @ dimming

    def products(self, cells: Ints, rows: Floats) -> Floats:
        return rows @ self._inverse[np.ix_(cells, cells)] @ rows.T

    def band(self, duration: float, weights: Weights) -> Floats:
        size, lags = len(self.learned), self.segment.most_cells_within(duration)
        rows = np.arange(size)[:, None]
        return np.pad(self._inverse, ((0, 0), (0, lags)))[rows, rows + np.arange(lags)]

    def trend(self, time: Floats, bridged: Bools | None = None) -> Floats:
        """Return the baseline. It is a fit of the known transits too, so none is `bridged`."""
        cells = self.learned
        solved = np.linalg.solve(
            self._covariance[np.ix_(cells, cells)], self.segment.dimming[cells]
        )
        return self._kernel(time)[:, cells] @ solved
