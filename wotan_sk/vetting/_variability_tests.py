"""Tests against the star's own rotation and pulsation."""

import numpy as np

from .._core.sampling import cadence, finite_points
from .._core.star import stellar_parameters, t14, with_defaults
from .._core.trend import stellar_trend
from .._utils.statistics import robust_std
from ._subject import SHOWS_SHAPE, Subject

_BINS_A_DURATION = 16  # of a fold, which then holds all the harmonics of a transit that matter
_MIN_CYCLES = 4  # fewer do not show that a wave keeps a period
_BESIDE = np.r_[-8:-1, 2:9] * 0.75  # over the span: frequencies that show the level beside a wave
_NO_TIDES = 0.03  # of the period in transit: an orbit beyond ten stellar radii raises no wave
_OUTSTANDING = 2.0  # times the highest of those, which chance hardly gives


def snr(subject: Subject) -> float:
    """Return the SNR under a model of the star's variability."""
    return subject.transits.snr


def brightening(subject: Subject) -> float:
    """Return the significance of the strongest bump in the fold, over that of the dip."""
    significance = subject.fold[2]
    return float(-significance.min(initial=0) / subject.transits.snr)


def fold_scatter(subject: Subject) -> float:
    """Return the SNR over the scatter of the rest of the fold."""
    significance = subject.fold[2]
    scatter = robust_std(significance) if len(significance) > 20 else 1.0
    return subject.transits.snr / max(scatter, 1.0)


def wave(subject: Subject) -> float:
    """Return the full height of a sine at the period, its half or its double, over the depth.

    A sine counts only if it stands out from those at other periods, so that a planet is not held
    to be the rotation of a star that happens to have about the same period. Beside a clear, brief
    dip, only the share counts by which the wave sinks during that dip.
    """
    points, period = subject.points, subject.orbit.period
    span = np.ptp(points.time)
    stride = max(int(period / 40 / cadence(points.time)), 1)
    time, star = points.time[::stride], subject.transits.noise.variability[::stride]
    if (pulsation := stellar_trend(subject.curve)) is not None:
        star = star - pulsation[finite_points(subject.curve).where][::stride]
    star = (star - star.mean()) * (2 / len(time))
    heights = [0.0]
    for frequency in np.array([0.5, 1, 2]) / period:
        if frequency * span >= _MIN_CYCLES:
            offsets = np.r_[0, -0.4, 0.4, _BESIDE[frequency + _BESIDE / span > 1 / span]] / span
            turns = np.outer(frequency + offsets, time)
            angle = np.float32(2 * np.pi) * (turns - np.rint(turns)).astype(np.float32)
            own, left, right, *beside = np.hypot(np.cos(angle) @ star, np.sin(angle) @ star)
            if own > max(left, right, _OUTSTANDING * np.max(beside)):
                heights.append(2 * own / subject.shape.depth)
    is_apart = subject.transits.snr > SHOWS_SHAPE and duty(subject) < _NO_TIDES
    return max(heights) * ((np.pi * duty(subject)) ** 2 if is_apart else 1)


def single_harmonic(subject: Subject) -> float:
    """Return the SNR without the period's strongest harmonic, which one pulsation could make."""
    transits, points = subject.transits, subject.points
    period, t0, duration = subject.orbit.period, subject.orbit.t0, subject.shape.duration
    bins = int(_BINS_A_DURATION * period / duration)
    if bins > len(points.time):
        return np.nan
    seen = transits.noise.weighted_residuals(
        transits.dimming - transits.signal.primary.dimming(points)
    )
    phase = (subject.orbit.offset(points.time) / period % 1 * bins).astype(int) % bins
    shape = subject.shape.dimming(
        subject.orbit.strict.offset(t0 + (np.arange(bins) + 0.5) * period / bins), period / bins
    )
    signal, weight = (
        (np.fft.rfft(shape).conj() * np.fft.rfft(np.bincount(phase, values, bins))).real
        for values in (seen, seen - transits.weighted_residuals)
    )
    rest = np.arange(len(signal)) != signal.argmax()
    if not (weight[rest].sum() > 0 and signal.sum() > 0):
        return 0.0
    return (
        transits.snr
        * signal[rest].sum()
        / signal.sum()
        / np.sqrt(weight[rest].sum() / weight.sum())
    )


def duty(subject: Subject) -> float:
    """Return the share of the orbit that the transit lasts."""
    return subject.shape.duration / subject.orbit.period


def duration_ratio(subject: Subject) -> float:
    """Return the duration over a circular orbit's about this star; NaN if its size is unknown."""
    star, solution = stellar_parameters(subject.curve), subject.solution
    if star[0] is None:
        return np.nan
    radius, mass = with_defaults(star)
    central = subject.shape.crossing / t14(subject.orbit.period, radius=radius, mass=mass)
    has_shape = subject.is_resolved and not subject.is_smeared
    densest = solution.density + 2 * solution.density_err if has_shape else np.inf
    return float(np.fmax(central, np.cbrt(mass / radius**3 / densest)))
