"""Compiler settings for kernels that allocate nothing, and one processor instruction."""

from functools import partial
from typing import Any

from numba import types
from numba.extending import intrinsic

from .jit import kernel

# Without numba's runtime, passing an array costs no atomic reference counting.
leaf = partial(kernel, _nrt=False)
inlined = leaf(forceinline=True, no_cpython_wrapper=True, fastmath={"contract"})


@intrinsic
def leading_zeros(_: Any, word: Any) -> Any:
    """The number of zeros above the highest set bit of a 64-bit word, which must not be zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctlz(args[0], context.get_constant(types.boolean, True))

    return types.int64(types.uint64), generate
