"""The strict wave of a large pulsator, which is divided out before the noise is learned.

The wave of an RR Lyrae star or a Cepheid is thousands of times the noise, so that its lines leak
into all of a spectrum. And it changes the depth of each transit with the flux that is eclipsed.
"""

import numpy as np

from .._core.light_curve import LightCurve
from .._core.rotation import rotation_period
from .._core.sampling import finite_points, gap_edges, segments_between
from .._core.trend import remove_trend
from .._utils.statistics import robust_std
from .._utils.typing import Floats

_AMPLITUDE = 0.05  # of the flux; a smaller wave is left to the spectrum
_SKEW = 1.3  # its peaks rise this much further than its troughs fall; a binary's never do
_STRICT = 0.1  # of the wave's scatter, that may be left once it is taken out
_UNEXPLAINED = 0.3  # of the variance, from which no further round is tried
_MIN_CYCLES = 8  # fewer do not show that a wave is strictly periodic
_SEASON_GAP = 3.0  # days, after which the wave is fitted anew
_HARMONICS = (4, 4, 12, 30, 30, 30)  # in each round, as the period improves
_STRAY = 3.0  # standard deviations, beyond which a point may be in transit


def without_pulsation(curve: LightCurve) -> LightCurve:
    """Return the curve with such a wave as its trend; the same curve if it has none."""
    points = finite_points(curve)
    wave = pulsation(points.time, points.flux, points.time)
    if np.all(wave == 1) or curve.meta.get("trend_mode") == "subtract":
        return curve
    return remove_trend(curve, points.spread(wave, len(curve)), "divide")


def pulsation(time: Floats, flux: Floats, at: Floats) -> Floats:
    """Return such a wave as a factor on the flux at the sorted times `at`; 1 if there is none."""
    low, middle, high = np.quantile(flux, [0.02, 0.5, 0.98])
    wave = np.zeros(len(at))
    if low > 0 and high - middle > max(_SKEW * (middle - low), _AMPLITUDE * middle):
        values = np.log(np.maximum(flux, low / 2) / middle)
        for season in segments_between(gap_edges(at, _SEASON_GAP)):
            own = (time >= at[season.start]) & (time <= at[season.stop - 1])
            if own.any():
                wave[season] = _wave(time[own], values[own], at[season])
    return np.exp(wave)


def _wave(time: Floats, values: Floats, at: Floats) -> Floats:
    """Return a Fourier series at the best period, at the times `at`; 0 if it leaves too much."""
    period = rotation_period(time, values, 0.04, np.ptp(time) / _MIN_CYCLES)
    if np.isnan(period):
        return np.zeros(len(at))
    time, at, frequency = time - time.mean(), at - time.mean(), 2 * np.pi / period
    weight, slope = np.ones(len(time)), np.zeros(len(time))
    for count in _HARMONICS:
        orders = np.arange(1, min(count, len(time) // 20 + 1) + 1)
        waves = _harmonics(frequency * time, len(orders))
        # The last row is what an error in the frequency would add.
        basis = np.vstack([waves, np.ones(len(time)), time * slope])
        weighted = basis * np.sqrt(weight)
        normal = weighted @ weighted.T
        normal.flat[:: len(normal) + 1] += 1e-11 * len(time)  # holds terms that the data do not fix
        fit = np.linalg.solve(normal, basis @ (weight * values))
        rest = values - fit @ basis
        even, odd = orders * fit[:-2].reshape(2, -1)
        frequency, slope = frequency + fit[-1], np.r_[odd, -even] @ waves
        if np.mean(rest**2) > _UNEXPLAINED * np.var(values):
            return np.zeros(len(at))
        weight = 1 / (1 + (rest / (_STRAY * robust_std(rest) + 1e-12)) ** 2)
    if not robust_std(rest) < _STRICT * np.std(values - rest):
        return np.zeros(len(at))
    return fit[:-2] @ _harmonics(frequency * at, len(orders))


def _harmonics(angle: Floats, count: int) -> Floats:
    """Return rows of the cosines, and then of the sines, of the first multiples of an angle."""
    phasors = np.cumprod(np.broadcast_to(np.exp(1j * angle), (count, len(angle))), axis=0)
    return np.vstack([phasors.real, phasors.imag])
