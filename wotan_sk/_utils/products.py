"""Products of long rows that stay on the calling thread.

BLAS shares a large product among its threads. These then spin for longer than the product took,
so that a search would occupy every core and end no sooner. Limiting them with threadpoolctl would
affect the whole process and add to its start-up.
"""

from typing import Any

from .typing import Floats

# OpenBLAS keeps a product on one thread up to about this length and these multiplications.
_LENGTH, _WORK = 8192, 250_000


def dot(left: Floats, right: Floats) -> Any:
    """``left @ right`` for vectors and matrices, summed over pieces of the axis that they share."""
    length = len(right)
    if length <= _LENGTH and left.size * right.size <= _WORK * length:
        return left @ right
    piece = min(_LENGTH, _WORK * length**2 // (left.size * right.size + 1) + 1)
    return sum(left[..., i : i + piece] @ right[i : i + piece] for i in range(0, length, piece))
