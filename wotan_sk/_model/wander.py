"""How the times of a planet's transits wander, and how sure it is that they do.

The delays are a Gaussian process: a straight line, slow waves, and a jitter from one orbit to the
next. The evidence chooses how quick the waves may be, and how large they and the jitter are. Odd
and even transits may always differ, so that the two eclipses of a binary count for nothing.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._transit.timing import Periodic
from .._utils.statistics import median
from .._utils.typing import Bools, Floats, Ints
from .measure import Transits
from .times import TransitTimes

LEAST_TRANSITS = 5  # three fix the line and the alternation, and one may be spoiled
_QUICKEST = (1, 1.5, 2.2, 3.3, 5, 7.5, 11, 17)  # half cycles over the data, each 1.5 times the last
_TAPER = 1.8  # times the quickest wave's frequency, at which no power is left
_SIZES = 2.0 ** np.arange(-9, 5)  # of the waves, in durations: from seconds to days
_JITTERS = (0, 1, 3, 10, 30, 100)  # in typical errors; spots and red noise alone can give the 1
_LEAST_JITTER = 0.01  # durations, by which a crossed spot shifts a transit
_SUSPECT = 2.0  # the reduced chi-squared of the times, which few strictly periodic planets reach
_SPOILED_SHARE = 0.05  # of the transits, whose times an artefact may have ruined
_LONG_GAP = 1 / 16  # of all orbits, across which the times may move by more than a duration
_ANCHORED = 6.0  # the SNR from which a stretch of transits cannot be a path through noise
_MAIN_SHARE = 0.12  # of a signal, from which a stretch is too much of it to be doubted
_IN_REACH = 0.5  # durations within which a weaker stretch must be known, for its hints to count
_FREE = 1e3  # durations: a prior so wide that it says nothing


class _Process(NamedTuple):
    """One choice of the process. Its `size` and `jitter` are days."""

    quickest: float
    size: float
    jitter: float


@dataclass(frozen=True, eq=False)
class Wander:
    """The delays of measured `times` against the timing `base`."""

    times: TransitTimes
    base: Periodic

    @classmethod
    def of(cls, transits: Transits, base: Periodic) -> "Wander":
        """Return the delays of a signal's transits, whose orbits are numbered as in `base`.

        A few weak transits beyond a long gap may be sought in the wrong place, where noise would
        confirm them. They count only if the other transits say that they are there.
        """
        # Orbits count from day 0, so a fit that moves a transit across that day renumbers them all.
        orbits = round(median(transits.epochs - base.epoch(transits.number)) / base.period)
        times = replace(TransitTimes.of(transits), number=transits.number + orbits)
        is_gap = np.diff(times.number) > max(_LONG_GAP * np.ptp(times.number), 2)
        stretch = np.append(0, is_gap.cumsum())
        power = np.bincount(stretch, transits.weight * transits.signal.shape.depth**2)
        is_sure = power[stretch] >= min(_ANCHORED**2, _MAIN_SHARE * power.sum())
        if is_sure.all() or is_sure.sum() < LEAST_TRANSITS:
            return cls(times, base)
        expected, error = cls(times.only(is_sure), base).predict(times.number)
        is_there = np.hypot(error, expected - transits.epochs) < _IN_REACH * times.width
        return cls(times.only(is_sure | is_there), base)

    @cached_property
    def sigma(self) -> float:
        """The significance of any variation: the root of twice the log odds for it, or 0.

        The transits that lie farthest off are left out, so that a few artefacts cannot make it.
        """
        kept = self.times.has_hint.copy()
        if kept.sum() < LEAST_TRANSITS:
            return 0.0
        worst = np.argsort(-np.abs(self._off_line) / self.times.hint_error)
        kept[worst[: math.ceil(_SPOILED_SHARE * kept.sum())]] = False
        (_, size, jitter), evidences = self._evidences(kept)
        is_strict = (size == 0) & (jitter <= self._typical_error)
        varying, strict = _log_mean(evidences[~is_strict]), _log_mean(evidences[is_strict])
        return math.sqrt(2 * max(varying - strict, 0))

    @property
    def may_vary(self) -> bool:
        """Whether there is any sign of a variation, in times that were measured on a smeared fold.

        Such a fold hides it: the shape is too wide, and the noise holds what that shape leaves.
        """
        if (count := self.times.has_hint.sum()) < LEAST_TRANSITS:
            return False
        errors = np.hypot(self.times.hint_error, _LEAST_JITTER * self.times.width)
        misfit = np.sum((self._off_line / errors) ** 2) / (count - 3)
        return bool(misfit > _SUSPECT or self.sigma > 0)

    def predict(self, numbers: Ints) -> tuple[Floats, Floats]:
        """Return the most probable times of the transits with these numbers, and their errors."""
        delays, errors = self._fitted(self._best, numbers)
        return self.base.epoch(numbers) + delays, errors

    @cached_property
    def _best(self) -> _Process:
        processes, evidences = self._evidences(self.times.has_hint)
        return _Process(*processes[:, evidences.argmax()].tolist())

    @property
    def _delays(self) -> Floats:
        return self.times.hint - self.base.epoch(self.times.number)

    @cached_property
    def _off_line(self) -> Floats:
        """The delays that a straight line and an alternation leave."""
        return self._delays - self._fitted(_Process(1, 0, 0), self.times.number)[0]

    @cached_property
    def _typical_error(self) -> float:
        errors = self.times.hint_error[self.times.has_hint]
        return max(median(errors) if len(errors) else 0, _LEAST_JITTER * self.times.width)

    def _basis(self, numbers: Ints, quickest: float) -> Floats:
        """Return columns for the line and the alternation, and then for waves of unit variance."""
        halves = np.arange(1, math.ceil(_TAPER * quickest) + 1)
        power = np.exp(-((halves / quickest) ** 4) / 2)
        middle, span, odd_share = self._extent
        place, free = (numbers[:, None] - middle) / span, _FREE * self.times.width
        angles, heights = np.pi * place * halves, np.sqrt(power / power.sum())
        fixed = free * place**0, free * place, free * (numbers[:, None] % 2 - odd_share)
        return np.concatenate([*fixed, heights * np.cos(angles), heights * np.sin(angles)], axis=1)

    @cached_property
    def _extent(self) -> tuple[float, int, float]:
        """The mean and the range of the transits' numbers, and the share of odd ones."""
        own = self.times.number
        return float(own.mean()), max(int(np.ptp(own)), 1), float(np.mean(own % 2))

    def _evidences(self, kept: Bools) -> tuple[Floats, Floats]:
        """Return a column for each process, and its log likelihood for the `kept` delays."""
        numbers, delays = self.times.number[kept], self._delays[kept]
        sizes = np.append(0, _SIZES) * self.times.width
        jitters = np.multiply(_JITTERS, self._typical_error)
        jitters = jitters[jitters <= max(np.ptp(delays) / 3 if kept.any() else 0, jitters[1])]
        errors = np.hypot(self.times.hint_error[kept], jitters[:, None])
        speeds = [quickest for quickest in _QUICKEST if quickest <= max(self._extent[1] / 2, 1)]
        tables = [_log_likelihoods(self._basis(numbers, q), delays, errors, sizes) for q in speeds]
        quickest, jitter, size = np.meshgrid(speeds, jitters, sizes, indexing="ij")
        distinct = (size > 0) | (quickest == speeds[0])  # without waves, all speeds are alike
        return np.array([quickest, size, jitter])[:, distinct], np.array(tables)[distinct]

    def _fitted(self, process: _Process, numbers: Ints) -> tuple[Floats, Floats]:
        """Return the delays that a process gives the transits `numbers`, and their errors."""
        own, asked = (self._basis(n, process.quickest) for n in (self.times.number, numbers))
        own[:, 3:] *= process.size
        asked[:, 3:] *= process.size
        weight = 1 / (self.times.hint_error**2 + process.jitter**2)
        covariance = np.linalg.inv((own.T * weight) @ own + np.eye(own.shape[1]))
        delays = asked @ covariance @ (own.T @ (weight * self._delays))
        variance = np.maximum(np.sum(asked @ covariance * asked, axis=1), 0)
        # Of its own jitter, a transit with data shows a share.
        place = np.minimum(np.searchsorted(self.times.number, numbers), len(weight) - 1)
        shown = np.where(self.times.number[place] == numbers, process.jitter**2 * weight[place], 0)
        variance = variance * (1 - shown) ** 2 + process.jitter**2 * (1 - shown)
        return delays + shown * (self._delays[place] - delays), np.sqrt(variance)


