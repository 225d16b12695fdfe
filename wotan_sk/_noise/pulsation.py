"""The strict wave of a large pulsator, which is divided out before the noise is learned.

The wave of an RR Lyrae star or a Cepheid is thousands of times the noise, so that its lines leak
into all of a spectrum. And it changes the depth of each transit with the flux that is eclipsed.
"""

import numpy as np

from .._core.light_curve import LightCurve
from .._core.photometry import rounded
from .._core.rotation import rotation_period
from .._core.sampling import finite_points, gap_edges, segments_between
from .._core.trend import remove_trend
from .._utils.statistics import robust_std
from .._utils.typing import Floats
from .kept import remembered

_AMPLITUDE = 0.05  # of the flux; a smaller wave is left to the spectrum
# Such a star's peaks rise this much further from its median than its troughs fall. Those of a
# binary never do, so no eclipse is taken for a wave.
_SKEW = 1.3
_TAIL = 0.02
_STRICT = 0.1  # of the wave's scatter, that may be left once it is taken out
_UNEXPLAINED = 0.3  # of the variance, from which no further round is tried
_MIN_CYCLES, _SEASON_GAP = 8, 3.0  # the gap in days
_HARMONICS = (4, 4, 12, 30, 30, 30)  # in each round, as the period improves
_POINTS_A_HARMONIC = 20
_RIDGE = 1e-11  # holds the terms that the data do not fix
_STRAY = 3.0  # standard deviations, beyond which a point may be in transit


def without_pulsation(curve: LightCurve) -> LightCurve:
    """The curve with such a wave as its trend; the same curve if it has none."""
    points = finite_points(curve)
    low, middle, high = np.quantile(points.flux, [_TAIL, 0.5, 1 - _TAIL])
    if not (low > 0 and high - middle > max(_SKEW * (middle - low), _AMPLITUDE * middle)):
        return curve
    # Rounded, so that flux gives the same again after a trend has been undone.
    values = rounded(np.log(np.maximum(points.flux, low / 2) / middle))
    wave = remembered(_waves, points.time, values)
    if not wave.any() or curve.meta.get("trend_mode") == "subtract":
        return curve
    return remove_trend(curve, points.spread(np.exp(wave), len(curve)), "divide")


def _waves(time: Floats, values: Floats) -> Floats:
    seasons = segments_between(gap_edges(time, _SEASON_GAP))
    return np.concatenate([_wave(time[part], values[part]) for part in seasons])


def _wave(time: Floats, values: Floats) -> Floats:
    """A Fourier series at the best period, about zero; all zero if that leaves too much."""
    period = rotation_period(time, values, 0.04, np.ptp(time) / _MIN_CYCLES)
    if np.isnan(period):
        return np.zeros(len(time))
    time, frequency = time - time.mean(), 2 * np.pi / period
    weight, slope = np.ones(len(time)), np.zeros(len(time))
    for count in _HARMONICS:
        orders = np.arange(1, min(count, len(time) // _POINTS_A_HARMONIC + 1) + 1)
        basis, first = np.empty((2 * len(orders) + 2, len(time))), np.exp(1j * frequency * time)
        cosines, sines, phasor = basis[: len(orders)], basis[len(orders) : -2], first
        for cosine, sine in zip(cosines, sines, strict=True):
            cosine[:], sine[:], phasor = phasor.real, phasor.imag, phasor * first
        basis[-2], basis[-1] = 1, time * slope  # what an error in the frequency would add
        weighted = basis * np.sqrt(weight)
        normal = np.dot(weighted, weighted.T)
        normal.flat[:: len(normal) + 1] += _RIDGE * len(time)
        fit = np.linalg.solve(normal, np.dot(basis, weight * values))
        rest = values - fit @ basis
        even, odd = orders * fit[:-2].reshape(2, -1)
        frequency, slope = frequency + fit[-1], odd @ cosines - even @ sines
        if np.mean(rest**2) > _UNEXPLAINED * np.var(values):
            return np.zeros(len(time))
        weight = 1 / (1 + (rest / (_STRAY * robust_std(rest) + 1e-12)) ** 2)
    wave = values - rest - fit[-2]
    return wave * (robust_std(rest) < _STRICT * np.std(wave))
