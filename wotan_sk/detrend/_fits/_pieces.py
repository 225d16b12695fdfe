"""A least-squares problem of slow waves, shrunk from its points to a few polynomials.

On a short piece, every wave up to some rate is a Chebyshev series of modest degree, to rounding.
So the points count only through their sums against these polynomials.
"""

import math
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy import linalg

from ..._utils.typing import Floats

_RADIANS = 60.0  # of the fastest wave, from the middle of a piece to its end
_RIDGE = 1e-14  # keeps the sums of a piece with holes positive


class Pieces:
    """Sorted points with values `y`, for waves of up to `fastest` radians a day.

    Where that would not shrink the problem, the points stand for themselves.
    """

    def __init__(self, time: Floats, y: Floats, precision: Floats, fastest: float) -> None:
        count = max(math.ceil(fastest * np.ptp(time) / 2 / _RADIANS), 1)
        half, self._y, self._precision = np.ptp(time) / count / 2, y, precision
        self._terms = int(fastest * half + 10 * max(fastest * half, 0) ** (1 / 3)) + 6
        self.nodes, self._tables = time, []
        if 2 * count * self._terms < len(time):
            centres = time[0] + half * (2 * np.arange(count) + 1)
            self.nodes = (centres[:, None] + half * chebpts1(self._terms)).ravel()
            piece = np.minimum(((time - time[0]) / (2 * half)).astype(int), count - 1)
            table = chebvander((time - centres[piece]) / half, self._terms - 1).T
            edges = np.searchsorted(piece, np.arange(count + 1)).tolist()
            self._tables = [(slice(a, b), table[:, a:b]) for a, b in pairwise(edges)]

    def coefficients(self, rows: Floats) -> Floats:
        """Those of each of some functions, from its values at the `nodes`."""
        if not self._tables:
            return rows
        return (rows.reshape(-1, self._terms) @ _transform(self._terms)).reshape(rows.shape)

    def equations(self, basis: Floats) -> tuple[Floats, Floats]:
        """Rows for `basis` and a right side, with the same least squares as the weighted points."""
        if not self._tables:
            return basis * self._precision, self._y * self._precision
        rows, right = [], []
        for (part, table), own in zip(self._tables, self._split(basis), strict=True):
            weighted = table * self._precision[part]
            gram = weighted @ weighted.T
            gram.flat[:: self._terms + 1] += _RIDGE * (gram.trace() or 1.0)
            root = linalg.cholesky(gram, lower=True, check_finite=False)
            rows.append(own @ root)
            sums = weighted @ (self._y * self._precision)[part]
            right.append(linalg.solve_triangular(root, sums, lower=True, check_finite=False))
        return np.hstack(rows), np.concatenate(right)

    def values(self, rows: Floats) -> Floats:
        """Each row of coefficients at the points."""
        if not self._tables:
            return rows.copy()
        result = np.empty((len(rows), len(self._y)))
        for (part, table), own in zip(self._tables, self._split(rows), strict=True):
            np.matmul(own, table, out=result[:, part])
        return result

    def _split(self, rows: Floats) -> list[Floats]:
        return np.split(rows, len(self._tables), axis=1)


@cache
def _transform(terms: int) -> Floats:
    return np.linalg.inv(chebvander(chebpts1(terms), terms - 1)).T
