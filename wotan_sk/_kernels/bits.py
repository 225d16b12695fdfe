"""A processor instruction that numba does not offer."""

from typing import Any

from numba import types

from .simd import intrinsic


@intrinsic
def leading_zeros(_: Any, word: Any) -> Any:
    """The number of zeros above the highest set bit of a 64-bit word, which must not be zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctlz(args[0], context.get_constant(types.boolean, True))

    return types.int64(types.uint64), generate
