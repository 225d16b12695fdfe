"""Exact algebra for a stationary Gaussian process on an even, periodic grid with holes."""

from bisect import bisect_left
from collections.abc import Callable
from copy import copy
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import fft

from .._utils.products import dot
from .._utils.typing import Bools, Floats, Ints
from .factors import Factors, tiled

_BLOCK, _REACH = 128, 64  # cells; holes beyond that reach hardly change the precision of a block
_CLUSTER = 64  # holes, or a whole gap if that has more
_MAX_STEPS = 200
_JITTER = 1e-12  # keeps the matrix of the holes positive in spite of rounding
_PRODUCTS_A_CELL = 800  # that cost as much as a convolution by FFT
_MAX_DENSE = 64  # cells, up to which their own inverse covariance repays itself in a fit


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
        self._factor: Factors | None = None

    def with_holes(self, holes: Bools, *, only: bool = False) -> "Stationary":
        """The process with further holes, or with `only` these."""
        other = copy(self)
        other._set_holes(np.where(holes, np.inf, 0.0 if only else self.extra))
        return other

    def release(self) -> None:
        self._factor = None

    @property
    def factor(self) -> Factors:
        """The Cholesky factor of G between all holes."""
        if self._factor is None:
            self._factor = self._factors([0, len(self.cells)])
        return self._factor

    def _factors(self, edges: list[int]) -> Factors:
        groups = np.array([(start, stop - start) for start, stop in pairwise(edges)])
        return Factors(self.kernel, self.cells, self._slack, groups)

    def _clusters(self) -> Factors:
        """Groups of holes that lie apart from one another, each with its own factor."""
        apart, edges = self.cells[1:] - self.cells[:-1], [0]
        breaks = [*(apart > 1).nonzero()[0].tolist(), len(apart)]
        while (
            start := breaks[bisect_left(breaks, min(edges[-1] + _CLUSTER // 2, len(apart)))]
        ) < len(apart) - _CLUSTER // 2:
            edges.append(start + 1 + int(apart[start : start + _CLUSTER].argmax()))
        return self._factors([*edges, len(self.cells)])

    def weigh(self, series: Floats) -> Floats:
        """G times a series, or each row of several, whose holes are filled."""
        transform = fft.rfft(series)
        transform *= self.gain
        return fft.irfft(transform, self.size, overwrite_x=True)

    def fill(self, series: Floats, tolerance: float) -> Floats:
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
            guess = clusters.solve(pull)
            if not (misfit := float(pull @ guess)) > tolerance:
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
            filled[self.cells] -= self.factor.solve(self.weigh(series)[self.cells])
        return filled

    def products(self, cells: Ints, often: bool = False) -> Callable[[Floats], Floats]:
        """From rows of values at `cells` to their products through the inverse covariance."""
        if often and len(cells) <= _MAX_DENSE:
            precision = self._gram(cells, np.eye(len(cells)))
            return lambda rows: rows @ precision @ rows.T
        return partial(self._gram, cells)

    def _gram(self, cells: Ints, rows: Floats) -> Floats:
        from .._kernels.precision import subtract_weighed

        (count, size), places = rows.shape, len(cells) + len(self.cells)
        weighed = tiled(places, count)
        both, width = np.zeros(len(weighed), dtype=np.intp), weighed.shape[1]
        both[:size], both[size:places] = cells, self.cells
        if size * places * width < _PRODUCTS_A_CELL * self.size * count:
            signals = tiled(size, count)[:size]
            signals[:, :count] = -rows.T
            subtract_weighed(np.concatenate([self.kernel] * 2), both, signals, weighed)
        else:
            series = np.zeros((count, self.size))
            series[:, cells] = rows
            weighed[:, :count] = self.weigh(series)[:, both].T
        return dot(rows, weighed[:size, :count]) - self.factor.products(weighed[size:], count)

    def precision(self, lags: int) -> Floats:
        """The inverse covariance of the observed cells: entry [i, lag] joins i and i + lag.

        Each block of cells takes only the holes near it into account.
        """
        window, count = _BLOCK + 2 * _REACH + lags, -(-self.size // _BLOCK)
        extra = self.extra.take(np.arange(-_REACH, self.size + window), mode="wrap")
        holes, starts = extra.nonzero()[0], _BLOCK * np.arange(count)
        first, last = holes.searchsorted([starts, starts + min(window, self.size)])
        used = (last > first) & (np.minimum.reduceat(self.extra, starts) < np.inf)
        factors = Factors(
            self.kernel.take(np.arange(window + _REACH), mode="wrap"),
            holes - _REACH,
            1 / extra[holes] + _JITTER * self.kernel[0],
            np.column_stack([first[used], (last - first)[used]]),
        )
        return factors.band(starts[used], _BLOCK, lags, self.size)[: self.size, :lags]
