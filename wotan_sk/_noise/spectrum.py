"""An estimate of a star's power spectrum: a smooth continuum, and lines on top of it."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.optimize import isotonic_regression

from .._utils.statistics import median
from .._utils.typing import Floats

# Widths of lines in frequency bins, each with the excess over the continuum that noise alone
# reaches in about one bin in a thousand.
_LINES = ((1, 5.0), (3, 2.6), (8, 1.8))
# Keeps the covariance invertible in double precision, even for a model without noise.
_DYNAMIC_RANGE = 1e11
_CAP = 5.0  # times the first continuum, so that strong lines do not lift the second
_LINE_REST = 2.0  # what a narrow line still counts for when wider ones are sought
# The continuum's bands are a fifth of their frequency wide, within these numbers of bins.
_BAND_DIVISOR, _BAND_LIMITS = 5, (6, 120)


class Spectrum(NamedTuple):
    """Variance per point at each frequency of a real FFT, with and without the lines."""

    total: Floats
    continuum: Floats

    @property
    def white(self) -> float:
        """The variance of the white noise."""
        return median(self.continuum[len(self.continuum) // 2 :])


def estimate_spectrum(series: Floats, n_observed: float, floor: float = 1e-100) -> Spectrum:
    """Smooth the periodogram of an evenly sampled series whose gaps have been filled."""
    power = np.abs(fft.rfft(series)) ** 2 / n_observed
    power[0] = power[1]
    power += power.max() / _DYNAMIC_RANGE + floor
    continuum = _continuum(np.minimum(power, _CAP * _continuum(power)))
    total, excess = continuum, power / continuum
    for width, threshold in _LINES:
        smooth = gaussian_filter1d(excess, width, mode="mirror")
        line = maximum_filter1d(smooth > threshold, 2 * width + 1)
        total = np.where(line, np.maximum(total, smooth * continuum), total)
        excess = np.where(line, np.minimum(excess, _LINE_REST), excess)
    return Spectrum(total, continuum)


def _continuum(power: Floats) -> Floats:
    """Falling geometric means, which lines barely move, over bins that widen with frequency."""
    edges = [0]
    while edges[-1] < len(power):
        edges.append(
            edges[-1] + min(max(edges[-1] // _BAND_DIVISOR, _BAND_LIMITS[0]), _BAND_LIMITS[1])
        )
    bounds = np.array([*edges[:-2], len(power)])
    means = np.add.reduceat(np.log(power), bounds[:-1]) / np.diff(bounds)
    # Gaps are filled to suit the last estimate, which would deepen any chance valley in it.
    means = isotonic_regression(means, weights=np.diff(bounds), increasing=False).x
    centres = (bounds[1:] + bounds[:-1] - 1) / 2
    # The logarithm of an exponential variable averages Euler's constant below that of its mean.
    return np.exp(np.interp(np.arange(len(power)), centres, means) + np.euler_gamma)
