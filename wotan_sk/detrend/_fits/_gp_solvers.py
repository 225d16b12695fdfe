"""Gaussian-process means and likelihoods: exact, or in bins and blocks where that is too slow."""

from typing import Any, NamedTuple

import numpy as np

from ..._core.sampling import TIME_TOLERANCE
from ..._utils.typing import Floats
from ._base import require_memory
from ._gp_kernels import Family, Values, is_celerite

# Dense solves cost the cube of their size. Longer segments are binned, then cut into blocks.
BLOCK = 1000
_BINS_PER_TIME_SCALE = 25
_LIKELIHOOD_BLOCK, _LIKELIHOOD_BLOCKS = 500, 3
# A smaller share of white noise in the variance would let rounding break the factorisation.
_LEAST_VARIANCE = 1e-12


class Data(NamedTuple):
    """Sorted points with a mean of about zero, and the variance of their white noise."""

    time: Floats
    y: Floats
    variance: Floats

    def take(self, which: Any) -> "Data":
        """Some of the points."""
        return Data(self.time[which], self.y[which], self.variance[which])


def predict(kernel: Any, data: Data, at: Floats, time_scale: float | None) -> Floats:
    """The posterior mean at sorted times. Without a `time_scale` it is always exact."""
    if is_celerite(kernel) or time_scale is None or len(at) <= BLOCK:
        return _exact_mean(kernel, data, at)
    from scipy.interpolate import CubicSpline

    width = time_scale / _BINS_PER_TIME_SCALE
    nodes = np.union1d(at[_bin_starts(at, width)], at[-1:])
    return CubicSpline(nodes, _mean_in_blocks(kernel, _binned(data, width), nodes))(at)


def most_likely(family: Family, data: Data) -> Values:
    """The hyperparameters of highest marginal likelihood, within the family's limits."""
    from scipy.optimize import minimize

    samples = _likelihood_samples(family, data)
    count = sum(len(sample.time) for sample in samples)

    def cost(steps: Floats) -> float:
        kernel = family.build(**family.after(steps))
        try:
            return -sum(_conditioned(kernel, s).log_likelihood(s.y) for s in samples) / count
        except _NotPositiveDefinite:
            return 1e10

    start = np.zeros(len(family.start))
    offset = cost(start)  # depends on the flux unit, which must not move the stopping rule
    options = {"maxiter": 40, "eps": 1e-5, "ftol": 1e-6}
    best = minimize(lambda x: cost(x) - offset, start, bounds=family.limits(), options=options)
    return family.after(best.x)


def _likelihood_samples(family: Family, data: Data) -> list[Data]:
    time_scale = family.time_scale(family.start)
    if time_scale is None or is_celerite(family.build(**family.start)):
        return [data]
    if len(data.time) > BLOCK:
        # Narrow bins, since the fit may shorten the time scale.
        data = _binned(data, time_scale / (4 * _BINS_PER_TIME_SCALE))
    blocks = np.array_split(np.arange(len(data.time)), -(-len(data.time) // _LIKELIHOOD_BLOCK))
    chosen = np.unique(np.linspace(0, len(blocks) - 1, _LIKELIHOOD_BLOCKS).round().astype(int))
    return [data.take(blocks[index]) for index in chosen]


class _NotPositiveDefinite(ValueError):
    pass


def _conditioned(kernel: Any, data: Data) -> Any:
    """celerite2's or george's process, with its covariance matrix factorised."""
    if is_celerite(kernel):
        import celerite2

        prior = kernel.get_value(np.zeros(1))
        process, failure = celerite2.GaussianProcess(kernel), celerite2.driver.LinAlgError
    else:
        import george

        require_memory(
            3 * 8 * len(data.time) ** 2,
            f"An exact Gaussian process on a segment of {len(data.time)} points",
            "Use a built-in kernel or a celerite2 term, Bin the curve, or lower break_tolerance.",
        )
        prior = kernel.get_value(data.time[:, None], diag=True)
        # george's default white noise is small only for normalised flux.
        process, failure = george.GP(kernel, white_noise=-700.0), np.linalg.LinAlgError
    try:
        process.compute(data.time, yerr=np.sqrt(np.maximum(data.variance, _LEAST_VARIANCE * prior)))
    except failure as error:
        raise _NotPositiveDefinite(
            "The Gaussian process's covariance matrix is not positive definite. Check the kernel's"
            " parameters, lower its amplitude, or raise white_noise."
        ) from error
    return process


def _exact_mean(kernel: Any, data: Data, at: Floats) -> Floats:
    process = _conditioned(kernel, data)
    if is_celerite(kernel):
        return process.predict(data.y, t=at)
    batches = np.array_split(at, -(-len(at) // BLOCK))
    return np.concatenate([process.predict(data.y, batch, return_cov=False) for batch in batches])


def _mean_in_blocks(kernel: Any, data: Data, at: Floats) -> Floats:
    """Solve overlapping blocks, and cross-fade between them well inside both."""
    size = len(data.time)
    if size <= BLOCK:
        return _exact_mean(kernel, data, at)
    firsts = np.linspace(0, size - BLOCK, 1 + -(-2 * (size - BLOCK) // BLOCK)).round().astype(int)
    rank = np.interp(at, data.time, np.arange(size))
    total, weight = np.zeros(len(at)), np.zeros(len(at))
    for first in firsts.tolist():
        # Trust rises from a fifth of the way in, except at the segment's own ends.
        left = rank - first - BLOCK / 5 if first > 0 else np.inf
        right = first + 4 * BLOCK / 5 - rank if first + BLOCK < size else np.inf
        trust = np.minimum(np.minimum(left, right), BLOCK / 10)
        used = trust > 0
        block = data.take(slice(first, first + BLOCK))
        total[used] += trust[used] * _exact_mean(kernel, block, at[used])
        weight[used] += trust[used]
    return total / weight


def _bin_starts(time: Floats, width: float) -> Any:
    cells = np.floor((time - time[0] + TIME_TOLERANCE) / width)
    return np.flatnonzero(np.diff(cells, prepend=-1))


def _binned(data: Data, width: float) -> Data:
    starts, weights = _bin_starts(data.time, width), 1 / data.variance
    variance = 1 / np.add.reduceat(weights, starts)
    time, y = (np.add.reduceat(weights * v, starts) * variance for v in (data.time, data.y))
    return Data(time, y, variance)
