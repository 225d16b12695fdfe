"""Single-transit statistics, and their sums along one orbit. Times are in bins of the series."""

import math

import numpy as np
from numpy.typing import NDArray

from .arrays import intp, uintp
from .jit import inlined, no_alloc_kernel
from .simd import VECTOR_WIDTH, add_cross_terms, add_products

_INSTANT = 0.01  # steps of a profile; a shorter exposure would only add rounding


@no_alloc_kernel()
def correlate(
    position: NDArray,
    weighted: NDArray,
    precision: NDArray,
    table: NDArray,
    width: int,
    starts: NDArray,
    signal: NDArray,
    weight: NDArray,
) -> None:
    """Add h . weighted to `signal` and h . Q h to `weight`, for the template h of each epoch.

    ``precision[i, lag]`` is Q between points i and i + lag. Row q of `table` has `width` zeros,
    then the template for a point at the middle of the q-th part of a bin, from the epoch at its
    `position` on, and a vector of zeros. The last row has ones. `starts` is room for an integer a
    point.
    """
    phases, stride, lags = table.shape[0] - 1, table.shape[1], precision.shape[1]
    beyond = 0
    for i in range(len(position)):
        k = intp(position[i])
        while beyond < len(position) and beyond < i + lags:
            at = position[uintp(beyond)]
            if at >= k + width:
                break
            starts[uintp(beyond)] = intp((at - intp(at)) * phases) * stride + width - intp(at)
            beyond += 1
        own = starts[i] + k
        add_products(signal, k, weighted[i], table, own, phases * stride, width)
        add_products(weight, k, precision[i, 0], table, own, own, width)
        later, factors = starts[i + 1 : beyond], precision[i][1 : beyond - i]
        for left in range(0, width if beyond > i + 1 else 0, VECTOR_WIDTH):
            add_cross_terms(weight, k + left, table, own + left, later, k + left, factors)


@inlined
def _between(series: NDArray, position: float) -> float:
    k = intp(position)
    return series[uintp(k)] + (position - k) * (series[uintp(k + 1)] - series[uintp(k)])


@no_alloc_kernel()
def train_sums(
    signal: NDArray, weight: NDArray, periods: NDArray, epochs: NDArray, out: NDArray
) -> None:
    """The signal and the weight of the train with each period and epoch, as the rows of `out`."""
    for i in range(len(periods)):
        total, norm, period = 0.0, 0.0, periods[i]
        position = epochs[i] - period * np.floor(epochs[i] / period)
        while position < len(signal) - 1:
            total += _between(signal, position)
            norm += _between(weight, position)
            position += period
        out[0, i], out[1, i] = total, norm


@no_alloc_kernel()
def train_power(
    signal: NDArray,
    weight: NDArray,
    period: float,
    epoch: float,
    dof: float,
    spread: float,
    scratch: NDArray,
) -> float:
    """Twice the log likelihood ratio of equal transits to none, in heavy-tailed noise.

    Events scatter like Student's t with `dof` degrees of freedom, and depths by the share
    `spread`. The strongest event counts for at most twice as much as all the others together.
    `scratch` has room for two numbers an orbit.
    """
    count, total, norm = 0, 0.0, 0.0
    position = epoch - period * np.floor(epoch / period)
    while position < len(signal) - 1:
        seen, root = _between(signal, position), _between(weight, position)
        if root > 0:
            total, norm, root = total + seen, norm + root, math.sqrt(root)
            scratch[count], scratch[count + 1] = seen / root, root
            count += 2
        position += period
    best = 0.0
    depth = 1.2 * total / norm if total > 0 else 0.0
    for _ in range(10):  # an outlier can inflate the mean depth several times over
        power, strongest = 0.0, 0.0
        for event in range(0, count, 2):
            seen, expected = scratch[event], depth * scratch[event + 1]
            variance = 1 + spread * expected * spread * expected
            odds = (dof + seen * seen) / (dof + (seen - expected) * (seen - expected) / variance)
            gain = (dof + 1) * math.log(odds) - math.log(variance)
            power += gain
            strongest = gain if gain > strongest else strongest
        power = 3 * (power - strongest) if 2 * power < 3 * strongest else power
        best = power if power > best else best
        depth /= 1.2
    return best


@inlined
def _area_at(area: NDArray, position: float) -> float:
    """A running integral between its steps, as a quadratic B-spline; constant beyond its ends."""
    last = len(area) - 1
    position = min(max(position, -0.5), last + 0.5)
    k = min(intp(position + 0.5), last)
    own, early, late = area[uintp(k)], k + 0.5 - position, position + 0.5 - k
    before, after = own - area[uintp(max(k - 1, 0))], area[uintp(min(k + 1, last))] - own
    return own + (after * late * late - before * early * early) / 2


@no_alloc_kernel()
def smear(
    areas: NDArray, durations: NDArray, offsets: NDArray, exposure: NDArray, out: NDArray
) -> None:
    """Profiles' means over each exposure, or over one for all; a row of `out` for each.

    A row of `areas` has a profile's integral so far, at even steps of its duration. A row of
    `offsets` has each exposure's time from the profile's centre, in the unit of the durations.
    Straight lines between those steps would make the profile a staircase. Short exposures would
    then have jagged slopes, from which a fit would seem to know more than the data say.
    """
    last, varies = areas.shape[1] - 1, len(exposure) > 1
    for row in range(len(durations)):
        area, scale = areas[row], last / durations[row]
        for i in range(offsets.shape[1]):
            centre = offsets[row, i] * scale
            half = max(exposure[i * varies] * scale / 2, _INSTANT)
            out[row, i] = 0.0
            if abs(centre) < half + (last + 1) / 2:
                start, end = last / 2 + centre - half, last / 2 + centre + half
                out[row, i] = (_area_at(area, end) - _area_at(area, start)) * last / (2 * half)
