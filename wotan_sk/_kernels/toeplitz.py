"""The Cholesky factor of a matrix whose entries depend only on the distance from its diagonal."""

import math

import numpy as np
from numpy.typing import NDArray

from .arrays import uintp
from .jit import REORDER, no_alloc_kernel


def toeplitz_factor(first_row: NDArray) -> NDArray:
    """The lower factor, with arbitrary values above its diagonal; LinAlgError if there is none.

    Schur's algorithm takes n² steps where Cholesky's takes n³ / 3. In this mixed form it is as
    stable (Bojanczyk et al. 1995, SIAM J. Matrix Anal. Appl. 16, 40).
    """
    upper = np.empty((len(first_row), len(first_row)))
    if not _schur(first_row / math.sqrt(first_row[0]), upper):
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return upper.T


@no_alloc_kernel(fastmath=REORDER)
def _schur(rest: NDArray, upper: NDArray) -> bool:
    size = len(rest)
    for column in range(size):
        upper[0, column] = rest[column]
    for row in range(1, size):
        above, own = upper[row - 1], upper[row]
        sine = rest[row] / above[row - 1]
        if not abs(sine) < 1:
            return False
        cosine = math.sqrt((1 - sine) * (1 + sine))
        secant = 1 / cosine
        for column in range(row, size):
            entry = (above[uintp(column - 1)] - sine * rest[uintp(column)]) * secant
            own[uintp(column)] = entry
            rest[uintp(column)] = cosine * rest[uintp(column)] - sine * entry
    return True
