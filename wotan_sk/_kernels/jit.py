"""The settings with which kernels are compiled."""

import hashlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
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
            compiled = numba.njit(cache=True, **settings)(function)
        except RuntimeError:  # numba found no writable cache folder
            return cast(Function, numba.njit(**settings)(function))
        _tie_cache_to_package(compiled)
        return cast(Function, compiled)

    return decorate


def _tie_cache_to_package(compiled: Any) -> None:
    """Make a change to any kernel outdate the cache of all.

    numba watches only a function's own file, though helpers from other files are compiled into it.
    It has no public way to add to its stamp; a test notices if this one stops working.
    """
    index = _index_of(compiled)
    if index is not None:
        index._source_stamp = _sources_digest()


def _index_of(compiled: Any) -> Any:
    return getattr(getattr(compiled, "_cache", None), "_cache_file", None)


def has_cache(compiled: Any) -> bool:
    """Whether a kernel is kept on disk once it is compiled."""
    return _index_of(compiled) is not None


def is_cached(compiled: Any) -> bool:
    """Whether a kernel is ready, in this process or on disk."""
    index = _index_of(compiled)
    return bool(compiled.signatures or (index is not None and index._load_index()))


@cache
def _sources_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


# For kernels that allocate nothing: without numba's runtime, passing an array costs no
# atomic reference counting.
no_alloc_kernel = partial(kernel, _nrt=False)
inlined = no_alloc_kernel(forceinline=True, no_cpython_wrapper=True, fastmath={"contract"})
