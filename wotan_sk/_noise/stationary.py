"""Exact algebra for a stationary Gaussian process on an even, periodic grid with holes."""

from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.linalg import blas, lapack

from .._utils.typing import Floats, Ints

_BLOCK = 96  # cells whose inverse covariance is worked out together
_REACH = 48  # cells; holes further from a block hardly change its inverse covariance
_CLUSTER = 64  # holes that are solved together while the gaps are filled
_LONG_RUN = 200  # empty cells in a row, from which their regular matrix is worth a kernel
_MAX_STEPS = 200  # of conjugate gradients, which usually need under ten
_JITTERS = (1e-12, 1e-10, 1e-8, 1e-6, 1e-4)  # added to a diagonal until rounding lets it factor
_LOOKUPS_A_CELL = 6  # matrix entries that cost as much as one cell of a convolution by FFT
_FEW_ROWS = 4  # fewer are solved one by one, since BLAS first copies the factor for a matrix

_Solver = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Stationary:
    """A process with a given spectrum, whose inverse covariance G is a convolution.

    Filling the holes with their conditional mean and applying G gives the same result as
    inverting the covariance of the observed cells alone (Zackay et al. 2021, Phys. Rev. D 104,
    063034), and only needs a matrix as large as the number of holes. A cell that is merely noisier
    than the rest is a partial hole: `extra` is each cell's further variance, infinite for a hole.
    """

    spectrum: Floats
    extra: Floats

    @property
    def size(self) -> int:
        return len(self.extra)

    @cached_property
    def _inverse(self) -> Floats:
        return 1 / self.spectrum

    @cached_property
    def kernel(self) -> Floats:
        """G between two cells, by the distance between them."""
        return fft.irfft(self._inverse, self.size)

    @cached_property
    def holes(self) -> Ints:
        return (self.extra > 0).nonzero()[0]

    @cached_property
    def _factor_of_all(self) -> Floats:
        return self._factor(self.holes)

    def _between(self, rows: Ints, columns: Ints) -> Floats:
        """Return the part of G that joins two lists of cells."""
        return self.kernel.take(columns - rows[:, None])

    def _factor(self, holes: Ints) -> Floats:
        """Return the lower Cholesky factor of G between some holes."""
        matrix = np.empty((len(holes), len(holes)))
        for jitter in _JITTERS:
            for top in range(0, len(holes), _CLUSTER):  # LAPACK reads only one triangle
                rows = slice(top, top + _CLUSTER)
                matrix[rows, top:] = self._between(holes[rows], holes[top:])
            matrix.ravel()[:: len(holes) + 1] += 1 / self.extra[holes] + jitter * self.kernel[0]
            factor, failed = lapack.dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
            if not failed:
                return factor
        raise np.linalg.LinAlgError("The noise model's covariance is singular.")

    def _solver(self, holes: Ints) -> _Solver:
        """Return the function that multiplies a vector by the inverse of G between some holes."""
        if len(holes) < _LONG_RUN:
            return partial(_solve, self._factor(holes))
        is_last = holes[-1] - holes == np.arange(len(holes))[::-1]
        start = np.flatnonzero(~is_last | np.isfinite(self.extra[holes])).max(initial=-1) + 1
        if len(holes) - start >= _LONG_RUN:
            with suppress(np.linalg.LinAlgError):  # a larger jitter is needed
                return self._solver_with_run(holes[:start], holes[start:])
        return partial(_solve, self._factor(holes))

    def _solver_with_run(self, others: Ints, run: Ints) -> _Solver:
        """Return the same for holes that end in a `run` of empty cells, as the padding is.

        G between those is a Toeplitz matrix, which factors quickly. The `others` are solved
        through their Schur complement.
        """
        from .._kernels.toeplitz import toeplitz_factor

        jitter = _JITTERS[0] * self.kernel[0]
        factor = toeplitz_factor(np.append(self.kernel[0] + jitter, self.kernel[1 : len(run)]))
        if len(others) == 0:
            return partial(_solve, factor)
        shared = _whiten(factor, self._between(others, run))
        own = self._between(others, others) + np.diag(1 / self.extra[others] + jitter)
        rest = np.linalg.cholesky(own - shared @ shared.T)

        def solve(values: Floats) -> Floats:
            white = blas.dtrsv(factor, values[len(others) :], lower=True)
            first = _solve(rest, values[: len(others)] - shared @ white)
            return np.append(first, blas.dtrsv(factor, white - first @ shared, lower=True, trans=1))

        return solve

    def _clusters(self) -> list[slice]:
        """Return groups of the holes, cut where they lie furthest apart."""
        apart, edges = np.diff(self.holes), [0]
        breaks = [*(apart > 1).nonzero()[0].tolist(), len(apart)]
        while True:
            start = breaks[bisect_left(breaks, min(edges[-1] + _CLUSTER // 2, len(apart)))]
            if start >= len(apart) - _CLUSTER // 2:
                return [slice(*ends) for ends in pairwise([*edges, len(self.holes)])]
            edges.append(start + 1 + int(apart[start : start + _CLUSTER].argmax()))

    def weigh(self, series: Floats) -> Floats:
        """Return G times a series whose holes are filled, or times each row of several."""
        return fft.irfft(fft.rfft(series) * self._inverse, self.size, overwrite_x=True)

    def fill(self, series: Floats, tolerance: float) -> Floats:
        """Return the series with the most probable values in its holes, to a chi-squared.

        Clusters of holes hardly feel one another. So conjugate gradients that solve each exactly
        need only a few steps, fewer still from a good guess in the holes.
        """
        filled, holes = series.copy(), self.holes
        if len(holes) == 0:
            return filled
        clusters = [(part, self._solver(holes[part])) for part in self._clusters()]
        slack = 1 / self.extra[holes] + _JITTERS[0] * self.kernel[0]
        gradient, earlier = self.weigh(series)[holes], np.inf
        direction, step = np.zeros(len(holes)), np.zeros(self.size)
        for _ in range(_MAX_STEPS):
            guess = np.concatenate([solve(gradient[part]) for part, solve in clusters])
            if not (misfit := float(gradient @ guess)) > tolerance:
                break
            step[holes] = direction = guess + misfit / earlier * direction
            response = self.weigh(step)[holes] + slack * direction
            length, earlier = misfit / (direction @ response), misfit
            filled[holes] -= length * direction
            gradient -= length * response
        return filled

    def fill_exactly(self, series: Floats) -> Floats:
        """Return what `fill` converges to. This is the quicker way to fill many series."""
        filled = series.copy()
        if len(self.holes):
            filled[self.holes] -= _solve(self._factor_of_all, self.weigh(series)[self.holes])
        return filled

    def products(self, cells: Ints, rows: Floats) -> Floats:
        """Return ``rows @ Q @ rows.T``, where Q is the inverse covariance between `cells`."""
        both = np.concatenate([cells, self.holes])
        if len(cells) * len(both) < _LOOKUPS_A_CELL * self.size * len(rows):
            weighed = rows @ self._between(cells, both)
        else:
            series = np.zeros((len(rows), self.size))
            series[:, cells] = rows
            weighed = self.weigh(series)[:, both]
        lost = _whiten(self._factor_of_all, weighed[:, len(cells) :])
        return weighed[:, : len(cells)] @ rows.T - lost @ lost.T

    def precision(self, cells: Ints) -> Floats:
        """Return that Q itself."""
        lost = _whiten(self._factor_of_all, self._between(cells, self.holes))
        return self._between(cells, cells) - lost @ lost.T

    def band(self, lags: int) -> Floats:
        """Return the inverse covariance near its diagonal: [i, lag] joins the cells i and i + lag.

        Each block of cells takes only the holes near it into account.
        """
        size, width = self.size, _BLOCK + lags
        band = np.tile(np.resize(self.kernel, lags), (size + _BLOCK, 1))
        cells, starts = np.arange(size + width) % size, np.arange(0, size, _BLOCK)
        diagonals = (width + 1) * np.arange(_BLOCK)[:, None] + np.arange(lags)
        is_empty = np.logical_and.reduceat(np.isinf(self.extra), starts)
        for start, empty in zip(starts.tolist(), is_empty.tolist(), strict=True):
            if empty:
                band[start : start + _BLOCK] = 0
            elif len(near := self._holes_within(start - _REACH, width + 2 * _REACH)):
                lost = _whiten(self._factor(near), self._between(cells[start:][:width], near))
                band[start : start + _BLOCK] -= (lost[:_BLOCK] @ lost.T).take(diagonals)
        return band[:size]

    def _holes_within(self, first: int, count: int) -> Ints:
        """Return the holes among so many cells from the `first` on, around the grid's end too."""
        if first < 0 or first + count > self.size:
            return self.holes[(self.holes - first) % self.size < count]
        return self.holes[self.holes.searchsorted(first) : self.holes.searchsorted(first + count)]


def _solve(factor: Floats, values: Floats) -> Floats:
    """Return the inverse of ``factor @ factor.T`` times a vector."""
    return blas.dtrsv(factor, blas.dtrsv(factor, values, lower=True), lower=True, trans=1)


def _whiten(factor: Floats, rows: Floats) -> Floats:
    """Return the inverse of a lower triangular `factor` times each of `rows`."""
    if len(factor) == 0:
        return rows
    if len(rows) < _FEW_ROWS:
        return np.array([blas.dtrsv(factor, row, lower=True) for row in rows])
    return blas.dtrsm(1.0, factor, rows.T, lower=True).T