class TimedTransits(Transits):
    """A planet's transits together with their times."""

    @cached_property
    def wander(self) -> Wander | None:
        """Their delays against the mean period; None for a single transit."""
        timing = self.signal.timing
        return Wander.of(self, timing.strict) if isinstance(timing, Periodic) else None


def _log_mean(logarithms: Floats) -> float:
    """Return the logarithm of the mean of some numbers, given their logarithms."""
    return float(np.logaddexp.reduce(logarithms)) - math.log(len(logarithms))


def _log_likelihoods(basis: Floats, values: Floats, errors: Floats, sizes: Floats) -> Floats:
    """Return the log likelihood of values, for each row of `errors` and each size of the waves."""
    columns = np.column_stack([basis, values]) / errors[:, :, None]
    fixed, rest = columns[:, :, :3].swapaxes(1, 2), columns[:, :, 3:]
    curvature = fixed @ columns[:, :, :3] + np.eye(3)
    rest = rest - columns[:, :, :3] @ np.linalg.solve(curvature, fixed @ rest)
    products = rest.swapaxes(1, 2) @ rest
    strengths, directions = np.linalg.eigh(products[:, :-1, :-1])
    growth = 1 + sizes[:, None] ** 2 * np.maximum(strengths, 0)[:, None]
    explained = sizes**2 * ((products[:, -1:, :-1] @ directions) ** 2 / growth).sum(axis=2)
    constant = products[:, -1, -1] + np.linalg.slogdet(curvature)[1] + 2 * np.log(errors).sum(1)
    return (explained - np.log(growth).sum(axis=2) - constant[:, None]) / 2
