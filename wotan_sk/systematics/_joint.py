"""One robust linear fit of regressors together with a spline for the star's own variability.

Fitting both at once keeps the star out of the regressors' part, which alone is removed. Flares,
outliers and whole dips lose their weight, so that transits stay out of both.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline

from .._core.sampling import gap_edges, segments_between
from .._utils.statistics import robust_std
from .._utils.typing import Bools, Floats
from ._base import Series
from ._normal import BandedNormal
from ._waves import frequencies, sines

_MAX_KNOTS = 400  # in one segment, whose equations are dense unless the factors drift
_CHUNK_KNOTS = 24
_ROUNDS = 5
_STRAY = 3.0  # standard deviations at which a point has half its weight
_DIP, _LONE_DIP = 4.0, 5.0  # standard deviations of a running mean; and in a short segment
_DIP_DAYS = (0.06, 0.15)
_FEW_TERMS = 40  # up to which a dip's own pull on the fit is allowed for
_LONGEST_DIP = 0.6  # of such a segment
# Against a point's weight: these settle what the data do not, and change nothing else.
_RIDGE, _STIFFNESS = 1e-5, 1e-3
_STEADINESS = 0.1  # likewise, against the drift of the factors
_LINE, _MAX_LINES = 0.03, 8  # a pulsation has this share of the residuals' variance
_MEMORY = (0.5, 0.98)  # the correlation of residuals from which it is allowed for, and the most


def segments(time: Floats, gap: float, window: float) -> list[slice]:
    """Runs of points without a longer gap, and short enough for one fit."""
    edges = gap_edges(time, gap)
    cuts = [
        np.searchsorted(time, np.linspace(time[a], time[b - 1], count + 1)[1:-1])
        for a, b in pairwise(edges)
        if (count := math.ceil((time[b - 1] - time[a]) / window / _MAX_KNOTS)) > 1
    ]
    return segments_between(np.unique(np.concatenate([edges, *cuts])))


class JointFit:
    """The fit of one segment. `terms` has a row of about unit size for each regressor.

    The star's knots lie `window` days apart; where the segment is shorter than three windows, the
    star is a polynomial of a degree for each. The regressors' factors change linearly between times
    `drift` days apart. After `solve`, `effect` is their part, `star` the other, and `weight` what
    is left of each point's.
    """

    def __init__(self, series: Series, terms: Floats, window: float, drift: float = np.inf) -> None:
        self.series, time = series, series.time - series.time[0]
        self.weight, span = series.weight / series.weight.max(), max(time[-1], 1e-9)
        intervals = int(span / window + 1e-6)
        degree, intervals = (3, intervals) if intervals >= 3 else (intervals, 1)
        knots = np.arange(-degree, intervals + degree + 1) * (span / intervals)
        spline = BSpline.design_matrix(time, knots, degree, extrapolate=True)
        first, values = spline.indices[:: degree + 1], spline.data.reshape(len(time), -1)
        self._splines, steps = intervals + degree, round(span / drift)
        self.size = self._splines + len(terms) * (steps + 1)
        # Each chunk of points touches few columns, and has a dense matrix of those.
        place = time * (steps / span)
        step = np.minimum(place.astype(int), max(steps - 1, 0))
        label = step if steps else first // _CHUNK_KNOTS
        self._chunks = []
        for part in segments_between(gap_edges(label, 0.5)):
            low, later = first[part.start], place[part] - step[part]
            own = np.zeros((first[part.stop - 1] + degree + 1 - low, len(later)))
            own[first[part] - low + np.arange(degree + 1)[:, None], np.arange(len(later))] = values[
                part
            ].T
            rows = [terms[:, part] * (1 - later), terms[:, part] * later][: 1 + bool(steps)]
            start = self._splines + step[part.start] * len(terms)
            index = np.r_[low : low + len(own), start : start + len(terms) * len(rows)]
            self._chunks.append((part, index, len(own), np.vstack([own, *rows])))
        splines = np.arange(self._splines)
        factors = np.arange(self._splines, self.size).reshape(steps + 1, -1)
        places = np.append(splines / intervals, np.linspace(0, 1, steps + 1).repeat(len(terms)))
        penalties = [
            (splines[:, None], np.sqrt([1e-9])),
            (factors.reshape(-1, 1), np.sqrt([_RIDGE])),
            (splines[:-2, None] + np.arange(3), math.sqrt(_STIFFNESS) * np.array([1, -2, 1])),
            (
                np.column_stack([factors[:-1].ravel(), factors[1:].ravel()]),
                math.sqrt(_STEADINESS) * np.array([1, -1]),
            ),
        ]
        self._normal = BandedNormal(places, [chunk[1] for chunk in self._chunks], penalties)

    def solve(self) -> "JointFit":
        """Fit, and weigh the points again by their residuals, in turn."""
        (time, values, _), given = self.series, self.weight
        dips, memory, is_long = np.zeros(len(time), dtype=bool), 0.0, self.size > _FEW_TERMS
        waves, pulsation = np.zeros((0, len(time))), np.zeros(len(time))
        for done in range(_ROUNDS - 1):
            self.fit(values - pulsation, memory)
            rest = values - self.star - self.effect
            if done == 1 and is_long:
                waves = sines(time, frequencies(time, rest * self.weight, _LINE)[:_MAX_LINES])
            if len(waves):
                weighted = waves * self.weight
                pulsation = (
                    np.linalg.lstsq(weighted @ waves.T, weighted @ rest, rcond=None)[0] @ waves
                )
            rest -= pulsation
            if done == 1 and is_long:
                memory = _memory(rest * np.sqrt(self.weight))
            score = (np.append(0, rest[1:] - memory * rest[:-1]) if memory else rest) * np.sqrt(
                given
            )
            score /= robust_std(score[(given > 0) & ~dips]) or np.inf
            if is_long and done and not memory:
                dips = _dips(time, score)
            elif not is_long and done < 2:
                dips |= self._deepest_dip(score * np.sqrt(self.weight / (given + 1e-300)))
            dips &= np.count_nonzero(given * ~dips) > 2 * self.size
            self.weight = given * ~dips / (1 + (score * score / _STRAY**2) ** 2)
        self.fit(values - pulsation, memory)
        self.star += pulsation
        return self

    def fit(self, values: Floats, memory: float = 0.0) -> None:
        """One least-squares fit, for residuals that keep the share `memory` of the one before."""
        products, right = [], np.zeros(self.size)
        for part, index, _, rows in self._chunks:
            weight, own = self.weight[part], values[part]
            if memory:
                rows, own = (a[..., 1:] - memory * a[..., :-1] for a in (rows, own))
                weight = np.minimum(weight[1:], weight[:-1])
            weighted = rows * weight
            products.append(weighted @ rows.T)
            right[index] += weighted @ own
        solution = self._normal.solve(products, right)
        self.star, self.effect = np.empty((2, len(values)))
        for part, index, split, rows in self._chunks:
            self.star[part] = solution[index[:split]] @ rows[:split]
            self.effect[part] = solution[index[split:]] @ rows[split:]

    def _deepest_dip(self, score: Floats) -> Bools:
        """The box that gains most beside all other terms. In one night it may fill much of it."""
        design, root = np.zeros((self.size, len(score))), np.sqrt(self.weight)
        for part, index, _, rows in self._chunks:
            design[index, part] = rows * self.weight[part]
        shared = self._normal.whitened(design)
        sums = np.pad(np.vstack([score * root, self.weight, shared]), ((0, 0), (1, 0))).cumsum(
            axis=1
        )
        best, dip = _LONE_DIP, np.zeros(len(score), dtype=bool)
        for width in np.unique(np.geomspace(3, max(_LONGEST_DIP * len(score), 3), 30).astype(int)):
            box = sums[:, width:] - sums[:, :-width]
            depth = -box[0] / np.sqrt(np.maximum(box[1] - (box[2:] ** 2).sum(axis=0), 0) + 1e-3)
            if len(depth) and depth.max() > best:
                best, start, margin = depth.max(), int(depth.argmax()), width // 6 + 1
                dip = np.zeros(len(score), dtype=bool)
                dip[max(start - margin, 0) : start + width + margin] = True
        return dip


def _memory(score: Floats) -> float:
    """What a residual keeps of the one before, if the star is too quick for its spline; or 0."""
    memory = score[1:] @ score[:-1] / (score @ score or 1.0)
    return min(2 * memory - memory**2, _MEMORY[1]) if memory > _MEMORY[0] else 0.0


def _dips(time: Floats, score: Floats) -> Bools:
    """Where a running mean of the residuals lies far below the others."""
    sums, dips = (
        np.append(0, np.cumsum(np.maximum(score, -2 * _DIP))),
        np.zeros(len(score), dtype=bool),
    )
    for days in _DIP_DAYS:
        low, high = np.searchsorted(time, [time - days / 2, time + days / 2])
        means = (sums[high] - sums[low]) / np.sqrt(high - low)
        found = means < -_DIP * max(robust_std(means), 1)
        edges = np.bincount(low[found], minlength=len(sums)) - np.bincount(
            high[found], minlength=len(sums)
        )
        dips |= np.cumsum(edges[:-1]) > 0
    return dips
