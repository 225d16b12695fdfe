"""Exact algebra for a stationary Gaussian process on an even, periodic grid with holes."""

from functools import cached_property

import numpy as np
from scipy import fft
from scipy.linalg import blas, lapack

from .._core.sampling import segments_between
from .._utils.typing import Bools, Floats, Ints

_BLOCK = 128  # cells; holes that are further off hardly change the precision
_CLUSTER = 64  # holes, or a whole gap if that has more
_TOLERANCE, _MAX_STEPS = 1e-3, 200
_JITTER = 1e-12  # keeps the matrix of the holes positive in spite of rounding


class Stationary:
    """A process with a given spectrum, whose inverse covariance G is a convolution.

    Filling the holes with their conditional mean and applying G gives the same result as
    inverting the covariance of the observed cells alone (Zackay et al. 2021, Phys. Rev. D 104,
    063034), and only needs a matrix as large as the number of holes. A cell that is merely noisier
    than the rest is a partial hole: `extra` is each cell's further variance, infinite for a hole.
    """

    def __init__(self, spectrum: Floats, size: int, extra: Floats | None = None) -> None:
        self.spectrum, self.size = spectrum, size
        self.kernel = fft.irfft(1 / spectrum, size)
        self.extra = np.zeros(size) if extra is None else extra
        self.cells = np.flatnonzero(self.extra)

    def with_holes(self, holes: Bools) -> "Stationary":
        """The process with further holes."""
        return Stationary(self.spectrum, self.size, np.where(holes, np.inf, self.extra))

    @cached_property
    def _factor(self) -> Floats:
        return _cholesky(self._matrix(self.cells))

    @cached_property
    def _clusters(self) -> list[tuple[slice, Floats]]:
        """Groups of holes that lie apart from one another, each with its own factor."""
        apart, edges = np.diff(self.cells, append=2 * self.size), [0]
        while (start := edges[-1] + _CLUSTER // 2) + _CLUSTER < len(apart):
            start += int(np.argmax(apart[start:] > 1))
            edges.append(start + 1 + int(np.argmax(apart[start : start + _CLUSTER])))
        parts = segments_between(np.unique([*edges, len(apart)]))
        return [(part, _cholesky(self._matrix(self.cells[part]))) for part in parts]

    def weigh(self, series: Floats) -> Floats:
        """G times a series, or each row of several, whose holes are filled."""
        return fft.irfft(fft.rfft(series) / self.spectrum, self.size)

    def fill(self, series: Floats, tolerance: float = _TOLERANCE) -> Floats:
        """The series with the most probable values in its holes, to `tolerance` in chi-squared.

        Clusters of holes hardly feel one another. So conjugate gradients that solve each exactly
        need only a few steps, fewer still from a good guess in the holes.
        """
        filled, cells = series.copy(), self.cells
        if len(cells) == 0:
            return filled
        pull, slack = self.weigh(series)[cells], 1 / self.extra[cells]
        direction, step, earlier = np.zeros(len(cells)), np.zeros(self.size), np.inf
        for _ in range(_MAX_STEPS):
            guess = np.concatenate(
                [lapack.dpotrs(factor, pull[part], lower=1)[0] for part, factor in self._clusters]
            )
            if not (misfit := pull @ guess) > tolerance:
                break
            step[cells] = direction = guess + misfit / earlier * direction
            response = self.weigh(step)[cells] + (slack + _JITTER * self.kernel[0]) * direction
            length, earlier = misfit / (direction @ response), misfit
            filled[cells] -= length * direction
            pull -= length * response
        return filled

    def gram(self, rows: Floats) -> Floats:
        """The products of all rows through the inverse covariance of the observed cells."""
        weighted = self.weigh(rows)
        half = _half_solve(self._factor, weighted[:, self.cells].T)
        return weighted @ rows.T - half.T @ half

    def precision(self, lags: int) -> Floats:
        """The inverse covariance of the observed cells: entry [i, lag] joins i and i + lag.

        Each block of cells takes only the holes near it into account.
        """
        band = np.tile(self.kernel[np.arange(lags) % self.size], (self.size, 1))
        for start in range(0, self.size, _BLOCK):
            rows = np.arange(min(_BLOCK, self.size - start))
            near = np.arange(start - _BLOCK, start + 2 * _BLOCK + lags)[: self.size] % self.size
            cells = near[self.extra[near] > 0]
            if len(cells) == 0 or np.isinf(self.extra[start + rows]).all():
                continue
            columns = (start + np.arange(len(rows) + lags)) % self.size
            half = _half_solve(_cholesky(self._matrix(cells)), self._between(columns, cells).T)
            lost = half[:, : len(rows)].T @ half
            # Each row of the band starts on the diagonal.
            skewed = (lost.strides[0] + lost.strides[1], lost.strides[1])
            band[start : start + len(rows)] -= np.lib.stride_tricks.as_strided(
                lost, (len(rows), lags), skewed
            )
        return band

    def _between(self, rows: Ints, columns: Ints) -> Floats:
        from .._kernels.events import toeplitz_part

        matrix = np.empty((len(rows), len(columns)))
        toeplitz_part(self.kernel, rows, columns, matrix)
        return matrix

    def _matrix(self, cells: Ints) -> Floats:
        matrix = self._between(cells, cells)
        matrix.flat[:: len(cells) + 1] += _JITTER * self.kernel[0] + 1 / self.extra[cells]
        return matrix


def _cholesky(matrix: Floats) -> Floats:
    """The lower factor of a symmetric matrix that only rounding can keep from being positive."""
    for jitter in _JITTER * 100.0 ** np.arange(5):
        factor, failed = lapack.dpotrf(matrix.T, lower=1, clean=0)
        if not failed:
            return factor
        matrix.flat[:: len(matrix) + 1] *= 1 + 100 * jitter
    raise np.linalg.LinAlgError("The noise model's covariance is singular.")


def _half_solve(factor: Floats, columns: Floats) -> Floats:
    return blas.dtrsm(1.0, factor, columns, lower=1) if len(factor) else columns
