"""Tests against eclipsing binaries."""

import math

import numpy as np

from .._core.star import EARTH_RADIUS, meta_number, stellar_parameters
from .._model.evidence import DEPTH_SPREAD
from .._model.fit import SEEN
from .._utils.typing import Floats
from ._subject import Subject

_ALTERNATION = 0.01  # of the depth, that sampling and spots can give
_MIN_TIMED = 5  # transits, which give a period, an alternation and the scatter about both
_CHOPPING = 0.01  # durations by which a neighbouring planet may shift transits in turn
_BRIGHTEST_ALBEDO = 0.5  # above those that are measured for hot Jupiters
_HOTTEST = 1.1  # times the temperature of a black day side that keeps all its heat
_WAVELENGTH = 0.8e-6  # metres: TESS's, where a planet is brighter than in Kepler's band
_PLANCK = 0.014388  # hc / k in metre kelvins
_SHINING = 0.1  # of the transit's depth, that no planet's occultation reaches
_DARKENED = 0.9  # the radius ratio over the root of the depth, for a central transit
_NEAR_LIMB = 0.75  # the impact parameter from which a giant planet's ingress is long
_TORN_APART = 0.6  # days: the period under which tides destroy a giant planet
_ROCKY = 0.01  # the depth of a rocky planet before the smallest stars
_MAX_DUTY = 0.2  # of the period in transit, as the closest known planets have
_CIRCULAR = 0.05  # in phase, by which an occultation on a nearly round orbit may be displaced
_ROUNDED = 5.0  # stellar radii, within which tides have made an orbit round
_MOST_ECCENTRIC = 0.4  # which few planets that are hot enough to shine exceed
_HOTTEST_HOST = 10_000  # kelvins, as KELT-9 has; it stands in for an unknown temperature


def odd_even(subject: Subject) -> float:
    """Return how much odd and even transits of one season differ, in standard deviations."""
    transits, season = subject.transits, subject.seasons
    sign = np.where(transits.number % 2 == 0, 1.0, -1.0)
    depth, weight = transits.depth / subject.shape.depth, transits.weight * subject.shape.depth**2

    def centred(values: Floats) -> Floats:
        means = np.bincount(season, values * weight) / (np.bincount(season, weight) + 1e-300)
        return values - means[season]

    sign, depth = centred(sign) / 2, centred(depth)
    information = weight @ sign**2
    if not information > 1e-6 * weight.sum():
        return 0.0
    difference = weight @ (sign * depth) / information
    freedom = len(depth) - len(np.unique(season)) - 1
    excess = weight @ (depth - difference * sign) ** 2 / freedom if freedom > 1 else 1.0
    spots = 4 * DEPTH_SPREAD**2 / len(depth) if freedom < 4 else 0.0  # too few to measure it
    return float(abs(difference)) / math.sqrt(
        max(excess, 1) / information + spots + _ALTERNATION**2
    )


def odd_even_timing(subject: Subject) -> float:
    """Return how far odd and even transits are early and late in turn, in standard deviations.

    So are the two eclipses of an eccentric binary. A planet's timing variations are slower.
    """
    number, time, error = subject.solution._times[:3]
    if len(number) < _MIN_TIMED or len(np.unique(number % 2)) < 2:
        return math.nan
    basis = np.column_stack([number % 2, number - number.mean(), np.ones(len(number))])
    basis, values = basis / error[:, None], (time - number * subject.orbit.period - time[0]) / error
    covariance = np.linalg.pinv(basis.T @ basis)
    fit = covariance @ basis.T @ values
    excess = max(np.sum((values - basis @ fit) ** 2) / (len(number) - 3), 1)
    return abs(fit[0]) / math.sqrt(
        excess * covariance[0, 0] + (_CHOPPING * subject.shape.duration) ** 2
    )


