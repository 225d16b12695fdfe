"""The inverse of a celerite covariance near its diagonal, in linear time."""

import math

import numpy as np
from numpy.typing import NDArray

from .jit import kernel


@kernel()
def precision_band(
    time: NDArray, rates: NDArray, seen: NDArray, gains: NDArray, variances: NDArray, lags: int
) -> NDArray:
    """The inverse covariance, of which [i, lag] joins the points i and i + lag.

    `rates`, `seen`, `gains` and `variances` are c, U, W and d of the factored covariance
    (Foreman-Mackey 2018). They describe a Kalman filter. One pass backward sums what each point's
    value does to the innovations of all later points (de Jong 1989, JASA 84, 1085).
    """
    size, rank = seen.shape
    band, fading = np.zeros((size, lags)), np.zeros((size, rank))
    pulls = np.zeros((size, rank))  # of the filter's state on the weighted value of each point
    later = np.zeros((rank, rank))  # the weight that later points give that state
    pull, state = np.empty(rank), np.empty(rank)
    for i in range(size - 1, -1, -1):
        for j in range(rank if i < size - 1 else 0):
            fading[i, j] = math.exp(-rates[j] * (time[i + 1] - time[i]))
        own = 1 / variances[i]
        for j in range(rank):
            pull[j] = 0.0
            for k in range(rank):
                later[j, k] *= fading[i, j] * fading[i, k]
                pull[j] += later[j, k] * gains[i, k]
            own += pull[j] * gains[i, j]
        band[i, 0] = own
        for j in range(rank):
            pulls[i, j], state[j] = pull[j] - own * seen[i, j], fading[i, j] * gains[i, j]
            for k in range(rank):
                later[j, k] -= pulls[i, j] * seen[i, k] + seen[i, j] * pull[k]
        for m in range(i + 1, min(i + lags, size)):
            predicted = 0.0
            for j in range(rank):
                band[i, m - i] += pulls[m, j] * state[j]
                predicted += seen[m, j] * state[j]
            for j in range(rank):
                state[j] = fading[m, j] * (state[j] - gains[m, j] * predicted)
    return band
