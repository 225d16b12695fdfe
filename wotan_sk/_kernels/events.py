"""Single-transit statistics, and their sums along one orbit. Times are in bins of the series."""

import math

from numpy.typing import NDArray

from .arrays import uintp
from .jit import kernel


@kernel()
def correlate(
    position: NDArray,
    weighted: NDArray,
    precision: NDArray,
    template: NDArray,
    signal: NDArray,
    weight: NDArray,
) -> None:
    """Add h . weighted to `signal` and h . Q h to `weight`, for the template h of each epoch.

    ``precision[i, lag]`` is Q between points i and i + lag. Row q of `template` is for a point at
    the middle of the q-th part of a bin, and its middle column for the epoch that starts that bin.
    """
    phases, width = template.shape
    for i in range(len(position)):
        k = int(position[i])
        q = int((position[i] - k) * phases)
        start = k - width // 2
        low, high = max(0, -start), min(width, len(signal) - start)
        for j in range(low, high):
            signal[start + j] += weighted[i] * template[q, j]
            weight[start + j] += precision[i, 0] * template[q, j] * template[q, j]
        for lag in range(1, min(precision.shape[1], len(position) - i)):
            other = int(position[i + lag])
            if other - k >= width:
                break
            r = int((position[i + lag] - other) * phases)
            for j in range(max(low, other - k), high):
                pair = template[q, j] * template[r, j - (other - k)]
                weight[start + j] += 2 * precision[i, lag] * pair


@kernel(inline="always")
def _between(series: NDArray, position: float) -> float:
    k = int(position)
    return series[k] + (position - k) * (series[k + 1] - series[k])


@kernel()
def best_ephemeris(
    signal: NDArray, weight: NDArray, periods: NDArray, epochs: NDArray
) -> tuple[float, float]:
    """The period and epoch with the largest positive sum(signal) / sqrt(sum(weight))."""
    best, best_period, best_epoch = 0.0, periods[0], epochs[0]
    for period in periods:
        for epoch in epochs:
            total, norm = 0.0, 0.0
            position = epoch - period * math.floor(epoch / period)
            while position < len(signal) - 1:
                total += _between(signal, position)
                norm += _between(weight, position)
                position += period
            if total > 0 and total * total > best * norm:
                best, best_period, best_epoch = total * total / norm, period, epoch
    return best_period, best_epoch


@kernel()
def train_power(
    signal: NDArray, weight: NDArray, period: float, epoch: float, dof: float, spread: float
) -> float:
    """Twice the log likelihood ratio of equal transits to none, in heavy-tailed noise.

    SingleEvents scatter like Student's t with `dof` degrees of freedom, and depths by the share
    `spread`. The strongest event counts for at most twice as much as all the others together.
    """
    first = epoch - period * math.floor(epoch / period)
    count = math.ceil((len(signal) - 1 - first) / period - 1e-9)
    total, norm = 0.0, 0.0
    for orbit in range(count):
        total += _between(signal, first + orbit * period)
        norm += _between(weight, first + orbit * period)
    best = 0.0
    depth = 1.2 * total / norm if total > 0 else 0.0
    for _ in range(10):  # an outlier can inflate the mean depth several times over
        power, strongest = 0.0, 0.0
        for orbit in range(count):
            root = math.sqrt(max(_between(weight, first + orbit * period), 0.0))
            if root > 0:
                seen, expected = _between(signal, first + orbit * period) / root, depth * root
                variance = 1 + (spread * expected) ** 2
                odds = (dof + seen * seen) / (dof + (seen - expected) ** 2 / variance)
                gain = (dof + 1) * math.log(odds) - math.log(variance)
                power += gain
                strongest = max(strongest, gain)
        best = max(best, min(power, 3 * (power - strongest)))
        depth /= 1.2
    return best


@kernel()
def smear(area: NDArray, offset: NDArray, exposure: NDArray, duration: float, out: NDArray) -> None:
    """A profile's mean over each exposure, from its `area` so far at even steps of its duration.

    Here times are in any one unit, and `offset` counts from the middle of the profile.
    """
    last = len(area) - 1
    scale = last / duration
    for i in range(len(offset)):
        centre, half = offset[i] * scale + last / 2, max(exposure[i] * scale, 1e-4) / 2
        start, end = max(centre - half, 0.0), min(centre + half, last - 1e-9)
        inside = start < end
        out[i] = (_between(area, end) - _between(area, start)) * last / (2 * half) if inside else 0


@kernel()
def toeplitz_part(values: NDArray, rows: NDArray, columns: NDArray, out: NDArray) -> None:
    """Some rows and columns of the symmetric Toeplitz matrix whose first row is `values`."""
    for i in range(len(rows)):
        for j in range(len(columns)):
            out[i, j] = values[uintp(abs(rows[i] - columns[j]))]


@kernel()
def occupied_band(band: NDArray, cells: NDArray, kept: NDArray, out: NDArray) -> None:
    """From a band over a whole grid to that over the occupied `cells`; 0 for those not kept."""
    lags = out.shape[1]
    for i in range(len(cells)):
        for lag in range(min(lags, len(cells) - i) * kept[i]):
            distance = cells[i + lag] - cells[i]
            if distance < lags and kept[i + lag]:
                out[i, lag] = band[cells[i], distance]
