"""Exact algebra for a stationary Gaussian process on an even, periodic grid with holes."""

from bisect import bisect_left
from collections.abc import Callable
from copy import copy
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.linalg import blas, lapack

from .._utils.typing import Bools, Floats, Ints

_BLOCK, _REACH = 128, 64  # cells; holes beyond that reach hardly change the precision of a block
_CLUSTER = 64  # holes, or a whole gap if that has more
_TOLERANCE, _MAX_STEPS = 1e-3, 200
_JITTER = 1e-12  # keeps the matrix of the holes positive in spite of rounding
_MORE_JITTER = (0.0, 1e-10, 1e-8, 1e-6, 1e-4)
_MAX_DENSE = 300  # cells, up to which their own inverse covariance repays itself in a fit
_ENTRIES_A_CELL = 15  # of a matrix, that cost as much as a convolution by FFT


class Stationary:
    """A process with a given spectrum, whose inverse covariance G is a convolution.

    Filling the holes with their conditional mean and applying G gives the same result as
    inverting the covariance of the observed cells alone (Zackay et al. 2021, Phys. Rev. D 104,
    063034), and only needs a matrix as large as the number of holes. A cell that is merely noisier
    than the rest is a partial hole: `extra` is each cell's further variance, infinite for a hole.
    """

    def __init__(self, spectrum: Floats, size: int, extra: Floats | None = None) -> None:
        self.spectrum, self.size, self.gain = spectrum, size, 1 / spectrum
        self.kernel = fft.irfft(self.gain, size)
        self._set_holes(np.zeros(size) if extra is None else extra)

    def _set_holes(self, extra: Floats) -> None:
        self.extra, self.cells = extra, (extra > 0).nonzero()[0]
        self._slack = 1 / extra[self.cells] + _JITTER * self.kernel[0]
        self._factor: Floats | None = None

    def with_holes(self, holes: Bools, *, only: bool = False) -> "Stationary":
        """The process with further holes, or with `only` these."""
        other = copy(self)
        other._set_holes(np.where(holes, np.inf, 0.0 if only else self.extra))
        return other

    def release(self) -> None:
        self._factor = None

    @property
    def factor(self) -> Floats:
        """The Cholesky factor of G between all holes."""
        if self._factor is None:
            self._factor = self._factor_of(slice(None))
        return self._factor

    def _clusters(self) -> list[tuple[slice, Floats]]:
        """Groups of holes that lie apart from one another, each with its own factor."""
        apart, edges = self.cells[1:] - self.cells[:-1], [0]
        breaks = [*(apart > 1).nonzero()[0].tolist(), len(apart)]
        while (
            start := breaks[bisect_left(breaks, min(edges[-1] + _CLUSTER // 2, len(apart)))]
        ) < len(apart) - _CLUSTER // 2:
            edges.append(start + 1 + int(apart[start : start + _CLUSTER].argmax()))
        parts = [slice(*ends) for ends in pairwise([*edges, len(self.cells)])]
        return [(part, self._factor_of(part)) for part in parts]

    def weigh(self, series: Floats) -> Floats:
        """G times a series, or each row of several, whose holes are filled."""
        transform = fft.rfft(series)
        transform *= self.gain
        return fft.irfft(transform, self.size, overwrite_x=True)

    def fill(self, series: Floats, tolerance: float = _TOLERANCE) -> Floats:
        """The series with the most probable values in its holes, to `tolerance` in chi-squared.

        Clusters of holes hardly feel one another. So conjugate gradients that solve each exactly
        need only a few steps, fewer still from a good guess in the holes.
        """
        filled, cells = series.copy(), self.cells
        if len(cells) == 0:
            return filled
        pull, clusters = self.weigh(series)[cells], self._clusters()
        direction, step, earlier = np.zeros(len(cells)), np.zeros(self.size), np.inf
        for _ in range(_MAX_STEPS):
            guess = np.concatenate([_solve(factor, pull[part]) for part, factor in clusters])
            if not (misfit := pull @ guess) > tolerance:
                break
            step[cells] = direction = guess + misfit / earlier * direction
            response = self.weigh(step)[cells] + self._slack * direction
            length, earlier = misfit / (direction @ response), misfit
            filled[cells] -= length * direction
            pull -= length * response
        return filled

    def fill_exactly(self, series: Floats) -> Floats:
        """Like `fill`, and quicker once the `factor` is there."""
        filled = series.copy()
        if len(self.cells):
            filled[self.cells] -= _solve(self.factor, self.weigh(series)[self.cells])
        return filled

    def products(self, cells: Ints, often: bool = False) -> Callable[[Floats], Floats]:
        """From rows of values at `cells` to their products through the inverse covariance."""
        if often and len(cells) <= _MAX_DENSE:
            half = self._half_solve(self._between(cells, self.cells))
            precision = self._between(cells, cells) - half @ half.T
            return lambda rows: rows @ precision @ rows.T
        return partial(self._gram, cells)

    def _gram(self, cells: Ints, rows: Floats) -> Floats:
        both = np.concatenate([cells, self.cells])
        if len(cells) * len(both) < _ENTRIES_A_CELL * self.size * len(rows):
            weighted = rows @ self._between(cells, both)
        else:
            series = np.zeros((len(rows), self.size))
            series[:, cells] = rows
            weighted = self.weigh(series)[:, both]
        half = self._half_solve(weighted[:, len(cells) :])
        return weighted[:, : len(cells)] @ rows.T - half @ half.T

    def _half_solve(self, rows: Floats) -> Floats:
        if len(self.cells) == 0:
            return rows
        if len(rows) == 1:
            return blas.dtrsv(self.factor, rows[0], lower=1)[None]
        return blas.dtrsm(1.0, self.factor, rows.T, lower=1).T

    def precision(self, lags: int) -> Floats:
        """The inverse covariance of the observed cells: entry [i, lag] joins i and i + lag.

        Each block of cells takes only the holes near it into account.
        """
        from .._kernels.precision import eliminate
        from .._kernels.simd import VECTOR_WIDTH

        width = -(-(_BLOCK + 2 * _REACH + lags) // VECTOR_WIDTH) * VECTOR_WIDTH
        starts = range(0, self.size, _BLOCK)
        band = np.empty((len(starts), lags, _BLOCK))
        band[:] = self.kernel.take(np.arange(lags), mode="wrap")[:, None]
        # Row i is G between the place i of a window and all its places; the last row has ones.
        ring = self.kernel.take(np.arange(1 - width, width), mode="wrap")
        rows = np.vstack([sliding_window_view(ring, width)[::-1], np.ones(width)])
        extra = self.extra.take(np.arange(-_REACH, self.size + width), mode="wrap")
        least = _JITTER * self.kernel[0]
        for start, block in zip(starts, band, strict=True):
            near = extra[start : start + min(width, self.size)]
            holes = near.nonzero()[0]
            if len(holes) and self.extra[start : start + _BLOCK].min() < np.inf:
                table = rows[np.append(holes, -1)]
                eliminate(table, holes, 1 / near[holes], least, _REACH, block)
        return np.ascontiguousarray(band.transpose(0, 2, 1)).reshape(-1, lags)[: self.size]

    def _between(self, rows: Ints, columns: Ints) -> Floats:
        from .._kernels.precision import toeplitz_part

        matrix = np.empty((len(rows), len(columns)))
        toeplitz_part(self.kernel, rows, columns, matrix)
        return matrix

    def _factor_of(self, part: slice) -> Floats:
        """The lower factor for some holes. Only rounding can keep it from existing."""
        cells = self.cells[part]
        for jitter in _MORE_JITTER:
            matrix = self._between(cells, cells)
            matrix.ravel()[:: len(cells) + 1] += self._slack[part] + jitter * self.kernel[0]
            factor, failed = lapack.dpotrf(matrix.T, lower=1, clean=0, overwrite_a=1)
            if not failed:
                return factor
        raise np.linalg.LinAlgError("The noise model's covariance is singular.")


def _solve(factor: Floats, values: Floats) -> Floats:
    half = blas.dtrsv(factor, values, lower=1)
    return blas.dtrsv(factor, half, lower=1, trans=1, overwrite_x=1)
