"""Least squares by sines and cosines at uneven points, with one more harmonic at each step.

Szegő's recurrence gives functions that are orthogonal over the points (Reichel, Ammar & Gragg
1991), so an order costs a few passes over them. A table has a column for each weighted point. Its
rows are the cosine and sine of half the point's angle, the real and imaginary part of the newest
function, and what remains of the data and of a straight line.

A half step multiplies the function by half a wave. The inverse of its two parts' products then
turns them into their duals, which are the parts of the next function.
"""

import math

from .arrays import Floats, Ints, uintp
from .jit import REORDER, no_alloc_kernel

Matrix = tuple[float, float, float]  # p, q and r of [[p, q], [q, r]]
Shares = tuple[float, float, float, float]  # of the two duals in the data, and in the line

_PARALLEL = 1e-4  # a squared sine, below which the products of two rows keep too few digits
_step = no_alloc_kernel(fastmath=REORDER, no_cpython_wrapper=True)


@no_alloc_kernel(fastmath=REORDER)
def whitest_fit(
    table: Floats,
    damping: float,
    lowest: int,
    highest: int,
    bins: tuple[Ints, Floats],
    work: Floats,
) -> tuple[int, int]:
    """The order whose residuals have the Durbin-Watson statistic nearest to 2, and their row.

    They are judged in `bins`, given as edges and each point's weight. `damping` is added to the
    line's sum of squares. `work` has three rows: two take the residuals in turns, and one the bins.
    """
    data, line, (edges, weights), binned = table[4], table[5], bins, work[2, : len(bins[0]) - 1]
    dual, shares, least, best, kept = (1.0, 0.0, 1.0), (0.0, 0.0, 0.0, 0.0), math.inf, lowest, 0
    for order in range(highest + 1):
        products, slope = _first_half(table, dual, shares, damping)
        if order >= lowest:
            residuals = work[1 - kept]
            for i in range(len(residuals)):
                residuals[i] = data[i] - slope * line[i]
            series = residuals[: len(weights)]
            if len(binned) < len(weights):  # else each point is its own bin
                series = binned
                for j in range(len(binned)):
                    total = 0.0
                    for i in range(edges[j], edges[j + 1]):
                        total += weights[uintp(i)] * residuals[uintp(i)]
                    binned[j] = total
            correlation = abs(durbin_watson(series) - 2)
            if correlation < least or order == lowest:
                least, best, kept = correlation, order, 1 - kept
        dual, shares = _second_half(table, _inverse(table, products)[0])
    return best, kept


@_step
def _first_half(
    table: Floats, dual: Matrix, shares: Shares, damping: float
) -> tuple[Matrix, float]:
    """Take the function out of data and line, and step on. Returns the line's fitted slope too."""
    cos, sin, real, imag, data, line = table[0], table[1], table[2], table[3], table[4], table[5]
    (p, q, r), (data_a, data_b, line_a, line_b) = dual, shares
    aa = ab = bb = along = squares = 0.0
    for i in range(len(cos)):
        a, b = p * real[i] + q * imag[i], q * real[i] + r * imag[i]
        y, x = data[i] - data_a * a - data_b * b, line[i] - line_a * a - line_b * b
        a, b = cos[i] * a - sin[i] * b, cos[i] * b + sin[i] * a
        real[i], imag[i], data[i], line[i] = a, b, y, x
        aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
        along, squares = along + x * y, squares + x * x
    return (aa, ab, bb), along / (squares + damping)


@_step
def _second_half(table: Floats, dual: Matrix) -> tuple[Matrix, Shares]:
    """Step on to the next harmonic, and measure it."""
    cos, sin, real, imag, data, line = table[0], table[1], table[2], table[3], table[4], table[5]
    p, q, r = dual
    aa = ab = bb = data_a = data_b = line_a = line_b = 0.0
    for i in range(len(cos)):
        a, b = p * real[i] + q * imag[i], q * real[i] + r * imag[i]
        a, b = cos[i] * a - sin[i] * b, cos[i] * b + sin[i] * a
        real[i], imag[i] = a, b
        aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
        data_a, data_b = data_a + a * data[i], data_b + b * data[i]
        line_a, line_b = line_a + a * line[i], line_b + b * line[i]
    dual, turned = _inverse(table, (aa, ab, bb))
    if turned:
        data_a = data_b = line_a = line_b = 0.0
        for i in range(len(cos)):
            data_a, data_b = data_a + real[i] * data[i], data_b + imag[i] * data[i]
            line_a, line_b = line_a + real[i] * line[i], line_b + imag[i] * line[i]
    return dual, (data_a, data_b, line_a, line_b)


@_step
def _inverse(table: Floats, products: Matrix) -> tuple[Matrix, bool]:
    """The inverse of the parts' products, and whether the function had to be turned to get it.

    A turn by a constant angle changes no fit.
    """
    real, imag, (aa, ab, bb) = table[2], table[3], products
    turned = aa * bb - ab * ab < _PARALLEL * aa * bb
    if turned:
        angle = math.atan2(2 * ab, aa - bb) / 2
        cos, sin, aa, ab, bb = math.cos(angle), math.sin(angle), 0.0, 0.0, 0.0
        for i in range(len(real)):
            a, b = cos * real[i] + sin * imag[i], cos * imag[i] - sin * real[i]
            real[i], imag[i] = a, b
            aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
    scale = 1 / (aa * bb - ab * ab)
    return (bb * scale, -ab * scale, aa * scale), turned


@no_alloc_kernel(fastmath=REORDER)
def durbin_watson(series: Floats) -> float:
    """The sum of the squared steps over that of the squares: 2 for independent values."""
    steps, squares = 0.0, series[0] * series[0] + 1e-300
    for i in range(len(series) - 1):
        step = series[i + 1] - series[i]
        steps, squares = steps + step * step, squares + series[i + 1] * series[i + 1]
    return steps / squares
