"""Medians by counting, which moves no data and so runs in plain vectors.

For a few thousand values that is as fast as NumPy's partition with AVX2, and ten times as fast on
AMD's Zen 4, whose compressing stores are slow.
"""

import numpy as np

from .arrays import Floats, uintp
from .jit import no_alloc_kernel


@no_alloc_kernel()
def window_medians(values: Floats, size: int, step: int, guess: float, out: Floats) -> None:
    """The medians of windows of `size` values, `step` apart, by bisection from a small `guess`.

    It takes any finite values, and is quickest if they scatter by about 1.
    """
    rank = (size + 1) // 2
    for i in range(len(out)):
        low, pivot, high, reached, leap = -np.inf, guess, np.inf, size, 0.1
        while low < pivot < high:
            count = 0
            for k in range(size):
                count += values[uintp(i * step + k)] <= pivot
            low, high, reached = (pivot, high, reached) if count < rank else (low, pivot, count)
            if count == rank:
                break
            pivot = (low + high) / 2
            pivot = low + leap if high == np.inf else high - leap if low == -np.inf else pivot
            leap *= 4
        below, above = -np.inf, np.inf
        for k in range(size):
            value = values[uintp(i * step + k)]
            under, over = (value, np.inf) if value <= high else (-np.inf, value)
            below, above = under if under > below else below, over if over < above else above
        out[i] = below if size & 1 or reached > rank else (below + above) / 2
