"""Locations that are iterated together with their scale. `windows` explains the arguments."""

import numpy as np

from .arrays import Floats, Ints, intp, uintp
from .jit import REORDER, no_alloc_kernel
from .windows import median_distance, slide

_MAD_TO_SIGMA = 1.482602218505602


@no_alloc_kernel(fastmath=REORDER)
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


@no_alloc_kernel()
def _weight(z: float, a: float, b: float, c: float) -> float:
    """Hampel's weight at z >= 0, or Ramsay's if `c` is zero."""
    if c == 0:
        return np.exp(-a * z)
    if z <= b:
        return 1.0 if z <= a else a / z
    return a * (c - z) / (z * (c - b)) if z < c else 0.0


@no_alloc_kernel()
def _loss(z: float, a: float, b: float, c: float) -> float:
    """The loss that belongs to `_weight`, less its value at infinity."""
    if c == 0:
        return -np.exp(-a * z) * (1 + a * z) / a**2 if a * z < 50 else 0.0
    if z <= b:
        return (z * z if z <= a else a * (2 * z - a)) / 2 - a * (b + c - a) / 2
    return -a * (c - z) ** 2 / (2 * (c - b)) if z < c else 0.0


@no_alloc_kernel()
def rescaled_locations(
    flux: Floats,
    lo: Ints,
    hi: Ints,
    ordered: Floats,
    out: Floats,
    norm: tuple[float, float, float],
    level: float,
    tol: float,
    max_iter: int,
) -> None:
    """Reweight from the mean, measuring the MAD about the latest location in each round.

    With a `tol` of zero it stops where statsmodels' RLM would on the flux over `level`: when the
    summed loss of the residuals, in units of their weighted variance, stands still.
    """
    a, b, c = norm
    near = intp(0)
    for i in range(len(lo)):
        n = slide(ordered, flux, lo, hi, i)
        if n < 2:
            out[i] = np.nan
            continue
        location, inverse, deviance = ordered[n >> 1], 0.0, np.inf  # round 0 gives the mean
        for done in range(max_iter + 1):
            pull = total = squares = 0.0
            for k in range(n):
                offset = ordered[k] - location
                weight = _weight(abs(offset) * inverse, a, b, c) if done else 1.0
                total += weight
                pull += weight * offset
                squares += weight * offset * offset
            step = pull / total if total > 0 else 0.0
            location += step
            distance, near = median_distance(ordered, n, location, near)
            if distance == 0 or (done and abs(step) <= max(tol, 1e-9) * _MAD_TO_SIGMA * distance):
                break
            inverse = 1 / (_MAD_TO_SIGMA * distance)
            if tol == 0:
                unit = level * (n - 1) / abs(squares - step * pull)
                previous, deviance = deviance, 0.0
                for k in range(n):
                    deviance += _loss(abs(ordered[k] - location) * unit, a, b, c)
                if abs(deviance - previous) <= 1e-8:
                    break
        out[i] = location
