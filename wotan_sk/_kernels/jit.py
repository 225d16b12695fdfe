"""The settings with which kernels are compiled."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Lets sums be reordered and so vectorised, but unlike fastmath=True keeps NaN and inf meaningful.
REORDER = {"reassoc", "contract", "arcp", "nsz"}


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile on first use: serial, without the GIL, and cached wherever numba can write."""

    def decorate(function: Function) -> Function:
        settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        try:
            return cast(Function, numba.njit(cache=True, **settings)(function))
        except RuntimeError:  # numba found no writable cache folder
            return cast(Function, numba.njit(**settings)(function))

    return decorate


# For kernels that allocate nothing: without numba's runtime, passing an array costs no
# atomic reference counting.
no_alloc_kernel = partial(kernel, _nrt=False)
inlined = no_alloc_kernel(forceinline=True, no_cpython_wrapper=True, fastmath={"contract"})
