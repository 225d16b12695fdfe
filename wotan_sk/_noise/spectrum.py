"""An estimate of a star's power spectrum: a smooth continuum, and lines on top of it."""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy import fft
from scipy.optimize import isotonic_regression

from .._utils.statistics import median
from .._utils.typing import Floats, Ints

# Widths of lines in frequency bins, each with the excess over the continuum that noise alone
# reaches in about one bin in a thousand.
_LINES = ((1, 5.0), (3, 2.6), (8, 1.8))
_DYNAMIC_RANGE = 1e11  # keeps the covariance invertible, even for a model without noise
_CAP = 5.0  # times the first continuum, so that strong lines do not lift the second
_LINE_REST = 2.0  # times the continuum, that a narrow line counts for when wider ones are sought


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Variance per point at each frequency of a real FFT, with and without the lines."""

    total: Floats
    continuum: Floats

    @cached_property
    def damped(self) -> Floats:
        """The spectrum with its lines halfway down to the continuum, in the logarithm."""
        return np.sqrt(self.total * self.continuum)

    @cached_property
    def white(self) -> float:
        """The variance of the white noise."""
        return median(self.continuum[len(self.continuum) // 2 :])

    @property
    def gain(self) -> Floats:
        """The share of each frequency's amplitude that is the star's rather than white noise."""
        return np.maximum(1 - self.white / self.total, 0)


def estimate_spectrum(series: Floats, n_observed: float, floor: float = 1e-100) -> Spectrum:
    """Return the smoothed periodogram of an evenly sampled series whose gaps have been filled."""
    transform = fft.rfft(series)
    power = (transform.real**2 + transform.imag**2) / n_observed
    power[0] = power[1]
    power += power.max() / _DYNAMIC_RANGE + floor
    logarithm = np.log(power)
    continuum = np.exp(_continuum(np.minimum(logarithm, math.log(_CAP) + _continuum(logarithm))))
    total, excess = continuum.copy(), power / continuum
    for width, threshold in _LINES:
        bell, reach = _bell(width), 4 * width
        mirrored = np.concatenate([excess[reach:0:-1], excess, excess[-2 : -2 - reach : -1]])
        smooth = np.correlate(mirrored, bell)
        peaks = (smooth > threshold).nonzero()[0]
        line = np.minimum(np.abs(peaks[:, None] + np.arange(-width, width + 1)), len(power) - 1)
        total[line] = np.maximum(total[line], smooth[line] * continuum[line])
        excess[line] = np.minimum(excess[line], _LINE_REST)
    return Spectrum(total, continuum)


def _continuum(logarithm: Floats) -> Floats:
    """Return the logarithm of falling geometric means, which lines barely move."""
    starts, sizes, centres = _bands(len(logarithm))
    # Gaps are filled to suit the last estimate, which would deepen any chance valley in it.
    means = np.add.reduceat(logarithm, starts) / sizes
    means = isotonic_regression(means, weights=sizes, increasing=False).x
    # The logarithm of an exponential variable averages Euler's constant below that of its mean.
    return np.interp(np.arange(len(logarithm)), centres, means + np.euler_gamma)


@lru_cache(maxsize=64)
def _bands(size: int) -> tuple[Ints, Floats, Floats]:
    """Return the starts, sizes and centres of bands a fifth of their frequency wide."""
    edges = [0]
    while edges[-1] < size:
        edges.append(edges[-1] + min(max(edges[-1] // 5, 6), 120))
    bounds = np.array([*edges[:-2], size])
    return bounds[:-1], 1.0 * np.diff(bounds), (bounds[1:] + bounds[:-1] - 1) / 2


@cache
def _bell(width: int) -> Floats:
    bell = np.exp(-0.5 * (np.arange(-4 * width, 4 * width + 1) / width) ** 2)
    return bell / bell.sum()
