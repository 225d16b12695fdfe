"""Exact algebra for a stationary Gaussian process on an even, periodic grid with holes."""

import numpy as np
from scipy import fft, linalg

from .._utils.typing import Bools, Floats

_BLOCK = 128  # cells; holes that are further off hardly change the precision


class Stationary:
    """A process with a given spectrum, whose inverse covariance G is a convolution.

    Filling the holes with their conditional mean and applying G gives the same result as
    inverting the covariance of the observed cells alone (Zackay et al. 2021, Phys. Rev. D 104,
    063034), and only needs a matrix as large as the number of holes.
    """

    def __init__(self, spectrum: Floats, size: int) -> None:
        self.spectrum, self.size = spectrum, size
        self.kernel = fft.irfft(1 / spectrum, size)

    def weigh(self, series: Floats) -> Floats:
        """G times a series that has no holes."""
        return fft.irfft(fft.rfft(series) / self.spectrum, self.size)

    def fill(self, series: Floats, holes: Bools) -> Floats:
        """The series with the most probable values in its holes."""
        cells = np.flatnonzero(holes)
        filled = series.copy()
        pull = self.weigh(series)[cells]
        filled[cells] -= linalg.cho_solve((self._factor(cells), True), pull, check_finite=False)
        return filled

    def precision(self, holes: Bools, lags: int) -> Floats:
        """The inverse covariance of the observed cells: entry [i, lag] joins i and i + lag.

        Each block of cells takes only the holes near it into account.
        """
        band = np.tile(self.kernel[np.arange(lags) % self.size], (self.size, 1))
        for start in range(0, self.size, _BLOCK):
            rows = np.arange(min(_BLOCK, self.size - start))
            near = np.arange(start - _BLOCK, start + 2 * _BLOCK + lags)[: self.size] % self.size
            cells = near[holes[near]]
            if len(cells) == 0 or holes[start + rows].all():
                continue
            columns = (start + np.arange(len(rows) + lags)) % self.size
            coupling = self.kernel[np.abs(cells[:, None] - columns)]
            half = linalg.solve_triangular(
                self._factor(cells), coupling, lower=True, check_finite=False
            )
            lost = half[:, : len(rows)].T @ half
            band[start + rows] -= lost[rows[:, None], rows[:, None] + np.arange(lags)]
        return band

    def _factor(self, cells: Floats) -> Floats:
        matrix = self.kernel[np.abs(cells[:, None] - cells)]
        matrix.flat[:: len(cells) + 1] *= 1 + 1e-12
        return linalg.cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)[0]
