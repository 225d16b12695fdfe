"""Means of a window under weights. `windows` explains the shared arguments.

Kernels that take `centre` and `mad` start from each window's median, and overwrite it.
"""

import numpy as np

from .arrays import Floats, Ints, intp, uintp
from .jit import REORDER, no_alloc_kernel
from .windows import middle, slide

BOXCAR, GAUSSIAN, EPANECHNIKOV, TRICUBE = range(4)


@no_alloc_kernel(fastmath=REORDER)
def polynomial_locations(
    flux: Floats,
    lo: Ints,
    hi: Ints,
    centre: Floats,
    mad: Floats,
    coefficients: tuple[float, ...],
    cutoff: float,
    tol: float,
    max_iter: int,
) -> None:
    """Iterate the mean whose weights are a polynomial in u**2, and zero from |u| = 1 on.

    u is the distance from the centre over `cutoff` MADs; the highest power comes first.
    """
    for i in range(len(lo)):
        if not mad[i] > 0:
            continue
        scale = cutoff * mad[i]
        inverse, location = 1 / scale, centre[i]
        for _ in range(max_iter):
            pull = total = 0.0
            for j in range(lo[i], hi[i]):
                u = (flux[uintp(j)] - location) * inverse
                square = u * u
                weight = coefficients[0]
                for k in range(1, len(coefficients)):
                    weight = weight * square + coefficients[k]
                weight = weight if square < 1 else 0.0
                pull += weight * u
                total += weight
            step = scale * pull / total if total > 0 else 0.0
            location += step
            if abs(step) <= tol * mad[i]:
                break
        centre[i] = location


@no_alloc_kernel(fastmath=REORDER)
def huber_steps(flux: Floats, lo: Ints, hi: Ints, centre: Floats, mad: Floats, c: float) -> None:
    """One Newton step for Huber's psi."""
    for i in range(len(lo)):
        median, limit = centre[i], c * mad[i]
        pull, inside = 0.0, 0
        for j in range(lo[i], hi[i]):
            offset = flux[uintp(j)] - median
            raised = offset if offset > -limit else -limit
            pull += raised if raised < limit else limit
            inside += abs(offset) <= limit
        if inside:
            centre[i] += pull / inside


@no_alloc_kernel(fastmath=REORDER)
def filtered_means(flux: Floats, lo: Ints, hi: Ints, centre: Floats, mad: Floats, c: float) -> None:
    """The mean after values `c` MADs or more from the median become the median."""
    for i in range(len(lo)):
        median, limit = centre[i], c * mad[i]
        total = 0.0
        for j in range(lo[i], hi[i]):
            offset = flux[uintp(j)] - median
            total += offset if abs(offset) < limit else 0.0
        centre[i] += total / (hi[i] - lo[i])


@no_alloc_kernel(fastmath=REORDER)
def deviations(flux: Floats, lo: Ints, hi: Ints, mean: Floats, out: Floats) -> None:
    """The root mean square distance from `mean`."""
    for i in range(len(lo)):
        centre, total = mean[i], 0.0
        for j in range(lo[i], hi[i]):
            total += (flux[uintp(j)] - centre) ** 2
        out[i] = np.sqrt(total / (hi[i] - lo[i]))


