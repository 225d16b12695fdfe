"""Parts of the inverse covariance of a stationary process on a periodic grid."""

from numpy.typing import NDArray

from .arrays import uintp
from .jit import no_alloc_kernel
from .simd import add_products


@no_alloc_kernel()
def toeplitz_part(values: NDArray, rows: NDArray, columns: NDArray, out: NDArray) -> None:
    """Some rows and columns of the symmetric Toeplitz matrix whose first row is `values`."""
    for i in range(len(rows)):
        row = rows[i]
        for j in range(len(columns)):
            out[i, j] = values[uintp(abs(row - columns[j]))]


@no_alloc_kernel()
def eliminate(
    table: NDArray, holes: NDArray, slack: NDArray, least: float, first: int, band: NDArray
) -> None:
    """Take from a band of the precision what the `holes` of a window take from it.

    ``band[lag, i]`` joins the window's places ``first + i`` and ``first + i + lag``. Row k of
    `table` is the precision between hole k and each place, and a last row has ones; the width is
    a whole number of vectors. `slack` is one over each hole's variance, and `least` the least
    pivot.
    """
    width, ones = table.shape[1], len(holes) * table.shape[1]
    for k in range(len(holes)):
        # Each row becomes that of a Cholesky factor, but for its pivot, which `slack` then keeps.
        for j in range(k):
            factor = -table[j, holes[k]] * slack[j]
            add_products(table, k * width, factor, table, j * width, ones, width)
        pivot = table[k, holes[k]] + slack[k]
        slack[k] = 1 / (pivot + least) if pivot > 0 else 0.0
        for lag in range(band.shape[0]):
            start, size = k * width + first, band.shape[1]
            add_products(band, lag * size, -slack[k], table, start, start + lag, size)


@no_alloc_kernel()
def occupied_band(band: NDArray, cells: NDArray, kept: NDArray, out: NDArray) -> None:
    """From a band over a whole grid to that over the occupied `cells`; 0 for those not kept."""
    lags = out.shape[1]
    for i in range(len(cells)):
        for lag in range(lags * kept[i]):
            if i + lag < len(cells) and cells[i + lag] - cells[i] < lags and kept[i + lag]:
                out[i, lag] = band[cells[i], cells[i + lag] - cells[i]]
