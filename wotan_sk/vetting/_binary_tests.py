"""Tests against eclipsing binaries."""

import math

import numpy as np

from .._core.star import EARTH_RADIUS, meta_number, stellar_parameters
from .._utils.typing import Floats
from ._subject import Subject

_ALTERNATION = 0.01  # of the depth, that sampling and spots can give
# The scatter of a planet's depths, where there are too few to measure it.
_SPOTS, _MEASURED_SCATTER = 0.1, 4
_TIMED, _CHOPPING = 6, 0.03  # transits; and durations by which a neighbour may shift them in turn
_BRIGHTEST_ALBEDO = 0.5
_HOTTEST = 1.1  # times the temperature of a black day side that keeps all its heat
_WAVELENGTH = 0.8e-6  # metres: TESS's, where a planet is brighter than in Kepler's band
_PLANCK = 0.014388  # hc / k in metre kelvins
_SHINING = 0.1  # of the transit's depth, that no planet's occultation reaches
_DARKENED = 0.9  # the radius ratio over the root of the depth, for a central transit
_NEAR_LIMB = 0.75
_CIRCULAR = 0.05  # in phase: planets that are hot enough to shine have round orbits


def odd_even(subject: Subject) -> float:
    """The difference between odd and even transits of the same season, in standard deviations."""
    transits, season = subject.transits, subject.seasons
    sign = np.where(transits.number % 2 == 0, 1.0, -1.0)
    depth, weight = (
        transits.depth / subject.eclipse.depth,
        transits.weight * subject.eclipse.depth**2,
    )

    def centred(values: Floats) -> Floats:
        return (
            values
            - (
                np.bincount(season, values * weight)
                / np.maximum(np.bincount(season, weight), 1e-300)
            )[season]
        )

    sign, depth = centred(sign) / 2, centred(depth)
    information = weight @ sign**2
    if not information > 1e-6 * weight.sum():
        return 0.0
    difference = weight @ (sign * depth) / information
    freedom = len(depth) - len(np.unique(season)) - 1
    excess = weight @ (depth - difference * sign) ** 2 / freedom if freedom > 1 else 1.0
    spots = 4 * _SPOTS**2 / len(depth) if freedom < _MEASURED_SCATTER else 0.0
    return float(abs(difference)) / math.sqrt(
        max(excess, 1) / information + spots + _ALTERNATION**2
    )


def odd_even_timing(subject: Subject) -> float:
    """How far odd and even transits are early and late in turn, in standard deviations.

    So are the two eclipses of an eccentric binary. A planet's timing variations are slower.
    """
    number, time, error = subject.solution._times[:3]
    if len(number) < _TIMED or len(np.unique(number % 2)) < 2:
        return math.nan
    basis = (
        np.column_stack([number % 2, number - number.mean(), np.ones(len(number))]) / error[:, None]
    )
    covariance, values = (
        np.linalg.pinv(basis.T @ basis),
        (time - number * subject.eclipse.period - time[0]) / error,
    )
    fit = covariance @ basis.T @ values
    excess = max(np.sum((values - basis @ fit) ** 2) / (len(number) - 3), 1)
    return abs(fit[0]) / math.sqrt(
        excess * covariance[0, 0] + (_CHOPPING * subject.eclipse.duration) ** 2
    )


def secondary(subject: Subject) -> float:
    """The SNR of the strongest further dip at any phase; 0 if it can be an occultation."""
    phase, depth, snr = subject.secondary
    return 0.0 if _is_occultation(subject, phase, depth * (1 - 2 / max(snr, 2))) else snr


def _is_occultation(subject: Subject, phase: float, depth: float) -> bool:
    """Whether a planet could shine so, by reflection or heat. `depth` is over the transit's."""
    if not (abs(phase - 0.5) < _CIRCULAR and depth < _SHINING):
        return False
    solution = subject.solution
    temperature = meta_number(subject.scene.curve, "teff", "K")
    if temperature is None or math.isnan(solution.a_over_r):
        return True
    day = _HOTTEST * temperature * (2 / 3) ** 0.25 / math.sqrt(solution.a_over_r)
    glow = math.expm1(_PLANCK / _WAVELENGTH / temperature) / math.expm1(
        min(_PLANCK / _WAVELENGTH / day, 100)
    )
    return depth < glow + _BRIGHTEST_ALBEDO / solution.a_over_r**2


def v_shape(subject: Subject) -> float:
    """The impact parameter plus the radius ratio: over 1 for a grazing transit.

    Where the data allow a transit that is not near the limb, it is the least that they allow.
    """
    solution = subject.solution
    if subject.is_smeared:
        return math.nan
    least = solution.impact - solution.impact_err
    return (
        solution.impact + solution.radius_ratio
        if least > _NEAR_LIMB
        else least + _DARKENED * math.sqrt(solution.depth)
    )


def radius(subject: Subject) -> float:
    """The least radius that the fit allows, in Earth radii; NaN without the star's."""
    size = stellar_parameters(subject.scene.curve)[0] or math.nan
    return size * _least_ratio(subject) / EARTH_RADIUS


def radius_ratio(subject: Subject) -> float:
    """The least radius ratio that the fit allows; NaN where `radius` can judge instead."""
    return math.nan if stellar_parameters(subject.scene.curve)[0] else _least_ratio(subject)


def _least_ratio(subject: Subject) -> float:
    if not subject.scene.photometry.relative:
        return math.nan
    central = _DARKENED * math.sqrt(subject.eclipse.depth)
    if subject.is_smeared:
        return central
    return float(
        np.fmax(subject.solution.radius_ratio - subject.solution.radius_ratio_err, central)
    )