@no_alloc_kernel()
def means(flux: Floats, lo: Ints, hi: Ints, sums: Floats, out: Floats) -> None:
    """The mean, in constant time a window; `sums` is twice `Windows.scratch`.

    A window is split into two parts, whose sums are stored from the split outward. Nothing is
    ever subtracted, so a huge value leaves no rounding error behind in later windows.
    """
    i, room = 0, len(sums) >> 1
    while i < len(lo):
        split = intp(hi[uintp(i)])
        known = split - lo[uintp(i)]
        if known == 0:
            out[uintp(i)], i = np.nan, i + 1
            continue
        stop = min(i + known, len(lo))  # a guess at the first window that starts after the split
        while stop < len(lo) and lo[uintp(stop)] < split:
            stop += 1
        while lo[uintp(stop - 1)] >= split:
            stop -= 1
        level = flux[uintp(split - 1)]
        tail = head = sums[room] = 0.0
        # Both sums in one loop, since each must wait for its last step.
        for k in range(max(known, hi[uintp(stop - 1)] - split)):
            tail += flux[uintp(max(split - 1 - k, 0))] - level
            head += flux[uintp(min(split + k, len(flux) - 1))] - level
            sums[uintp(k)], sums[uintp(room + k + 1)] = tail, head
        for j in range(i, stop):
            first, last = lo[uintp(j)], hi[uintp(j)]
            out[uintp(j)] = sums[uintp(split - 1 - first)] + sums[uintp(room + last - split)]
        for j in range(i, stop):  # apart, so that it divides in vectors
            size = hi[uintp(j)] - lo[uintp(j)]
            out[uintp(j)] = level + out[uintp(j)] / size if size > 1 else np.nan
        i = stop


@no_alloc_kernel(fastmath=REORDER)
def _taper(
    time: Floats, weight: Floats, lo: int, hi: int, at: float, half: float, shape: int, out: Floats
) -> float:
    """Write the points' own weights times the window's shape to `out`, and return their sum."""
    total = 0.0
    for k in range(hi - lo):
        z = min(abs(time[uintp(lo + k)] - at) / half, 1.0)
        factor = 1.0
        if shape == GAUSSIAN:
            factor = np.exp(-4.5 * z * z)
        elif shape == EPANECHNIKOV:
            factor = 1 - z * z
        elif shape == TRICUBE:
            factor = (1 - z * z * z) ** 3
        out[k] = factor * weight[uintp(lo + k)]
        total += out[k]
    return total


@no_alloc_kernel(fastmath=REORDER)
def weighted_biweights(
    flux: Floats,
    lo: Ints,
    hi: Ints,
    centre: Floats,
    mad: Floats,
    taper: tuple[Floats, Floats, Floats, float, int, Floats],
    c: float,
    tol: float,
    max_iter: int,
) -> None:
    """The biweight location of weighted points. One step with an infinite `c` is their mean.

    `taper` holds the points' times and weights, the windows' times, half their length, their
    shape, and scratch space.
    """
    time, weight, at, half, shape, weights = taper
    for i in range(len(lo)):
        if not mad[i] > 0:
            continue
        start = lo[i]
        _taper(time, weight, start, hi[i], at[i], half, shape, weights)
        inverse, location = 1 / (c * mad[i]), centre[i]
        for _ in range(max_iter):
            pull = total = 0.0
            for k in range(hi[i] - start):
                offset = flux[uintp(start + k)] - location
                root = 1 - (offset * inverse) ** 2
                product = weights[k] * root * root if root > 0 else 0.0
                pull += product * offset
                total += product
            step = pull / total if total > 0 else 0.0
            location += step
            if abs(step) <= tol * mad[i]:
                break
        centre[i] = location


@no_alloc_kernel(fastmath=REORDER)
def weighted_medians(
    flux: Floats,
    lo: Ints,
    hi: Ints,
    ordered: Floats,
    out: Floats,
    taper: tuple[Floats, Floats, Floats, float, int, Floats],
) -> None:
    """The value with half the weight on each side; the midpoint where two values qualify."""
    time, weight, at, half, shape, weights = taper
    for i in range(len(lo)):
        n = slide(ordered, flux, lo, hi, i)
        start = lo[i]
        total = _taper(time, weight, start, hi[i], at[i], half, shape, weights)
        if n < 2 or total == 0:
            out[i] = middle(ordered, n) if n > 1 else np.nan
            continue
        out[i] = 0.0
        for share in (0.5 - 1e-9, 0.5 + 1e-9):
            first, last = 0, n - 1
            while first < last:
                rank = (first + last) >> 1
                value, below = ordered[rank], 0.0
                for k in range(n):
                    below += weights[k] * (flux[uintp(start + k)] <= value)
                first, last = (first, rank) if below >= share * total else (rank + 1, last)
            out[i] += 0.5 * ordered[first]
