"""Parts of the inverse covariance of a stationary process on a periodic grid."""

from numpy.typing import NDArray

from .arrays import intp, uintp
from .cholesky import solve_panel
from .jit import no_alloc_kernel
from .tiles import HEIGHT, WIDTH, subtract_tile, subtract_toeplitz


@no_alloc_kernel()
def subtract_weighed(ring: NDArray, cells: NDArray, signals: NDArray, out: NDArray) -> None:
    """From the row of `out` for each of `cells`, take a symmetric Toeplitz matrix times `signals`.

    The middle of `ring` is the lag 0. `signals` has a row for each of the first cells. Both
    matrices are whole tiles wide, and `out` and `cells` whole tiles long.
    """
    width = out.shape[1]
    for left in range(0, width, WIDTH):
        for top in range(0, len(out), HEIGHT):
            tile, lags = (out, top * width + left, width), (ring, len(ring) >> 1, 0)
            subtract_toeplitz(tile, (signals, left, width), lags, (cells, top, 0), len(signals))


@no_alloc_kernel()
def eliminate(
    values: NDArray,
    holes: NDArray,
    groups: NDArray,
    factor: NDArray,
    starts: NDArray,
    block: int,
    table: NDArray,
    band: NDArray,
) -> None:
    """Take from the `block` rows of a band from each of `starts` what its group of holes takes.

    ``band[i, HEIGHT - 1 + lag]`` joins the cells i and i + lag, and the columns before these are
    scratch. So is `table`, which has room for any group in whole tiles.
    """
    base, lags = 0, band.shape[1] - HEIGHT + 1
    width = block + lags
    for group in range(len(groups)):
        first, size, start = groups[group, 0], groups[group, 1], starts[group]
        for k in range((size + HEIGHT - 1) & -HEIGHT):
            lag = start - holes[uintp(first + k)] if k < size else 0
            for j in range(width):
                table[uintp(k * width + j)] = values[uintp(abs(lag + j))]
        for left in range(0, width, WIDTH):
            solve_panel(factor, intp(base), table, left, width, size, size + WIDTH)
        for top in range(0, block, HEIGHT):
            for lag in range(0, lags, WIDTH):
                corner = (start + top) * band.shape[1] + HEIGHT - 1 + lag
                tile = band, corner, band.shape[1] - 1
                subtract_tile(tile, (table, top + lag, width), (table, top, width), size)
        end = (size + WIDTH - 1) & -WIDTH
        base += end * (end + WIDTH) >> 1


@no_alloc_kernel()
def occupied_band(band: NDArray, cells: NDArray, kept: NDArray, out: NDArray) -> None:
    """From a band over a whole grid to that over the occupied `cells`; 0 for those not kept."""
    lags = out.shape[1]
    for i in range(len(cells)):
        for lag in range(lags * kept[i]):
            if i + lag < len(cells) and cells[i + lag] - cells[i] < lags and kept[i + lag]:
                out[i, lag] = band[cells[i], cells[i + lag] - cells[i]]
