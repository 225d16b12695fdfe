"""The biweight location of short windows, many side by side so that each step is a vector's.

A sorting network gives the medians, and a merging one the MADs (Batcher 1968). Newton's method does
the rest, but for windows whose equation is too flat for it.
"""

import numpy as np

from .arrays import Floats, Ints, uintp
from .jit import inlined, no_alloc_kernel
from .lane_steps import LANES, LONGEST, PADDING, median_and_mad, newton_step, take_shifted
from .reweighting import polynomial_locations

_STEPS = 3
_SLACK = 4  # rows, by which missing points may put the windows of a vector out of step


@no_alloc_kernel()
def short_biweights(
    flux: Floats,
    lo: Ints,
    hi: Ints,
    size: int,
    values: Floats,
    state: Floats,
    out: Floats,
    bisquare: tuple[float, ...],
    c: float,
    tol: float,
    max_iter: int,
) -> None:
    """The location of windows of up to `size` points, to `tol` MADs.

    `values` has `LONGEST` rows of `LANES` and starts as `PADDING`; `state` has four rows.
    `bisquare` is the weights' polynomial.
    """
    rows, mad = min(size + _SLACK, LONGEST), state[3 * LANES :]
    for start in range(0, len(lo), LANES):
        first, last = lo[start : start + LANES], hi[start : start + LANES]
        for left in range(0, len(first), 8):
            _take(flux, first, last, left, rows, (rows - size + 1) >> 1, values, state)
            median_and_mad(values, state, left)
        for lane in range(LANES):
            mad[lane] = state[LANES + lane]
            state[LANES + lane] = max(c * mad[lane], 1e-140)
        for _ in range(_STEPS):
            newton_step(values, rows, state)
        unfinished = False
        for lane in range(LANES):
            mad[lane] *= c * state[2 * LANES + lane] > tol
            unfinished |= mad[lane] > 0
        if unfinished:  # reweighting converges slowly, so its steps must be below the error allowed
            polynomial_locations(flux, first, last, state, mad, bisquare, c, tol / 100, max_iter)
        for lane in range(len(first)):
            out[uintp(start + lane)] = state[lane] if last[lane] - first[lane] > 1 else np.nan


@inlined
def _take(
    flux: Floats, lo: Ints, hi: Ints, left: int, rows: int, lead: int, values: Floats, state: Floats
) -> None:
    """Fill the vector from the lane `left` on with its windows, and ``state[2]`` with the sizes."""
    top = lo[left] - lead
    inside = left + 8 <= len(lo) and 0 <= top <= len(flux) - rows - 7
    if inside and take_shifted(values, state, flux, lo, hi, left, top, rows):
        return
    for lane in range(left, min(left + 8, len(lo))):
        state[2 * LANES + lane] = size = hi[lane] - lo[lane]
        for k in range(rows):
            values[uintp(k * LANES + lane)] = flux[uintp(lo[lane] + k)] if k < size else PADDING
