"""Sliding windows: their limits, and a sorted copy of the values in one.

All slider kernels take `flux` and the index arrays `lo` and `hi`, which never decrease, and write
a result for each window ``flux[lo[i]:hi[i]]``, or NaN for one of fewer than two points. Callers
allocate the arrays, since allocation is slow to compile. Indices are cast to unsigned in hot
loops, which spares numba's test for negative ones and lets the loops vectorise.
"""

import numpy as np

from .arrays import Floats, Ints, intp, uintp
from .jit import no_alloc_kernel
from .simd import RANK_REACH, rank_near


@no_alloc_kernel()
def window_limits(
    time: Floats,
    edges: Ints,
    at: Floats,
    at_edges: Ints,
    before: float,
    after: float,
    lo: Ints,
    hi: Ints,
) -> int:
    """For each of `at`, the points of its own segment with at - before <= time < at + after.

    Returns the most points that a window holds.
    """
    for segment in range(len(edges) - 1):
        first = last = edges[segment]
        end, i, stop = edges[segment + 1], at_edges[segment], at_edges[segment + 1]
        while i < stop:
            for j in range(i, min(i + 8, stop)):
                while first < end and time[uintp(first)] < at[uintp(j)] - before:
                    first += 1
                while last < end and time[uintp(last)] < at[uintp(j)] + after:
                    last += 1
                lo[uintp(j)], hi[uintp(j)], i = first, last, j + 1
            # Eight at a time, as long as each window lies about one point after the last.
            while (
                i + 8 <= stop
                and first >= edges[segment] + RANK_REACH
                and last + RANK_REACH + 8 < end
                and rank_near(time, first + 1, at, i, -before, lo)
                and rank_near(time, last + 1, at, i, after, hi)
            ):
                first, last, i = first + 8, last + 8, i + 8
            first, last = lo[uintp(i - 1)], hi[uintp(i - 1)]
    longest = 0
    for i in range(len(lo)):
        longest = max(longest, hi[uintp(i)] - lo[uintp(i)])
    return longest


@no_alloc_kernel()
def slide(ordered: Floats, flux: Floats, all_lo: Ints, all_hi: Ints, i: int) -> int:
    """Turn the sorted window before in `ordered` into the sorted window `i`; return its size.

    `ordered` starts as infinities and keeps at least one, so that adding and dropping a value are
    both replacements.
    """
    lo, hi = intp(all_lo[i]), intp(all_hi[i])
    start, stop = (intp(all_lo[i - 1]), intp(all_hi[i - 1])) if i else (lo, lo)
    if lo >= stop:
        for k in range(stop - start):
            ordered[k] = np.inf
        start = stop = lo
    while start < lo or stop < hi:
        size = stop - start + 1
        old = new = np.inf
        if start < lo:
            old = flux[uintp(start)]
            start += 1
        if stop < hi:
            new = flux[uintp(stop)]
            stop += 1
        source = target = 0
        while size > 1:
            half = size >> 1
            source += half * (ordered[uintp(source + half - 1)] < old)
            target += half * (ordered[uintp(target + half - 1)] < new)
            size -= half
        if target > source:
            target -= 1
            for k in range(source, target):
                ordered[uintp(k)] = ordered[uintp(k + 1)]
        else:
            for k in range(source - target):
                ordered[uintp(source - k)] = ordered[uintp(source - k - 1)]
        ordered[uintp(target)] = new
    return hi - lo


@no_alloc_kernel()
def middle(ordered: Floats, n: int) -> float:
    """The median of the first `n` sorted values."""
    return 0.5 * (ordered[uintp((n - 1) >> 1)] + ordered[uintp(n >> 1)])


@no_alloc_kernel()
def median_distance(ordered: Floats, n: int, centre: float, first: int) -> tuple[float, int]:
    """The median distance of `n` >= 2 sorted values from `centre`, and where the near half starts.

    The nearest n // 2 + 1 values are a run; `first` is a guess at its start.
    """
    reach = n >> 1
    first = min(first, n - reach - 1)
    while first > 0 and (
        centre - ordered[uintp(first - 1)] < ordered[uintp(first + reach)] - centre
    ):
        first -= 1
    while ordered[uintp(first + reach + 1)] - centre < centre - ordered[uintp(first)]:
        first += 1
    left, right = centre - ordered[uintp(first)], ordered[uintp(first + reach)] - centre
    if n & 1:
        return max(left, right), first
    without_left = max(centre - ordered[uintp(first + 1)], right)
    without_right = max(left, ordered[uintp(first + reach - 1)] - centre)
    return 0.5 * (max(left, right) + min(without_left, without_right)), first
