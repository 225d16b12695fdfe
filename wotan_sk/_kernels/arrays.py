"""Names for the arrays and the integer casts in kernels, which type checkers should let pass."""

from typing import Any, TypeAlias

import numpy as np

Floats: TypeAlias = Any
Ints: TypeAlias = Any

intp: Any = np.intp
uintp: Any = np.uintp
uint64: Any = np.uint64


def aligned_zeros(size: int, dtype: Any) -> Any:
    """Zeros of which no vector straddles two lines of the cache."""
    lanes = 64 // np.dtype(dtype).itemsize
    zeros = np.zeros(size + lanes, dtype=dtype)
    return zeros[-(zeros.ctypes.data // zeros.itemsize) % lanes :][:size]
