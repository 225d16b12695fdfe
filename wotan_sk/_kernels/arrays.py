"""Names for the arrays and the integer casts in kernels, which type checkers should let pass."""

from typing import Any, TypeAlias

import numpy as np

Floats: TypeAlias = Any
Ints: TypeAlias = Any

intp: Any = np.intp
uintp: Any = np.uintp
uint64: Any = np.uint64
