"""Statistics that are read off a sorted window. `windows` explains the shared arguments."""

import numpy as np

from .arrays import Floats, Ints, intp, uintp
from .jit import REORDER, no_alloc_kernel
from .windows import median_distance, middle, slide


@no_alloc_kernel()
def mads_about(
    flux: Floats, lo: Ints, hi: Ints, ordered: Floats, out: Floats, centre: Floats
) -> None:
    """Each window's median distance from its `centre`."""
    near = intp(0)
    for i in range(len(lo)):
        n = slide(ordered, flux, lo, hi, i)
        out[i], near = median_distance(ordered, n, centre[i], near) if n > 1 else (np.nan, near)


@no_alloc_kernel(fastmath=REORDER)
def trimmed_means(
    flux: Floats, lo: Ints, hi: Ints, ordered: Floats, out: Floats, share: float, winsorize: bool
) -> None:
    """The mean after a `share` of the values at each end is dropped, or moved to the next one."""
    for i in range(len(lo)):
        n = slide(ordered, flux, lo, hi, i)
        if n < 2:
            out[i] = np.nan
            continue
        cut = int(n * share)
        centre = middle(ordered, n)
        total = 0.0
        for k in range(cut, n - cut):
            total += ordered[uintp(k)] - centre
        if winsorize:
            total += cut * (ordered[cut] + ordered[n - cut - 1] - 2 * centre)
        out[i] = centre + total / (n if winsorize else n - 2 * cut)


@no_alloc_kernel()
def _pair_sums_about(ordered: Floats, n: int, pivot: float) -> tuple[int, float, float]:
    """How many sums of pairs j <= k are at most `pivot`, the largest of them, and the next sum."""
    count, below, above = 0, -np.inf, np.inf
    j, k = 0, n - 1
    while j <= k:
        total = ordered[uintp(j)] + ordered[uintp(k)]
        if total <= pivot:
            count += k - j + 1
            below = max(below, total)
            j += 1
        else:
            above = min(above, total)
            k -= 1
    return count, below, above


@no_alloc_kernel()
def _median_pair_sum(ordered: Floats, n: int, pivot: float) -> float:
    """Select in the implicit sorted matrix of sums, from the first guess `pivot`."""
    pairs = n * (n + 1) // 2
    rank = (pairs + 1) // 2
    # The sum of this rank lies in [low, high]; n_low sums are below that range, n_high not above.
    low, high, n_low, n_high = 2 * ordered[0], 2 * ordered[n - 1], 0, pairs
    following = high
    spacing = 2.5 * (ordered[3 * n // 4] - ordered[n // 4]) / pairs
    passes = 0
    while low < high:
        if not low <= pivot < high:
            pivot = low
        count, below, above = _pair_sums_about(ordered, n, pivot)
        if count < rank:
            low, n_low = above, count
        else:
            high, n_high, following = below, count, above
        passes += 1
        if n_high == rank:
            break
        if passes < 4 and (n_low == 0 or n_high == pairs):
            pivot += (rank - count) * spacing * passes
        elif passes % 4:
            pivot = low + (high - low) * (rank - n_low - 0.5) / (n_high - n_low - 1)
        else:  # bisection bounds the passes where ties or outliers mislead the interpolation
            pivot = 0.5 * (low + high)
    return high if pairs & 1 or n_high > rank else 0.5 * (high + following)


@no_alloc_kernel()
def hodges_lehmann(flux: Floats, lo: Ints, hi: Ints, ordered: Floats, out: Floats) -> None:
    """The median of the means of all pairs, each value with itself included."""
    offset = 0.0
    for i in range(len(lo)):
        n = slide(ordered, flux, lo, hi, i)
        if n < 2:
            out[i] = np.nan
            continue
        guess = ordered[n // 4] + ordered[3 * n // 4]
        total = _median_pair_sum(ordered, n, guess + offset)
        out[i], offset = 0.5 * total, total - guess
