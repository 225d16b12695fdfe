"""Cholesky factors U of parts of a Toeplitz matrix, and solves with them.

A factor is stored in panels of 16 columns, row by row down to the diagonal, which holds one over
the pivot. Each panel solves a triangular system in those before it, so that one loop both makes the
factor and solves for many right sides. With AVX-512 that takes half of LAPACK's time.

Several factors lie one after another. A row of `groups` has the first of each one's cells and their
number.
"""

import math

from numpy.typing import NDArray

from .arrays import Ints, intp, uintp
from .jit import no_alloc_kernel
from .tiles import HEIGHT, WIDTH, row_product, subtract_row, subtract_tile


def padded(size: Ints) -> Ints:
    """The next whole number of panels' columns."""
    return -(-size // WIDTH) * WIDTH


def storage(size: Ints) -> Ints:
    """How many numbers a factor takes."""
    return padded(size) * (padded(size) + WIDTH) // 2


@no_alloc_kernel()
def solve_panel(
    factor: NDArray, base: int, out: NDArray, start: int, stride: int, rows: int, own: int
) -> bool:
    """Solve U'X = B in place, for the 16 columns of `out` from `start`, with rows `stride` apart.

    U starts at `base`. From the row `own` on, X is U's own diagonal block: False if there is none.
    """
    for top in range(0, rows, HEIGHT):
        left, tile = top & -WIDTH, start + top * stride
        column = base + (left * (left + WIDTH) >> 1) + top - left
        subtract_tile((out, tile, stride), (out, start, stride), (factor, column, WIDTH), top)
        for i in range(top, top + HEIGHT):
            row, entry = start + i * stride, column + top * WIDTH + i - top
            subtract_row((out, row, 0), (out, tile, stride), (factor, entry, WIDTH), i - top)
            pivot = factor[uintp(entry + (i - top) * WIDTH)]
            if i >= own:
                if not pivot > 0:
                    return False
                pivot = 1 / math.sqrt(pivot)
            for lane in range(WIDTH):
                out[uintp(row + lane)] *= pivot if lane > i - own else 0.0
            if i >= own:
                out[uintp(row + i - own)] = pivot
    return True


@no_alloc_kernel()
def factorize(
    values: NDArray, cells: NDArray, slack: NDArray, groups: NDArray, out: NDArray
) -> bool:
    """The factors of ``values[abs(i - j)]``, with `slack` on the diagonal; False if one has none.

    `out` starts as zeros.
    """
    start = 0
    for group in range(len(groups)):
        first, size, base = groups[group, 0], groups[group, 1], start
        for left in range(0, size, WIDTH):
            for lane in range(WIDTH):
                j, added = left + lane, 1.0
                if j < size:
                    cell, added = cells[uintp(first + j)], slack[uintp(first + j)]
                    for i in range(j + 1):
                        lag = cell - cells[uintp(first + i)]
                        out[uintp(start + i * WIDTH + lane)] = values[uintp(lag)]
                out[uintp(start + j * WIDTH + lane)] += added
            if not solve_panel(out, intp(base), out, intp(start), intp(WIDTH), left + WIDTH, left):
                return False
            start += (left + WIDTH) * WIDTH
    return True


@no_alloc_kernel()
def solve_groups(factor: NDArray, groups: NDArray, values: NDArray, work: NDArray) -> None:
    """Solve U'U x = values in place. `work` has room for `values` in whole panels."""
    start = 0
    for group in range(len(groups)):
        first, size = groups[group, 0], groups[group, 1]
        end = (size + WIDTH - 1) & -WIDTH
        for k in range(end):
            work[uintp(k)] = values[uintp(first + k)] if k < size else 0.0
        for left in range(0, size, WIDTH):
            subtract_row((work, left, 0), (factor, start, WIDTH), (work, 0, 1), left)
            start += left * WIDTH
            for k in range(left, left + WIDTH):
                known = work[uintp(k)] = work[uintp(k)] * factor[uintp(start + k - left)]
                subtract_row((work, left, 0), (factor, start, 0), (work, k, 0), 1)
                work[uintp(k)], start = known, start + WIDTH
        row = start
        for k in range(end - 1, -1, -1):
            left, rest = k & -WIDTH, work[uintp(k)]
            row, work[uintp(k)] = row - WIDTH, 0.0
            rest -= row_product(factor, row, work, left, end)
            rest = work[uintp(k)] = rest * factor[uintp(row + k - left)]
            if k < size:
                values[uintp(first + k)] = rest
            if k == left:
                row -= left * WIDTH
