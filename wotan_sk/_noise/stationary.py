"""Exact algebra for a stationary Gaussian process on an even, periodic grid with holes."""

from copy import copy

import numpy as np
from scipy import fft
from scipy.linalg import blas, lapack

from .._utils.typing import Bools, Floats, Ints

_BLOCK = 128  # cells; holes that are further off hardly change the precision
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
        self.factor = _cholesky(self._matrix(self.cells))

    def with_holes(self, holes: Bools) -> "Stationary":
        """The process with further holes, at a fraction of the cost of a new one."""
        if (holes & (self.extra > 0) & (self.extra < np.inf)).any() or len(self.cells) == 0:
            return Stationary(self.spectrum, self.size, np.where(holes, np.inf, self.extra))
        new, old = np.flatnonzero(holes & (self.extra == 0)), len(self.cells)
        if len(new) == 0:
            return self
        grown = copy(self)
        grown.extra, grown.cells = np.where(holes, np.inf, self.extra), np.append(self.cells, new)
        coupling = _half_solve(self.factor, self._between(new, self.cells).T)
        grown.factor = np.zeros((len(grown.cells),) * 2, order="F")
        grown.factor[:old, :old], grown.factor[old:, :old] = self.factor, coupling.T
        grown.factor[old:, old:] = _cholesky(grown._matrix(new) - coupling.T @ coupling)
        return grown

    def weigh(self, series: Floats) -> Floats:
        """G times a series, or each row of several, whose holes are filled."""
        return fft.irfft(fft.rfft(series) / self.spectrum, self.size)

    def fill(self, series: Floats) -> Floats:
        """The series with the most probable values in its holes."""
        filled = series.copy()
        if len(self.cells):
            half = blas.dtrsv(self.factor, self.weigh(series)[self.cells], lower=1)
            filled[self.cells] -= blas.dtrsv(self.factor, half, lower=1, trans=1)
        return filled

    def gram(self, rows: Floats) -> Floats:
        """The products of all rows through the inverse covariance of the observed cells."""
        weighted = self.weigh(rows)
        half = _half_solve(self.factor, weighted[:, self.cells].T)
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
            band[start + rows] -= lost[rows[:, None], rows[:, None] + np.arange(lags)]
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
    """The lower factor of a symmetric matrix, in its place; the upper part is not cleared."""
    factor, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1, clean=0)
    if failed:
        raise np.linalg.LinAlgError("The noise model's covariance is singular.")
    return factor


def _half_solve(factor: Floats, columns: Floats) -> Floats:
    return blas.dtrsm(1.0, factor, columns, lower=1) if len(factor) else columns
