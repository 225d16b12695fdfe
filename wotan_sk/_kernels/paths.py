"""Sums over all paths that a planet's transits can take. Times are in bins of the series."""

import numpy as np
from numpy.typing import NDArray

from .arrays import intp, uintp
from .jit import no_alloc_kernel

Single = np.float32 | float


@no_alloc_kernel()
def advance(odds: NDArray, periods: NDArray, before: NDArray, after: NDArray) -> None:
    """Carry paths through the block of time that `odds` covers.

    ``before[i, u]`` weighs the paths that have the i-th period, and their next transit `u` bins
    into the block; it is used up. Each transit multiplies a path's weight by the odds of its bin.
    `after` is set to the same weights for the next block.
    """
    for i in range(len(periods)):
        row, out = before[i], after[i]
        for u in range(len(out)):
            out[u] = 0.0
        orbit, waiting = 0, len(row)
        while waiting > 0:
            start = intp(orbit * periods[i] + 0.5)
            inside = max(min(waiting, len(odds) - start), 0)
            for u in range(inside, waiting):
                out[uintp(u + start - len(odds))] += row[uintp(u)]
            for u in range(inside):
                row[uintp(u)] *= odds[uintp(start + u)]
            orbit, waiting = orbit + 1, inside


@no_alloc_kernel()
def turn(weights: NDArray, decay: Single, scale: Single, floor: Single, out: NDArray) -> None:
    """Let paths change their period: by k rows of `weights` with a chance that is decay**|k|.

    The result goes to `out`, times `scale`, and never under `floor`.
    """
    rows, size = weights.shape
    rest = np.float32(1 - decay)
    share = rest * scale
    for u in range(size):
        out[0, u] = scale * weights[0, u] + floor
    for i in range(1, rows):
        row, own, below = out[i], weights[i], out[i - 1]
        for u in range(size):
            row[u] = decay * below[u] + share * own[u] + floor
    for i in range(rows - 2, -1, -1):
        row, above = out[i], out[i + 1]
        for u in range(size):
            row[u] = decay * above[u] + rest * row[u]
