"""The biweight location of short windows, many side by side so that each step is a vector's.

A sorting network gives the medians, and a merging one the MADs (Batcher 1968). Newton's method does
the rest, but for windows whose equation is too flat for it.
"""

from .arrays import Floats, Ints, uintp
from .jit import no_alloc_kernel
from .lane_steps import LANES, median_and_mad, newton_step

PADDING = 1e140  # sorts last and gets no weight
_STEPS = 3


@no_alloc_kernel()
def short_biweights(
    flux: Floats,
    lo: Ints,
    hi: Ints,
    size: int,
    values: Floats,
    state: Floats,
    centre: Floats,
    mad: Floats,
    c: float,
    tol: float,
) -> None:
    """The location of windows of up to `size` points, to `tol` MADs, where `mad` ends as zero.

    `values` has `LONGEST` rows of `LANES` and starts as `PADDING`; `state` has three rows.
    """
    for start in range(0, len(lo), LANES):
        count = min(LANES, len(lo) - start)
        for lane in range(count):
            first, n = lo[uintp(start + lane)], hi[uintp(start + lane)] - lo[uintp(start + lane)]
            state[2 * LANES + lane], k = n, 0
            while k + 4 <= n:  # by hand, or the compiler would try to scatter vectors
                for j in range(4):
                    values[uintp((k + j) * LANES + lane)] = flux[uintp(first + k + j)]
                k += 4
            for j in range(k, size):
                values[uintp(j * LANES + lane)] = flux[uintp(first + j)] if j < n else PADDING
        for lane in range(0, LANES, 8):
            median_and_mad(values, state, lane)
        for lane in range(count):
            mad[uintp(start + lane)] = spread = state[uintp(LANES + lane)]
            state[uintp(LANES + lane)] = max(c * spread, 1e-140)
        for _ in range(_STEPS):
            newton_step(values, size, state)
        for lane in range(count):
            centre[uintp(start + lane)] = state[uintp(lane)]
            mad[uintp(start + lane)] *= c * state[uintp(2 * LANES + lane)] > tol
