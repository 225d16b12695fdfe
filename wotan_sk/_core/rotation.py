"""The star's dominant period of variability."""

import numpy as np
from scipy import fft

from .._utils.parallel import spread
from .._utils.statistics import median, robust_std
from .._utils.typing import Floats
from .light_curve import LightCurve
from .sampling import cadence, finite_points, gap_edges, segments_between
from .star import meta_number
from .trend import stellar_trend

_OVERSAMPLING, _LEAST_OVERSAMPLING = 8, 3  # the latter for years of data, whose peaks are narrow
_HARMONICS = np.array([1 / 4, 1 / 3, 1 / 2, 1, 2, 3, 4])
_MAX_GRID = 2**18
SEASON_GAP = 30.0  # days, after which spots have lost their phase


def lomb_scargle(time: Floats, flux: Floats, step: float) -> tuple[Floats, Floats]:
    """Frequencies (1/d) and the share of the variance that a sinusoid at each explains.

    The periodogram of Lomb (1976) and Scargle (1982), for times rounded to multiples of `step`,
    so that two FFTs give all its sums (Press & Rybicki 1989).
    """
    cell = np.rint((time - time[0]) / step).astype(np.intp)
    cells = int(cell[-1]) + 1
    size = min(_OVERSAMPLING * cells, max(_LEAST_OVERSAMPLING * cells, _MAX_GRID))
    size = fft.next_fast_len(size, real=True)
    centred = flux - flux.mean()
    index = np.arange(1, size // 4)
    # The window is needed at twice each frequency, which a transform of half the length gives.
    stride = 1 + size % 2
    series = (np.bincount(cell, centred), size), (np.bincount(cell), stride * size // 2)
    signal, window = spread(lambda job: fft.rfft(*job), series)
    signal, window = signal[1 : size // 4], window[::stride][1 : size // 4]
    n = len(time)
    explained = 2 * (n * np.abs(signal) ** 2 - (signal**2 * window.conj()).real)
    determinant = np.maximum(n**2 - np.abs(window) ** 2, 1e-9 * n**2)
    return index / (size * step), explained / determinant / (np.sum(centred**2) or 1.0)


def rotation_period(
    time: Floats, flux: Floats, period_min: float = 0.1, period_max: float = np.inf
) -> float:
    """The period in days of the highest Lomb-Scargle peak; NaN if there is none.

    Takes sorted, finite points. Spots do not keep their phase for long, so only the longest segment
    without a month's pause is used. Periods go up to half its span.
    """
    part = max(segments_between(gap_edges(time, SEASON_GAP)), key=lambda part: np.ptp(time[part]))
    time, flux = time[part] - time[part][0], flux[part]
    span = float(time[-1])
    if len(time) < 10 or span <= 0 or flux.min() == flux.max():
        return np.nan
    centre = median(flux)
    limit = 5 * (robust_std(flux) or np.inf)  # flares and eclipses are not rotation
    flux = np.clip(flux - centre, -limit, limit)
    centred = time - time.mean()
    flux = flux - centred * (np.sum(centred * flux) / np.sum(centred**2))
    step = max(min(cadence(time), period_min / 4), period_min / 10, span / _MAX_GRID)
    frequency, power = lomb_scargle(time, flux, step)
    peaks = np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])) + 1
    lowest, highest = 1 / min(period_max, span / 2), 1 / max(period_min, 2 * cadence(time))
    peaks = peaks[(frequency[peaks] >= lowest) & (frequency[peaks] <= highest)]
    if len(peaks) == 0:
        return np.nan
    best = peaks[np.argmax(power[peaks])]
    left, top, right = power[best - 1 : best + 2]
    shift = 0.5 * (left - right) / (left - 2 * top + right)
    return float(1 / (frequency[best] + shift * frequency[0]))


def rotation_of(flat: LightCurve) -> float:
    """The rotation period that a detrender recorded, or else that of the trend; NaN for none."""
    if recorded := meta_number(flat, "rotation_period", "d"):
        return recorded
    if flat.trend is None:
        return np.nan
    points = finite_points(flat._evolve(flux=stellar_trend(flat)))
    return rotation_period(points.time, points.flux) if len(points.time) else np.nan


def harmonic_distance(period: float, rotation: float) -> float:
    """The relative distance from a period to the nearest simple multiple of the rotation's."""
    return float(np.abs(period / (rotation * _HARMONICS) - 1).min())
