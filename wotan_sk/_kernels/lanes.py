"""The biweight location of short windows, many side by side so that each step is a vector's.

Each lane slides along its own run of windows, whose values it keeps sorted in its column of a
table. That gives the medians and MADs. Newton's method does the rest, but for windows whose
equation is too flat for it.
"""

import numpy as np

from .arrays import Floats, Ints, uint64, uintp
from .bits import leading_zeros
from .jit import inlined, no_alloc_kernel
from .lane_steps import GROUP, LANES, PADDING, newton_step, reach, replace
from .reweighting import polynomial_locations

LONGEST = 40  # points in a window; for more, the list of ranks is faster
_STEPS = 3
_RUN = 1001  # windows of a lane; few enough for the cache, and odd lest lanes collide in it


@no_alloc_kernel()
def short_biweights(
    flux: Floats,
    lo: Ints,
    hi: Ints,
    size: int,
    table: Floats,
    limits: Ints,
    out: Floats,
    bisquare: tuple[float, ...],
    c: float,
    tol: float,
    max_iter: int,
) -> None:
    """The location of windows of up to `size` points, to `tol` MADs.

    `table` has ``2 * size + 5`` rows of `LANES` and starts as `PADDING`; `limits` has four such
    rows of zeros. `bisquare` is the weights' polynomial.
    """
    state, mad, values = table, table[3 * LANES :], table[4 * LANES :]
    reaches, first, last = values[(size + 1) * LANES :], limits[:LANES], limits[LANES:]
    for block in range(0, len(lo), LANES * _RUN):
        run = min((len(lo) - block + LANES - 1) // LANES, _RUN)
        for i in range(block, block + run):
            for lane in range(LANES):
                window = uintp(min(i + lane * run, len(lo) - 1))
                first[lane], last[lane] = lo[window], hi[window]
            for left in range(0, LANES, GROUP):
                _slide(flux, limits, left, size, values, state)
                _medians(first, last, left, size, values, state, reaches)
            for lane in range(LANES):
                count = max(last[lane] - first[lane], 1)
                mad[lane] = _middle(reaches, lane, count)
                state[LANES + lane] = max(c * mad[lane], 1e-140)
            for _ in range(_STEPS):
                newton_step(values, size, state)
            unfinished = False
            for lane in range(LANES):
                mad[lane] *= c * state[2 * LANES + lane] > tol
                unfinished |= mad[lane] > 0
            if unfinished:  # reweighting converges slowly, so its steps must be below the error
                polynomial_locations(
                    flux, first, last, state, mad, bisquare, c, tol / 100, max_iter
                )
            for lane in range(LANES):
                window = uintp(min(i + lane * run, len(lo) - 1))
                out[window] = state[lane] if last[lane] - first[lane] > 1 else np.nan


@inlined
def _slide(flux: Floats, limits: Ints, left: int, size: int, values: Floats, state: Floats) -> None:
    """Make a group's columns hold the points between the first two rows of `limits`.

    The other two tell which they hold so far.
    """
    last, starts, stops = limits[LANES:], limits[2 * LANES :], limits[3 * LANES :]
    behind, entering = True, state[LANES:]
    while behind:
        behind = False
        for k in range(left, left + GROUP):
            lane = uintp(k)
            lo, hi, start, stop = limits[lane], last[lane], starts[lane], stops[lane]
            if lo >= stop:
                for row in range(stop - start):
                    values[uintp(row * LANES + k)] = PADDING
                start = stop = lo
            state[lane] = flux[uintp(start)] if start < lo else PADDING
            entering[lane] = flux[uintp(stop)] if stop < hi else PADDING
            starts[lane], stops[lane] = min(start + 1, lo), min(stop + 1, hi)
            behind |= (start + 1 < lo) | (stop + 1 < hi)
        replace(values, state, left, size)


@inlined
def _medians(
    first: Ints, last: Ints, left: int, size: int, values: Floats, state: Floats, reaches: Floats
) -> None:
    """Set ``state[0]`` to a group's medians, and the middle ranks of `reaches` for each lane."""
    ranks = 0
    for lane in range(left, left + GROUP):
        count = max(last[uintp(lane)] - first[uintp(lane)], 1)
        state[uintp(lane)] = _middle(values, lane, count)
        ranks |= (1 << ((count - 1) >> 1)) | (1 << (count >> 1))
    while ranks:
        rank = 63 - leading_zeros(uint64(ranks))
        reach(values, state, left, size, rank, reaches)
        ranks ^= 1 << rank


@inlined
def _middle(table: Floats, lane: int, count: int) -> float:
    """The median of the first `count` entries of a sorted column."""
    low, high = ((count - 1) >> 1) * LANES + lane, (count >> 1) * LANES + lane
    return 0.5 * (table[uintp(low)] + table[uintp(high)])
