"""The time of each transit, as far as its own points tell it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._transit.shape import dimmings
from .._utils.statistics import median
from .._utils.typing import Bools, Floats, Ints
from .measure import Transits

_REACH = 0.8  # durations to each side, over which a transit's time is scanned
_SHIFTS = 33  # steps of that scan, each a twentieth of a duration
_VISIT_SHIFTS = 161  # in a few nights, whose baselines leave a linear fit only a small range
_VISIBLE = 3.0  # standard deviations under which a scan finds a transit no better than noise
_MEASURED = 5.0  # standard deviations from which no dip of the noise can pass for a transit
_BLUR = 0.15  # durations over which a weaker transit's likelihood is smoothed into one slope
_MAX_PULL = 3.0  # standard deviations; a stronger pull is that of an artefact
_COVERED = 0.2  # of the usual transit's weight, below which one has too few points to pull
_MAX_SQUARE = 400.0  # of one transit's misfit, which an artefact can make any size
_PLAIN = 30.0  # the SNR against the white noise, from which one transit shows in flattened flux
_DIFFERENCE = 1e-3  # of a duration, for the slope


@dataclass(frozen=True, eq=False)
class TransitTimes:
    """The best `time` of each transit that has data, and its `error`, in days.

    A weak transit hardly has a time of its own. But it pulls a little to one side, and the pulls of
    many add up. `hint` and `hint_error` state this as a measurement that can be averaged. Where a
    transit `is_measured` they are its time and error. Where it is missing, that error is infinite.
    """

    number: Ints
    time: Floats
    error: Floats
    is_measured: Bools
    hint: Floats
    hint_error: Floats
    width: float  # of a transit, with its exposure

    @classmethod
    def of(cls, transits: Transits) -> "TransitTimes":
        scan = _Scan.of(transits)
        strength = transits.signal.shape.depth * np.sqrt(transits.weight)
        shift, error = scan.best_shifts(strength < _VISIBLE)
        pull, pull_error = scan.pulls()
        is_strong = strength >= _MEASURED
        is_measured = is_strong & (scan.gains.max(axis=0) > 0)  # at half its depth or more
        return cls(
            transits.number,
            transits.epochs + shift,
            error,
            is_measured,
            transits.epochs + np.where(is_measured, shift, pull),
            np.where(is_measured, error, np.where(is_strong, np.inf, pull_error)),
            scan.width,
        )

    def only(self, kept: Bools) -> "TransitTimes":
        """Return the times with all but the `kept` transits taken as missing."""
        errors = np.where(kept, self.hint_error, np.inf)
        return replace(self, is_measured=self.is_measured & kept, hint_error=errors)


@dataclass(frozen=True, eq=False)
class _Scan:
    """Each transit's gain in chi-squared at each of `shifts`, and a linear fit of its shift."""

    shifts: Floats
    gains: Floats
    power: Floats  # the squared SNR that each transit should have
    linear_shift: Floats
    linear_error: Floats
    width: float

    @classmethod
    def of(cls, transits: Transits) -> "_Scan":
        noise, points = transits.noise, transits.noise.points
        timing, shape = transits.signal.timing, transits.signal.shape
        width, star = math.hypot(shape.duration, float(points.exposure.min())), noise.eclipsed_flux
        offset = timing.offset(points.time)
        index = np.flatnonzero(np.abs(offset) < (_REACH + 0.6) * width)
        offset, exposure, weight = offset[index], points.exposure[index], points.weight[index]
        before = transits.number.min() - 1  # it stands for all earlier transits
        number = np.maximum(timing.number(points.time[index]) - before, 0)
        flux, places = star[index], transits.number - before

        def shifted(days: Floats) -> Floats:
            return flux * dimmings([shape] * len(days), offset - days[:, None], exposure)

        def sums(values: Floats) -> Floats:
            return np.bincount(number, values, places[-1] + 1)[places]

        step = _DIFFERENCE * width
        own, late, early = shifted(np.array([0, step, -step]))
        rows = np.array([own, (late - early) / (2 * step)])
        # Each transit gets the share of the train's true weight that it would have in white noise.
        share = np.diag(noise.products(index, rows)) / np.maximum(rows**2 @ weight, 1e-300)
        variance = max(transits.scatter, 1.0) ** 2 * transits.restlessness
        curvature = np.maximum(share[1] * sums(rows[1] ** 2 * weight), 1e-30)
        shift = sums(rows[1] * transits.weighted_residuals[index]) / curvature

        shifts = np.linspace(-_REACH, _REACH, _VISIT_SHIFTS if noise.in_visits else _SHIFTS) * width
        others = transits.dimming - noise.dimming_of(transits.signal.primary)
        residuals = noise.weighted_residuals(others)[index]
        is_plain = points.relative and median(sums(rows[0] ** 2 * weight)) > _PLAIN**2
        if is_plain and not noise.in_visits:
            # The noise model gives deep transits less weight than the time beside them, which would
            # mislead a scan. But they stand out in the flattened flux.
            residuals = share[0] * weight * (points.dimming - (1 - star) - others)[index]
        models = shifted(shifts)
        if noise.in_visits:
            each = number == places[:, None]
            squares = np.array([noise.products(index[i], models[:, i]).diagonal() for i in each])
            gains = 2 * (models * residuals) @ each.T - squares.T
        else:
            halved = share[0] * weight / 2
            gains = 2 * np.array([sums(model * (residuals - halved * model)) for model in models])
        power, error = share[0] * sums(rows[0] ** 2 * weight), np.sqrt(variance / curvature)
        return cls(shifts, gains / variance, power / variance, shift, error, width)

    def _odds(self, prior_width: float = np.inf) -> Floats:
        """Return the probability of each shift, for each transit."""
        gains = self.gains - (self.shifts[:, None] / prior_width) ** 2
        odds = np.exp((gains - gains.max(axis=0)) / 2)
        return odds / odds.sum(axis=0)

    def best_shifts(self, is_lost: Bools) -> tuple[Floats, Floats]:
        """Return each transit's shift and its error.

        The linear fit holds only within the ingress. Weak and displaced transits need the scan.
        """
        odds, resolution, linear = self._odds(), self.shifts[1] - self.shifts[0], self.linear_error
        mean = self.shifts @ odds
        spread = np.sqrt(np.maximum(self.shifts**2 @ odds - mean**2, 0))
        least = np.minimum(np.hypot(linear, resolution / 3), resolution)
        scanned = (linear > resolution) | (np.abs(mean) > resolution)
        error = np.where(scanned, np.maximum(spread, least), linear)
        error[is_lost] = np.maximum(error, np.minimum(linear, self.width))[is_lost]
        return np.where(scanned, mean, self.linear_shift), error

    def pulls(self) -> tuple[Floats, Floats]:
        """Return unbiased shifts for weak transits, and their errors; infinite if barely covered.

        A narrow prior shrinks a shift by a factor that follows from the SNR, and this is undone.
        """
        blur = _BLUR * self.width
        information = np.maximum(self.power * _BLUR / math.sqrt(math.pi), 1e-12)  # that of a box
        shift, error = (
            self.shifts @ self._odds(blur) * (1 + 1 / information),
            blur / information**0.5,
        )
        is_covered = self.power > _COVERED * median(self.power)
        return shift.clip(-_MAX_PULL * error, _MAX_PULL * error), np.where(
            is_covered, error, np.inf
        )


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
