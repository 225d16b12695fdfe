"""Passes over a series of single-transit statistics, which NumPy would make in many calls."""

import math

from .arrays import Floats, Ints, uintp
from .jit import no_alloc_kernel


@no_alloc_kernel()
def means_around(
    where: Ints, values: Floats, block: int, reach: int, prior: float, totals: Floats, out: Floats
) -> None:
    """For each block of epochs, the mean of the `values` from 2 to `reach` blocks away.

    They lie at the ascending epochs `where`, and `prior` more values of 1 join each mean. `totals`
    has two rows, each ``2 * reach + 1`` longer than `out`.
    """
    seen, total = 0, 0.0
    for i in range(totals.shape[1]):
        while seen < len(where) and where[uintp(seen)] < (i - reach) * block:
            total += values[uintp(seen)]
            seen += 1
        totals[0, i], totals[1, i] = total, seen
    for i in range(len(out)):
        last, after, before = uintp(i + 2 * reach + 1), uintp(i + reach + 2), uintp(i + reach - 1)
        total = totals[0, last] - totals[0, i] - (totals[0, after] - totals[0, before])
        count = totals[1, last] - totals[1, i] - (totals[1, after] - totals[1, before])
        out[i] = (total + prior) / (count + prior)


@no_alloc_kernel()
def rescale(
    signal: Floats, weight: Floats, centre: float, precision: Floats, block: int, out: Floats
) -> None:
    """Take `centre` standard deviations off the events, and scale each block by its `precision`."""
    for i in range(len(precision)):
        for k in range(i * block, min((i + 1) * block, len(signal))):
            out[1, uintp(k)] = precision[i]
    for k in range(len(signal)):
        factor = out[1, k]
        out[0, k] = (signal[k] - centre * math.sqrt(weight[k])) * factor
        out[1, k] = weight[k] * factor


@no_alloc_kernel()
def soften(signal: Floats, weight: Floats, start: float, limit: float, out: Floats) -> None:
    """Bend events beyond `start` standard deviations so that they stay below `limit`."""
    for k in range(len(signal)):
        out[k] = signal[k]
        if signal[k] * signal[k] > start * start * weight[k]:
            size = abs(signal[k]) / math.sqrt(weight[k])
            out[k] *= (limit - (limit - start) * start / size) / size
