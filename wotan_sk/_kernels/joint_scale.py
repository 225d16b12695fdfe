"""Locations that are iterated together with their scale. `windows` explains the arguments."""

import numpy as np
from numpy import uintp

from .arrays import Floats, Ints
from .jit import REORDER, kernel
from .windows import median_distance, slide

_MAD_TO_SIGMA = 1.482602218505602


@kernel(fastmath=REORDER)
def huber_locations(
    flux: Floats,
    lo: Ints,
    hi: Ints,
    centre: Floats,
    mad: Floats,
    c: float,
    gamma: float,
    tol: float,
    max_iter: int,
) -> None:
    """Huber's proposal 2, from the median in `centre`, which stays if there is no convergence.

    `gamma` is the mean square of a standard normal variable that is clipped at `c`.
    """
    for i in range(len(lo)):
        if not mad[i] > 0:
            continue
        n = hi[i] - lo[i]
        location, scale = centre[i], _MAD_TO_SIGMA * mad[i]
        for _ in range(max_iter):
            limit = c * scale
            pull = squares = 0.0
            for j in range(lo[i], hi[i]):
                offset = flux[uintp(j)] - location
                raised = offset if offset > -limit else -limit
                clipped = raised if raised < limit else limit
                pull += clipped
                squares += clipped * clipped
            step, previous = pull / n, scale
            location += step
            scale = np.sqrt(squares / ((n - 1) * gamma))
            if max(abs(step), abs(scale - previous)) <= tol * scale:
                centre[i] = location
                break


@kernel()
def _weight(z: float, a: float, b: float, c: float) -> float:
    """Hampel's weight at z >= 0, or Ramsay's if `c` is zero."""
    if c == 0:
        return np.exp(-a * z)
    if z <= b:
        return 1.0 if z <= a else a / z
    return a * (c - z) / (z * (c - b)) if z < c else 0.0


@kernel()
def rescaled_locations(
    flux: Floats,
    lo: Ints,
    hi: Ints,
    ordered: Floats,
    out: Floats,
    norm: tuple[float, float, float],
    tol: float,
    max_iter: int,
) -> None:
    """Reweight from the mean, measuring the MAD about the latest location in each round."""
    a, b, c = norm
    start = stop = lo[0]
    near = stop - start
    for i in range(len(lo)):
        slide(ordered, flux, start, stop, lo[i], hi[i])
        start, stop = lo[i], hi[i]
        n = stop - start
        if n < 2:
            out[i] = np.nan
            continue
        location, scale = ordered[n >> 1], np.inf  # an infinite scale makes round 0 the mean
        for done in range(max_iter + 1):
            pull = total = 0.0
            for k in range(n):
                offset = ordered[k] - location
                weight = _weight(abs(offset) / scale, a, b, c)
                pull += weight * offset
                total += weight
            step = pull / total if total > 0 else 0.0
            location += step
            distance, near = median_distance(ordered, n, location, near)
            scale = _MAD_TO_SIGMA * distance
            if scale == 0 or (done and abs(step) <= tol * scale):
                break
        out[i] = location