def secondary(subject: Subject) -> float:
    """Return the significance of the best further dip at any phase; 0 if a planet can make it."""
    phase, depth, snr, sigma = subject.secondary
    is_faint = _is_occultation(subject, phase, depth * (1 - 2 / max(snr, 2)))
    return 0.0 if is_faint or _can_orbit(subject, period_fraction(subject)) else sigma


def _can_orbit(subject: Subject, period: float) -> bool:
    """Return whether a planet with these transits can have so short a period."""
    is_whole = period > _TORN_APART or subject.shape.depth < _ROCKY
    return is_whole and subject.shape.duration < _MAX_DUTY * period


def period_fraction(subject: Subject) -> float:
    """Return the true period in days if it is below those that were searched, and else 0.

    The search then gives two or three times that period, at which every other transit looks like
    a secondary eclipse that is as deep as the primary.
    """
    (phase, depth, snr, _), periodogram = subject.secondary, subject.candidate.periodogram
    if periodogram is None or not snr > SEEN:
        return 0.0
    error, period = 3 * math.hypot(1 / snr, 1 / subject.transits.snr), subject.orbit.period
    for parts in (2, 3):
        delay = abs(min(phase, 1 - phase) - 1 / parts) * period / subject.shape.duration
        if max(abs(depth - 1), delay) < DEPTH_SPREAD + error:
            return period / parts if period / parts < periodogram.period[0] else 0.0
    return 0.0


def _is_occultation(subject: Subject, phase: float, depth: float) -> bool:
    """Return whether a planet could shine so. `depth` is a share of the transit's.

    A phase other than 0.5 takes an eccentric orbit, on which the planet comes closer to its star.
    """
    orbit, displacement = subject.solution.a_over_r, abs(phase - 0.5)
    if not depth < _SHINING or (displacement > _CIRCULAR and not orbit > _ROUNDED):
        return False
    if math.isnan(orbit):
        return True
    # The phase gives e cos(omega), which is seldom less than a third of the eccentricity.
    eccentricity = min(3 * math.pi / 2 * displacement, _MOST_ECCENTRIC)
    distance = max(orbit * (1 - eccentricity), 1)
    temperature = meta_number(subject.curve, "teff", "K") or _HOTTEST_HOST
    day = _HOTTEST * temperature * (2 / 3) ** 0.25 / math.sqrt(distance)
    glow = math.expm1(_PLANCK / _WAVELENGTH / temperature) / math.expm1(
        min(_PLANCK / _WAVELENGTH / day, 100)
    )
    return depth < glow + _BRIGHTEST_ALBEDO / distance**2


def v_shape(subject: Subject) -> float:
    """Return the impact parameter plus the radius ratio: over 1 for a grazing transit.

    Where the data allow a transit that is not near the limb, it is the least that they allow. So
    it is where the times vary, which grazing planets do far more often than binaries.
    """
    solution = subject.solution
    if subject.is_smeared:
        return math.nan
    least = solution.impact - solution.impact_err
    if least > _NEAR_LIMB and subject.is_resolved and not solution.ttv_amplitude > 0:
        return solution.impact + solution.radius_ratio
    return least + _DARKENED * math.sqrt(solution.depth)


def radius(subject: Subject) -> float:
    """Return the least radius that the fit allows, in Earth radii; NaN without the star's."""
    size = stellar_parameters(subject.curve)[0] or math.nan
    return size * _least_ratio(subject) / EARTH_RADIUS


def radius_ratio(subject: Subject) -> float:
    """Return the least radius ratio that the fit allows; NaN where `radius` can judge instead."""
    return math.nan if stellar_parameters(subject.curve)[0] else _least_ratio(subject)


def _least_ratio(subject: Subject) -> float:
    if not subject.points.relative:
        return math.nan
    central = _DARKENED * math.sqrt(subject.shape.depth)
    if subject.is_smeared:
        return central
    return float(
        np.fmax(subject.solution.radius_ratio - subject.solution.radius_ratio_err, central)
    )
