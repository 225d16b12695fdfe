"""The fold of single-transit statistics at every trial period. Times are in bins.

A bin's signal and weight are rounded and share one int32, so that one addition folds both. Rows
without data are skipped, so that seasons years apart are folded alone and joined only once.
"""

import math
from typing import Any

import numpy as np
from numba import extending
from numpy.typing import NDArray

from .arrays import aligned_zeros, intp, uintp
from .jit import no_alloc_kernel
from .simd import VECTOR_WIDTH, add_rows, peak_power

_WEIGHT_BITS = (15, 20)
_LEAST_STEPS = 4.0  # to which the largest weight, and the noise of its signal, are rounded
_NOISE_ROOM = 20.0  # standard deviations of a fold that always fit
_WORK_A_CALL = 200_000_000  # bins times periods; short calls let Python notice Ctrl-C
_PACKED_RANGE = 4  # the ratio of periods that share one rounding


def fold_periods(
    signal: NDArray,
    weight: NDArray,
    low: int,
    high: int,
    edges: NDArray,
    part: int = 0,
    parts: int = 1,
) -> tuple[NDArray, NDArray]:
    """Fold at all periods from `low` to `high` bins that the series can tell apart.

    For each cell between `edges` (ascending periods) this gives the largest
    ``sum(signal) ** 2 / sum(weight)`` with a positive sum, to about 1%, and the period that had it.
    ``signal / sqrt(weight)`` must scatter by about 1. Threads may each take one of `parts` of the
    periods, and `merged` then gives the very same result.
    """
    size, (power, period) = len(signal), np.zeros((2, len(edges) - 1))
    seen = (weight > 0).nonzero()[0]
    if len(seen) == 0:
        return power, period
    share = (weight / weight.max()).astype(np.float32)
    score = (signal / np.sqrt(weight + 1e-300)).astype(np.float32)
    score[share == 0] = 0
    gaps = (seen[1:] - seen[:-1] > low).nonzero()[0].tolist()
    seasons = seen[np.array([[0, *(gap + 1 for gap in gaps)], [*gaps, -1]]).T].copy()
    lengths, largest = (seasons[:, 1] - seasons[:, 0]).tolist(), float(np.abs(score).max())
    room = ((size + 2 * high) // VECTOR_WIDTH + size // low + 4) * VECTOR_WIDTH
    work, blocks = aligned_zeros(3 * room, np.int32), np.empty((size // low + 4, 5), dtype=np.intp)
    while low < high:
        stop = min(_PACKED_RANGE * low, high)
        rows = sum(length // low + 2 for length in lengths)
        work[:size], bits, unit = _packed(score, share, largest, rows)
        batch = (_WORK_A_CALL // size + 1) * parts
        for start in range(low + part, stop, batch):
            last = min(start + batch, stop)
            _fold_range(work, bits, unit, seasons, blocks, start, last, parts, edges, power, period)
        low = stop
    return power, period


def merged(parts: list[tuple[NDArray, NDArray]]) -> tuple[NDArray, NDArray]:
    """The best of the parts of `fold_periods` in each cell; among equals, the shortest period."""
    (power, period), *others = parts
    for found, at in others:
        better = np.where(found == power, at < period, found > power)
        power, period = np.maximum(found, power), np.where(better, at, period)
    return power, period


def _packed(
    score: NDArray, share: NDArray, largest: float, rows: int
) -> tuple[NDArray, int, float]:
    """The bins as int32 that `rows` can add up; the bits of the weight; and the unit of power.

    `largest` is the greatest size of a `score`. The signal is made anew from the rounded weight, so
    that the noise of a fold stays 1.
    """
    bits = min(max(math.ceil(math.log2(_LEAST_STEPS * rows)), _WEIGHT_BITS[0]), _WEIGHT_BITS[1])
    steps, limit = max((2**bits - 1) // rows, 1), 2 ** (31 - bits) - rows
    # Only a train that is far beyond doubt can overflow, and then its flanks still stand out.
    scale = max(
        limit / rows / max(largest, 1),
        min(_LEAST_STEPS, 2 ** (31 - bits) / (_NOISE_ROOM * math.sqrt(rows))),
    )
    weight = np.rint(steps * share)
    signal = np.rint(score * np.sqrt(weight * (scale**2 / steps)))
    return (signal.astype(np.int32) << bits) + weight.astype(np.int32), bits, steps / scale**2


@no_alloc_kernel()
def _fold_range(
    work: NDArray,
    bits: int,
    unit: float,
    seasons: NDArray,
    blocks: NDArray,
    low: int,
    high: int,
    step: int,
    edges: NDArray,
    power: NDArray,
    period: NDArray,
) -> None:
    """The fast folding algorithm (Staelin 1969), for any number of rows.

    `work` holds the series and two scratch areas. `seasons` has the first and the last bin of each
    run of data. The first column of `blocks` lists the rows that have data. The others are a stack
    of blocks: where each starts, stops and is halved in that list, and its depth.
    """
    room, rows, cell = len(work) // 3, blocks[:, 0], 0
    for base in range(low, high, step):
        stride = (base + VECTOR_WIDTH - 1) // VECTOR_WIDTH * VECTOR_WIDTH
        count = 0
        for season in range(len(seasons)):
            for row in range(seasons[season, 0] // base, seasons[season, 1] // base + 1):
                if count == 0 or row > rows[uintp(count - 1)]:
                    rows[uintp(count)] = row
                    count += 1
        # Depth first, so that small blocks are merged while they are still in the cache.
        blocks[0, 1], blocks[0, 2], blocks[0, 3], blocks[0, 4] = 0, count, 0, 0
        top = intp(count > 1)
        while top:
            top -= 1
            block = blocks[uintp(top)]
            start, stop, middle, depth = block[1], block[2], block[3], block[4]
            first, last = rows[uintp(start)], rows[uintp(stop - 1)]
            if middle == 0:
                middle = (start + stop) >> 1
                while 2 * rows[uintp(middle - 1)] > first + last:
                    middle -= 1
                while 2 * rows[uintp(middle)] < first + last:
                    middle += 1
                block[3] = middle
                top += 1
                for part in range(2):
                    begin, end = (start, middle) if part else (middle, stop)
                    half = blocks[uintp(top)]
                    half[1], half[2], half[3], half[4] = begin, end, 0, depth + 1
                    top += end - begin > 1
                continue
            # Combine the folds of the two halves into the block's own, one for each total drift.
            target, source = room * (1 + (depth & 1)), room * (2 - (depth & 1))
            second = rows[uintp(middle)]
            heads, tails, scale = rows[uintp(middle - 1)] - first, last - second, 1 / (last - first)
            for drift in range(last - first + 1):
                head, tail = intp(drift * scale * heads + 0.5), intp(drift * scale * tails + 0.5)
                turn = drift - tail
                if turn >= base:  # rare, unless there are more rows than bins in one
                    turn %= base
                # A half of one row has not been merged: it is still in the series.
                a = source + (first + head) * stride if heads else first * base
                b = source + (second + tail) * stride if tails else second * base
                if top:
                    add_rows(work, target + (first + drift) * stride, a, b, base, turn)
                    continue
                # The drift is a turn of the row, so it counts in base-ths of the true period.
                trial = base * base / (base - drift * scale)
                if not base <= trial < base + 1:
                    break
                while cell < len(power) and trial >= edges[uintp(cell + 1)]:
                    cell += 1
                if cell < len(power) and trial >= edges[0]:
                    best = unit * peak_power(work, a, b, base, turn, bits)
                    if best > power[uintp(cell)]:
                        power[uintp(cell)], period[uintp(cell)] = best, trial


@extending.register_jitable
def penalised(power: Any, penalty: Any) -> Any:
    """What is left of powers, which pay a penalty with at most their half."""
    return power - np.minimum(penalty, power / 2)


@no_alloc_kernel()
def keep_best(
    found: NDArray,
    at: NDArray,
    penalty: NDArray,
    band: int,
    power: NDArray,
    period: NDArray,
    bands: NDArray,
) -> None:
    """Enter a band's powers, `penalised`, and their periods where they are best.

    A long transit has fewer trial periods than there are cells: one without takes the last trial.
    """
    last = tried = 0.0
    for cell in range(len(found)):
        last, tried = (found[cell], at[cell]) if found[cell] else (last, tried)
        value = penalised(last, penalty[cell])
        better = value > power[cell]
        power[cell], period[cell] = (value, tried) if better else (power[cell], period[cell])
        bands[cell] = band if better else bands[cell]
