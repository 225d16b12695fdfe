"""Robust statistics of finite values."""

import numpy as np

from .typing import Floats

MAD_TO_SIGMA = 1.482602218505602


def median(values: Floats) -> float:
    """The median of finite values, without the overhead of `np.median`."""
    half = len(values) // 2
    ordered = np.partition(values, half)
    upper = float(ordered[half])
    return upper if len(values) % 2 else (upper + float(ordered[:half].max())) / 2


def robust_std(values: Floats) -> float:
    """The standard deviation that the median absolute deviation implies."""
    return MAD_TO_SIGMA * median(np.abs(values - median(values)))


def weighted_median(values: Floats, weights: Floats) -> float:
    """The value with half the weight on either side; between two values, if it falls so."""
    order = np.argsort(values)
    below = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(weights.sum() / 2, below, values[order]))
