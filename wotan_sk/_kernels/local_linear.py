"""Straight-line fits in a moving window of sorted times."""

from typing import Any

import numpy as np

from .jit import REORDER, kernel

Array = Any


@kernel(fastmath=REORDER)
def tricube_fit(
    time: Array, y: Array, weights: Array, at: Array, bounds: Array, radius: float, fitted: Array
) -> None:
    """Fit a tricube-weighted line to the points ``bounds[0, k]:bounds[1, k]`` around ``at[k]``.

    Where the weights determine no line, `fitted` keeps its value, or if that is NaN gets the mean.
    """
    for k in range(len(at)):
        a, b = bounds[0, k], bounds[1, k]
        t, v, w = time[a:b], y[a:b], weights[a:b]
        centre, inverse = at[k], 1.0 / radius
        total = su = suu = sv = suv = 0.0
        for i in range(len(t)):
            u = (t[i] - centre) * inverse
            taper = 1.0 - abs(u) * u * u
            weight = w[i] * taper * taper * taper
            total += weight
            su += weight * u
            suu += weight * u * u
            sv += weight * v[i]
            suv += weight * u * v[i]
        determinant = total * suu - su * su
        if determinant > 1e-9 * total * suu:
            fitted[k] = (suu * sv - su * suv) / determinant
        elif np.isnan(fitted[k]):
            fitted[k] = sv / total


@kernel()
def boxcar_fit(
    time: Array, y: Array, weights: Array, at: Array, bounds: Array, leave_out: bool, fitted: Array
) -> None:
    """Fit a line to the points ``bounds[0, k]:bounds[1, k]``, and evaluate it at ``at[k]``.

    The bounds must not decrease. With `leave_out`, `at` is `time` and each point is left out of
    its own fit. The running sums start afresh once a window, so rounding cannot build up.
    """
    low = high = fresh_until = 0
    origin = level = total = su = suu = sv = suv = 0.0
    for k in range(len(at)):
        a, b = bounds[0, k], bounds[1, k]
        if a >= fresh_until:
            low = high = a
            fresh_until = (a + b + 1) // 2
            origin, level = time[a], y[a]
            total = su = suu = sv = suv = 0.0
        while high < b or low < a:
            if high < b:
                i, w = high, weights[high]
                high += 1
            else:
                i, w = low, -weights[low]
                low += 1
            u, v = time[i] - origin, y[i] - level
            total, su, suu = total + w, su + w * u, suu + w * u * u
            sv, suv = sv + w * v, suv + w * u * v
        u = at[k] - origin
        own = weights[k] if leave_out and b - a > 1 else 0.0
        v = y[k] - level if leave_out else 0.0
        inverse = 1.0 / (total - own)
        mean_u, mean_v = (su - own * u) * inverse, (sv - own * v) * inverse
        spread = (suu - own * u * u) * inverse - mean_u * mean_u
        fitted[k] = level + mean_v
        if spread > 1e-9 * (suu * inverse + (time[b - 1] - origin) ** 2) and time[b - 1] > time[a]:
            slope = ((suv - own * u * v) * inverse - mean_u * mean_v) / spread
            fitted[k] += slope * (u - mean_u)
