"""The settings with which kernels are compiled.

Some of them use parts of numba that are not public. Each is left out where numba lacks it.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Lets sums be reordered and so vectorised, but unlike fastmath=True keeps NaN and inf meaningful.
REORDER = {"reassoc", "contract", "arcp", "nsz"}
# These options only save time, and numba may drop them.
_UNOFFICIAL = ("_nrt", "forceinline", "no_cfunc_wrapper", "no_cpython_wrapper")


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile on first use: serial, without the GIL, and cached wherever numba can write."""
    wanted = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    settings = {name: value for name, value in wanted.items() if _is_supported(name)}

    def decorate(function: Function) -> Function:
        try:
            compiled = numba.njit(cache=True, **settings)(function)
        except RuntimeError:  # numba found no writable cache folder
            return cast(Function, numba.njit(**settings)(function))
        _tie_cache_to_package(compiled)
        return cast(Function, compiled)

    return decorate


def _is_supported(option: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return option not in _UNOFFICIAL
    return option not in _UNOFFICIAL or hasattr(CPUTargetOptions, option)


def _tie_cache_to_package(compiled: Any) -> None:
    """Make a change to any kernel outdate the cache of all.

    numba watches only a function's own file, though helpers from other files are compiled into it.
    It has no public way to add to its stamp; a test notices if this one stops working.
    """
    with suppress(AttributeError):
        compiled._cache._cache_file._source_stamp = _sources_digest()


def is_cached(compiled: Any) -> bool:
    """Whether a kernel is known to be ready, in this process or on disk."""
    try:
        return bool(compiled.signatures or compiled._cache._cache_file._load_index())
    except (AttributeError, TypeError):
        return False


@cache
def _sources_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


# For kernels that allocate nothing: without numba's runtime, passing an array costs no
# atomic reference counting.
no_alloc_kernel = partial(kernel, _nrt=False)
inlined = no_alloc_kernel(forceinline=True, no_cpython_wrapper=True, fastmath={"contract"})
