"""The fold of single-transit statistics at every trial period. Times are in bins."""

import numpy as np
from numpy.typing import NDArray

from .jit import kernel
from .simd import VECTOR_WIDTH, add_rows, peak_power


def fold_periods(
    signal: NDArray, weight: NDArray, low: int, high: int, edges: NDArray
) -> tuple[NDArray, NDArray]:
    """Fold at all periods from `low` to `high` bins that the series can tell apart.

    For each cell between `edges` (ascending periods) this gives the largest
    ``sum(signal) ** 2 / sum(weight)`` with a positive sum, and the period that had it.
    """
    size = len(signal)
    rows = np.array([low, high])
    room = int(size + high + (size // rows + 1).max() * 2 * VECTOR_WIDTH + 2 * VECTOR_WIDTH)
    work = np.zeros((2, 3, room), dtype=np.float32)
    work[0, 0, :size], work[1, 0, :size] = signal, weight
    power, period = np.zeros(len(edges) - 1), np.zeros(len(edges) - 1)
    # Short calls let Python notice Ctrl-C.
    batch = max(1, 30_000_000 // size)
    for start in range(low, high, batch):
        _fold_range(work.ravel(), size, start, min(start + batch, high), edges, power, period)
    return power, period


@kernel()
def _fold_range(
    work: NDArray, size: int, low: int, high: int, edges: NDArray, power: NDArray, period: NDArray
) -> None:
    """The fast folding algorithm (Staelin 1969), for any number of rows.

    `work` holds the signal series and two scratch areas, then the same for the weight.
    """
    room = len(work) // 6
    cell = 0
    for base in range(low, high):
        rows = (size + base - 1) // base
        stride = (base + 2 * VECTOR_WIDTH - 1) // VECTOR_WIDTH * VECTOR_WIDTH
        levels = 1
        while (1 << levels) < rows:
            levels += 1
        # Depth first, so that small blocks are merged while they are still in the cache.
        for pair in range(1, (1 << (levels - 1)) + 1):
            level, done = levels - 1, pair
            while True:
                _merge(work, room, base, stride, rows, level, done - 1)
                if done & 1:
                    break
                level, done = level - 1, done >> 1
        for shift in range(rows - 1):
            # The drift is a turn of the row, so it counts in base-ths of the true period.
            trial = base * base / (base - shift / (rows - 1))
            if trial >= base + 1:
                break
            while cell < len(power) and trial >= edges[cell + 1]:
                cell += 1
            if cell < len(power) and trial >= edges[0]:
                row = room + shift * stride
                for spill in range(row + base, row + base + VECTOR_WIDTH):
                    work[spill] = 0
                best = peak_power(work, row, row + 3 * room, base)
                if best > power[cell]:
                    power[cell], period[cell] = best, trial


@kernel(inline="always")
def _merge(
    work: NDArray, room: int, base: int, stride: int, rows: int, level: int, block: int
) -> None:
    """Combine the folds of a block's two halves into its own, one for each total drift."""
    first, stop = (block * rows) >> level, ((block + 1) * rows) >> level
    middle = ((2 * block + 1) * rows) >> (level + 1)
    if stop - first < 2:
        return
    target, source = room * (1 + level % 2), room * (2 - level % 2)
    scale = 1.0 / (stop - first - 1)
    for drift in range(stop - first):
        head = int(drift * scale * (middle - first - 1) + 0.5)
        tail = int(drift * scale * (stop - middle - 1) + 0.5)
        turn = drift - tail
        if turn >= base:
            turn %= base
        # A half of one row has not been merged: it is still in the series.
        a = first * base if middle - first == 1 else source + (first + head) * stride
        b = middle * base if stop - middle == 1 else source + (middle + tail) * stride
        out = target + (first + drift) * stride
        for part in (0, 3 * room):
            add_rows(work, part + out, part + a, part + b + turn, base - turn)
            add_rows(work, part + out + base - turn, part + a + base - turn, part + b, turn)
