"""Robust statistics of finite values."""

import numpy as np

from .typing import Floats, Ints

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
    return float(weighted_medians(values, weights, np.zeros(len(values), dtype=int))[0])


def weighted_medians(values: Floats, weights: Floats, group: Ints) -> Floats:
    """The `weighted_median` of each group. Groups are numbered from 0, and none is empty."""
    order, totals = np.lexsort((values, group)), np.bincount(group, weights)
    shares = (weights / totals[group])[order]
    return np.interp(np.arange(len(totals)) + 0.5, np.cumsum(shares) - shares / 2, values[order])
