"""Cholesky factors of a process's inverse covariance between some of its cells."""

import numpy as np

from .._utils.products import dot
from .._utils.typing import Floats, Ints

_MORE_JITTER = (0.0, 1e-10, 1e-8, 1e-6, 1e-4)


class Factors:
    """Those of ``kernel[abs(i - j)]`` with `slack` on its diagonal, for groups of sorted `cells`.

    A row of `groups` has the place of its first cell, and their number. Only rounding can keep a
    factor from existing.
    """

    def __init__(self, kernel: Floats, cells: Ints, slack: Floats, groups: Ints) -> None:
        from .._kernels.arrays import aligned_zeros
        from .._kernels.cholesky import factorize, storage

        self.kernel, self.cells, self.groups = kernel, cells, groups
        for jitter in _MORE_JITTER:
            self._packed = aligned_zeros(int(storage(groups[:, 1]).sum()), float)
            if factorize(kernel, cells, slack + jitter * kernel[0], groups, self._packed):
                return
        raise np.linalg.LinAlgError("The noise model's covariance is singular.")

    def solve(self, values: Floats) -> Floats:
        """Each group's inverse times its own values."""
        from .._kernels.cholesky import solve_groups
        from .._kernels.tiles import WIDTH

        result = values.copy()
        solve_groups(self._packed, self.groups, result, np.empty(len(values) + WIDTH))
        return result

    def products(self, columns: Floats, count: int) -> Floats:
        """Those of the first `count` columns through the inverse of the only group.

        The matrix comes from `tiled`, and is overwritten.
        """
        from .._kernels.cholesky import solve_panel
        from .._kernels.tiles import WIDTH

        size, flat = len(self.cells), columns.reshape(-1)
        if count == 1:
            return columns[:size, :1].T @ self.solve(columns[:size, 0])[:, None]
        for left in range(0, count, WIDTH):
            solve_panel(self._packed, 0, flat, left, columns.shape[1], size, size + WIDTH)
        return dot(columns[:size, :count].T, columns[:size, :count])

    def band(self, starts: Ints, block: int, lags: int, size: int) -> Floats:
        """What is left of the kernel between the cells i and i + lag, for i below `size`.

        Each group is eliminated from the `block` cells that begin at its entry of `starts`.
        """
        from .._kernels.arrays import aligned_zeros
        from .._kernels.cholesky import padded
        from .._kernels.precision import eliminate
        from .._kernels.tiles import HEIGHT

        width = padded(lags + HEIGHT - 1)
        band = np.empty((size + block, HEIGHT - 1 + width))
        band[:] = self.kernel[np.abs(np.arange(1 - HEIGHT, width))]
        table = aligned_zeros(padded(self.groups[:, 1].max(initial=0)) * (block + width), float)
        eliminate(self.kernel, self.cells, self.groups, self._packed, starts, block, table, band)
        return band[:, HEIGHT - 1 :]


def tiled(rows: int, columns: int) -> Floats:
    """Zeros in whole tiles, with one tile's rows to spare."""
    from .._kernels.arrays import aligned_zeros
    from .._kernels.cholesky import padded
    from .._kernels.tiles import HEIGHT

    return aligned_zeros(padded(rows + HEIGHT) * padded(columns), float).reshape(
        -1, padded(columns)
    )
