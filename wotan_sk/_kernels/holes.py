"""Parts of a stationary process's inverse covariance G, and what its holes take from it.

`kernel` holds G by the distance between two cells of a periodic grid.
"""

from numpy.typing import NDArray

from .arrays import uintp
from .jit import no_alloc_kernel


@no_alloc_kernel()
def between(kernel: NDArray, rows: NDArray, columns: NDArray, out: NDArray) -> None:
    """G between two lists of cells, which lie less than one turn of the grid apart."""
    for i in range(len(rows)):
        row, own = rows[i], out[i]
        for j in range(len(columns)):
            own[j] = kernel[uintp(abs(columns[j] - row))]


@no_alloc_kernel()
def among(kernel: NDArray, extra: NDArray, holes: NDArray, jitter: float, out: NDArray) -> None:
    """The upper triangle of G among holes, plus the inverse of their `extra` variance."""
    for i in range(len(holes)):
        row, own = holes[i], out[i]
        own[i] = kernel[0] + (1 / extra[row] + jitter * kernel[0])
        for j in range(i + 1, len(holes)):
            own[uintp(j)] = kernel[uintp(abs(holes[uintp(j)] - row))]


@no_alloc_kernel()
def band_among(band: NDArray, cells: NDArray, kept: NDArray, out: NDArray) -> None:
    """Fill zeros with a grid's ``band[cell, lag]``, so that [i, lag] joins two of its `cells`."""
    lags = band.shape[1]
    for i in range(len(cells)):
        for j in range(i, min(i + lags, len(cells)) if kept[i] else 0):
            apart = cells[uintp(j)] - cells[i]
            if apart < lags and kept[uintp(j)]:
                out[i, uintp(j - i)] = band[uintp(cells[i]), uintp(apart)]
