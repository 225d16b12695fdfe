"""The time of each transit, as far as its own points tell it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._transit.shape import dimmings
from .._transit.solution import Solution
from .._utils.statistics import MAD_TO_SIGMA, median
from .._utils.typing import Bools, Floats, Ints
from .measure import Transits

_REACH = 0.8  # durations to each side, over which a transit's time is scanned
_SHIFTS = 33  # steps of that scan, each a twentieth of a duration
_VISIT_SHIFTS = 161  # in nights, whose baselines leave a linear fit only a small range
_VISIBLE = 3.0  # standard deviations under which a scan finds a transit no better than noise
_MEASURED = 5.0  # standard deviations from which no dip of the noise can pass for a transit
_BLUR = 0.15  # durations over which a weaker transit's likelihood is smoothed into one slope
_MAX_PULL = 3.0  # standard deviations; a stronger pull is that of an artefact
_COVERED = 0.2  # of the usual transit's weight, below which one has too few points to pull
_MAX_SQUARE = 400.0  # of one transit's misfit, which an artefact can make any size
_PLAIN = 30.0  # the SNR against the white noise, from which one transit shows in flattened flux
_SMEAR = 0.03  # durations, about the ingress of a small planet
_MAX_STEPS = 4  # of least squares; a transit that is on time needs one
_LARGE_STEP = 4.0  # errors, which noise hardly gives a transit that is on time
_DIFFERENCE = 1e-3  # of a duration, for the slope


@dataclass(frozen=True, eq=False)
class TransitTimes:
    """The best `time` of each transit that has data, and its `error`, in days.

    A weak transit hardly has a time of its own. But it pulls a little to one side, and the pulls of
    many add up. `hint` and `hint_error` state this as a measurement that can be averaged. Where a
    transit `is_measured` they are its time and error. Where it is missing, that error is infinite.

    The times hold for the fitted duration. `edge` is the place in each transit that has fixed its
    time, in durations from the centre: -0.5 for only an ingress, and 0 for both ends alike.
    """

    number: Ints
    time: Floats
    error: Floats
    edge: Floats
    is_measured: Bools
    hint: Floats
    hint_error: Floats
    width: float  # of a transit, with its exposure

    @classmethod
    def of(cls, transits: Transits) -> "TransitTimes":
        scan = _Scan.of(transits)
        strength = transits.signal.shape.depth * np.sqrt(transits.weight)
        shift, error, edge = scan.best_shifts(strength < _VISIBLE)
        pull, pull_error = scan.pulls()
        is_strong = strength >= _MEASURED
        is_measured = is_strong & (scan.gains.max(axis=0) > 0)  # at half its depth or more
        return cls(
            transits.number,
            transits.epochs + shift,
            error,
            edge,
            is_measured,
            transits.epochs + np.where(is_measured, shift, pull),
            np.where(is_measured, error, np.where(is_strong, np.inf, pull_error)),
            scan.width,
        )

    @property
    def has_hint(self) -> Bools:
        """Which transits say anything about their time: those that are covered, and not missing."""
        return np.isfinite(self.hint_error)

    def only(self, kept: Bools) -> "TransitTimes":
        """Return the times with all but the `kept` transits taken as missing."""
        errors = np.where(kept, self.hint_error, np.inf)
        return replace(self, is_measured=self.is_measured & kept, hint_error=errors)


@dataclass(frozen=True, eq=False)
class _Nearby:
    """The points `index` in and beside some transits. `number` says which transit each is of."""

    transits: Transits
    width: float
    index: Ints
    offset: Floats  # days from that transit
    number: Ints
    places: Ints  # the numbers of the transits that have data

    @classmethod
    def of(cls, transits: Transits) -> "_Nearby":
        points, timing = transits.noise.points, transits.signal.timing
        width = math.hypot(transits.signal.shape.duration, float(points.exposure.min()))
        offset = timing.offset(points.time)
        index = np.flatnonzero(np.abs(offset) < (_REACH + 0.6) * width)
        before = transits.number.min() - 1  # it stands for all earlier transits
        number = np.maximum(timing.number(points.time[index]) - before, 0)
        return cls(transits, width, index, offset[index], number, transits.number - before)

    @cached_property
    def others(self) -> Floats:
        """The dimming of all the star's points, without these transits."""
        return self.transits.dimming - self.transits.noise.dimming_of(self.transits.signal.primary)

    def shifted(self, days: Floats) -> Floats:
        """Return a row of dimming for each row of `days`, which has one shift or one a point."""
        noise, shapes = self.transits.noise, [self.transits.signal.shape] * len(days)
        exposure = noise.points.exposure[self.index]
        return noise.eclipsed_flux[self.index] * dimmings(shapes, self.offset - days, exposure)

    def sums(self, values: Floats) -> Floats:
        """Return the sum over each transit's points."""
        return np.bincount(self.number, values, self.places[-1] + 1)[self.places]

    def weighted_residuals(self, own: Floats | float) -> Floats:
        """Return the inverse covariance times what is left, if these transits dim by `own`."""
        dimming = self.others.copy()
        dimming[self.index] += own
        return self.transits.noise.weighted_residuals(dimming)[self.index]

    def step_from(self, shifts: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each transit's least-squares step from its shift, its error, and its `edge`."""
        days = np.bincount(self.places, shifts, self.number.max(initial=0) + 1)[self.number]
        small = _DIFFERENCE * self.width
        own, late = self.shifted(np.array([days, days + small]))
        slope, residuals = (late - own) / small, self.weighted_residuals(own)
        response = (residuals - self.weighted_residuals(late)) / small
        curvature = np.maximum(self.sums(slope * response), 1e-30)
        edge = self.sums(slope * response * (self.offset - days)) / curvature / self.width
        return self.sums(slope * residuals) / curvature, curvature**-0.5, edge.clip(-0.5, 0.5)


@dataclass(frozen=True, eq=False)
class _Scan:
    """Each transit's gain in chi-squared at each of `shifts`."""

    nearby: _Nearby
    shifts: Floats
    gains: Floats
    power: Floats  # the squared SNR that each transit should have
    overlap: Floats  # the correlation of a transit with itself at each shift, under the noise
    variance: Floats  # of each transit's noise, over that of the noise model

    @classmethod
    def of(cls, transits: Transits) -> "_Scan":
        noise, points, nearby = transits.noise, transits.noise.points, _Nearby.of(transits)
        index, sums, weight = nearby.index, nearby.sums, points.weight[nearby.index]
        shifts = np.linspace(-_REACH, _REACH, _VISIT_SHIFTS if noise.in_visits else _SHIFTS)
        models = nearby.shifted(nearby.width * shifts[:, None])
        own = models[len(shifts) // 2]
        residuals = nearby.weighted_residuals(0.0)
        weighted = residuals - nearby.weighted_residuals(own)
        total = max(own @ weighted, 1e-300)
        overlap = models @ weighted / total
        # Each transit gets the share of the train's true weight that it would have in white noise.
        share = total / max(own**2 @ weight, 1e-300)
        white = sums(own**2 * weight)
        if points.relative and median(white) > _PLAIN**2 and not noise.in_visits:
            # The noise model gives deep transits less weight than the time beside them, which would
            # mislead a scan. But they stand out in the flattened flux.
            flat = points.dimming - (1 - noise.eclipsed_flux) - nearby.others
            residuals = share * weight * flat[index]
        if noise.in_visits:
            each = nearby.number == nearby.places[:, None]
            squares = np.array([noise.products(index[i], models[:, i]).diagonal() for i in each])
            gains = 2 * (models * residuals) @ each.T - squares.T
        else:
            halved = share * weight / 2
            gains = 2 * np.array([sums(model * (residuals - halved * model)) for model in models])
        variance = max(transits.scatter, 1.0) ** 2 * transits.restlessness
        power = share * white / variance
        return cls(nearby, nearby.width * shifts, gains / variance, power, overlap, variance)

    @property
    def width(self) -> float:
        return self.nearby.width

    def _odds(self, prior_width: float = np.inf) -> Floats:
        """Return the probability of each shift, for each transit."""
        gains = self.gains - (self.shifts[:, None] / prior_width) ** 2
        odds = np.exp((gains - gains.max(axis=0)) / 2)
        return odds / odds.sum(axis=0)

    def best_shifts(self, is_lost: Bools) -> tuple[Floats, Floats, Floats]:
        """Return each transit's shift, its error, and its `edge`.

        The scan serves for weak transits. Where the error is less than its step, least squares go
        on from there.
        """
        odds, resolution = self._odds(), self.shifts[1] - self.shifts[0]
        mean = self.shifts @ odds
        spread = np.sqrt(np.maximum(self.shifts**2 @ odds - mean**2, 0))
        # A transit that may be on time starts there, since the scan's weights are approximate.
        fitted = np.where(np.abs(mean) > resolution, mean, 0.0)
        for _ in range(_MAX_STEPS):
            step, linear, edge = self.nearby.step_from(fitted)
            linear *= np.sqrt(self.variance)
            is_sharp = linear < resolution
            fitted += is_sharp * step.clip(-resolution, resolution)
            if not np.any(is_sharp & (np.abs(step) > _LARGE_STEP * linear)):
                break
        error = np.maximum(spread, np.minimum(linear, resolution))
        error[is_lost] = np.maximum(error, np.minimum(linear, self.width))[is_lost]
        return np.where(is_sharp, fitted, mean), error, edge

    def pulls(self) -> tuple[Floats, Floats]:
        """Return unbiased shifts for weak transits, and their errors; infinite if barely covered.

        A narrow prior shrinks a shift, and this is undone. It shrinks it less the higher the SNR,
        and the sooner a shift loses that SNR. In red noise that is very soon, as only edges count.
        """
        blur = _BLUR * self.width
        # This is the curvature of the overlap's peak, once the prior has blurred both transits.
        squares = (self.shifts / blur) ** 2 / 2
        sharpness = np.average((1 - squares) * self.overlap, weights=np.exp(-squares / 2)) / 2
        information = np.maximum(self.power * sharpness, 1e-12)
        shift, error = (
            self.shifts @ self._odds(blur) * (1 + 1 / information),
            blur / information**0.5,
        )
        is_covered = self.power > _COVERED * median(self.power)
        return shift.clip(-_MAX_PULL * error, _MAX_PULL * error), np.where(
            is_covered, error, np.inf
        )


def is_smeared(solution: Solution) -> bool:
    """Return whether timing variations that were not followed blur the fold, and hide its shape."""
    number, time, error = solution._times[:3]
    if solution._centres or timing_excess(solution._times, solution.period, solution.t0) == 1:
        return False
    scatter = MAD_TO_SIGMA * median(np.abs(time - solution.t0 - number * solution.period))
    return scatter > max(_SMEAR * solution.duration, 3 * median(error))


def timing_excess(times: Floats, period: float, t0: float) -> float:
    """Return the factor by which times vary more than their errors allow; 1 if they may not.

    `times` has rows of the transits' numbers, times and errors.
    """
    number, time, error = times[:3]
    freedom = len(number) - 2
    if freedom < 1:
        return 1.0
    squares = np.minimum(((time - t0 - number * period) / error) ** 2, _MAX_SQUARE)
    excess = float(squares.sum()) / freedom
    return excess if excess > 1 + 4 * math.sqrt(2 / freedom) else 1.0
