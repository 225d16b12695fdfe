"""Names for the arrays in kernels' signatures."""

from typing import Any, TypeAlias

Floats: TypeAlias = Any
Ints: TypeAlias = Any
Bools: TypeAlias = Any
