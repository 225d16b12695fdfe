"""Tests against the star's own rotation and pulsation."""

import numpy as np

from .._core.sampling import cadence
from .._core.star import stellar_parameters, t14, with_defaults
from .._transit.eclipse import total_dimming
from .._utils.statistics import robust_std
from ._subject import Subject

_BINS_A_DURATION = 16
_MIN_CYCLES = 4  # fewer do not show that a wave keeps a period
# Frequencies beside a wave's own, in units of one over the span, that show the level of the others.
_BESIDE = np.r_[-8:-1, 2:9] * 0.75
_OUTSIDE = 2.0  # what a wave at the period itself must have over those


def snr(subject: Subject) -> float:
    """The SNR under a model of the star's variability."""
    return subject.transits.snr


def brightening(subject: Subject) -> float:
    """The significance of the strongest bump in the fold, over that of the dip."""
    significance = subject.fold[2]
    return float(-significance.min(initial=0) / subject.transits.snr)


def fold_scatter(subject: Subject) -> float:
    """The SNR over the scatter of the rest of the fold."""
    significance = subject.fold[2]
    scatter = robust_std(significance) if len(significance) > 20 else 1.0
    return subject.transits.snr / max(scatter, 1.0)


def wave(subject: Subject) -> float:
    """The full height of the largest sine at the period, its half or its double, over the depth.

    A sine counts only if it stands out from those at other periods, so that a planet is not held
    to be the rotation of a star that happens to have about the same period.
    """
    points, period = subject.scene.photometry, subject.eclipse.period
    span = np.ptp(points.time)
    stride = max(int(period / 40 / cadence(points.time)), 1)
    time, star = points.time[::stride], subject.scene.variability[::stride]
    star = (star - star.mean()) * (2 / len(time))
    heights = [0.0]
    for frequency in np.array([0.5, 1, 2]) / period:
        if frequency * span >= _MIN_CYCLES:
            offsets = np.r_[0, -0.4, 0.4, _BESIDE[frequency + _BESIDE / span > 1 / span]] / span
            turns = np.outer(frequency + offsets, time)
            angle = np.float32(2 * np.pi) * (turns - np.rint(turns)).astype(np.float32)
            own, left, right, *beside = np.hypot(np.cos(angle) @ star, np.sin(angle) @ star)
            if own > max(left, right, _OUTSIDE * np.max(beside)):
                heights.append(2 * own / subject.eclipse.depth)
    return max(heights)


def single_harmonic(subject: Subject) -> float:
    """The SNR without the strongest harmonic of the period, which one pulsation could make."""
    transits, points = subject.transits, subject.scene.photometry
    period, t0, duration = subject.eclipse.train
    bins = int(_BINS_A_DURATION * period / duration)
    if bins > len(points.time):
        return np.nan
    own = total_dimming([subject.eclipse], points)
    seen = transits.noise.pull(transits.signal - own)
    phase = ((points.time - t0) / period % 1 * bins).astype(int) % bins
    shape = subject.eclipse.dimming(t0 + (np.arange(bins) + 0.5) * period / bins, period / bins)
    signal, weight = (
        (np.fft.rfft(shape).conj() * np.fft.rfft(np.bincount(phase, pull, bins))).real
        for pull in (seen, seen - transits.pull)
    )
    rest = np.arange(len(signal)) != signal.argmax()
    if not (weight[rest].sum() > 0 and signal.sum() > 0):
        return 0.0
    return (
        transits.snr
        * signal[rest].sum()
        / signal.sum()
        * np.sqrt(weight.sum() / weight[rest].sum())
    )


def duty(subject: Subject) -> float:
    """The share of the orbit that the transit lasts."""
    return subject.eclipse.duration / subject.eclipse.period


def duration_ratio(subject: Subject) -> float:
    """The duration over that of a circular orbit about this star; NaN if its size is unknown."""
    star, solution = stellar_parameters(subject.scene.curve), subject.solution
    if star[0] is None:
        return np.nan
    radius, mass = with_defaults(star)
    central = subject.eclipse.crossing / t14(subject.eclipse.period, radius=radius, mass=mass)
    densest = np.inf if subject.is_smeared else solution.density + 2 * solution.density_err
    return float(np.fmax(central, np.cbrt(mass / radius**3 / densest)))
