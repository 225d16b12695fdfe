"""Least squares by sines and cosines at uneven points, with one more harmonic at each call.

Szegő's recurrence gives functions that are orthogonal over the points (Reichel, Ammar & Gragg
1991), so an order costs a few passes over them. A table has a column for each weighted point. Its
rows are the cosine and sine of half the point's angle, the real and imaginary part of the newest
function, and what remains of the data and of a straight line.
"""

import math

from .arrays import Floats
from .jit import REORDER, no_alloc_kernel

_PARALLEL = 1e-4  # a squared sine, below which the products of two rows keep too few digits


@no_alloc_kernel(fastmath=REORDER)
def add_harmonic(table: Floats, damping: float, residuals: Floats) -> None:
    """Take the next cosine and sine out of the data and the line, and fit the one by the other.

    `damping` is added to the line's sum of squares.
    """
    cos, sin, real, imag, data, line = table[0], table[1], table[2], table[3], table[4], table[5]
    # A step multiplies the function by half a wave. The matrix [[p, q], [q, r]] then turns its two
    # parts into their duals, which are the parts of the next function.
    p, q, r = 1.0, 0.0, 1.0
    for _ in range(2):
        aa = ab = bb = 0.0
        for i in range(len(cos)):
            a, b = p * real[i] + q * imag[i], q * real[i] + r * imag[i]
            a, b = cos[i] * a - sin[i] * b, cos[i] * b + sin[i] * a
            real[i], imag[i] = a, b
            aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
        if aa * bb - ab * ab < _PARALLEL * aa * bb:
            aa, ab, bb = _turn(real, imag, math.atan2(2 * ab, aa - bb) / 2)
        scale = 1 / (aa * bb - ab * ab)
        p, q, r = bb * scale, -ab * scale, aa * scale
    data_a = data_b = line_a = line_b = 0.0
    for i in range(len(cos)):
        data_a, data_b = data_a + real[i] * data[i], data_b + imag[i] * data[i]
        line_a, line_b = line_a + real[i] * line[i], line_b + imag[i] * line[i]
    along, squares = 0.0, damping
    for i in range(len(cos)):
        a, b = p * real[i] + q * imag[i], q * real[i] + r * imag[i]
        y, x = data[i] - data_a * a - data_b * b, line[i] - line_a * a - line_b * b
        real[i], imag[i], data[i], line[i] = a, b, y, x
        along, squares = along + x * y, squares + x * x
    for i in range(len(residuals)):
        residuals[i] = data[i] - along / squares * line[i]


@no_alloc_kernel(fastmath=REORDER, no_cpython_wrapper=True)
def _turn(real: Floats, imag: Floats, angle: float) -> tuple[float, float, float]:
    """Turn the function by a constant angle, which changes no fit; return its parts' products."""
    cos, sin, aa, ab, bb = math.cos(angle), math.sin(angle), 0.0, 0.0, 0.0
    for i in range(len(real)):
        a, b = cos * real[i] + sin * imag[i], cos * imag[i] - sin * real[i]
        real[i], imag[i] = a, b
        aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
    return aa, ab, bb


@no_alloc_kernel(fastmath=REORDER)
def durbin_watson(series: Floats) -> float:
    """The sum of the squared steps over that of the squares: 2 for independent values."""
    steps, squares = 0.0, series[0] * series[0] + 1e-300
    for i in range(len(series) - 1):
        step = series[i + 1] - series[i]
        steps, squares = steps + step * step, squares + series[i + 1] * series[i + 1]
    return steps / squares
