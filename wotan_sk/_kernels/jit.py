"""The settings with which kernels are compiled.

Some of them use parts of numba that are not public. Each is left out where numba lacks it.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

if getattr(numba.config, "DISABLE_JIT", False):
    raise ImportError(
        "wotan_sk's fast code cannot run while NUMBA_DISABLE_JIT is set, since parts of it exist"
        " only as machine code. Unset that variable."
    )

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
        with suppress(AttributeError):  # a test notices if this stops working
            compiled._cache._cache_file = _CheckedFiles(compiled._cache._cache_file)
        return cast(Function, compiled)

    return decorate


def _is_supported(option: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return option not in _UNOFFICIAL
    return option not in _UNOFFICIAL or hasattr(CPUTargetOptions, option)


class _CheckedFiles:
    """One kernel's cache files, of which a damaged or outdated one counts as missing.

    numba trusts them. But it writes the index before the code, so after a kill a new index can
    point to old code; and a full disk leaves files that are cut short.
    """

    def __init__(self, files: Any) -> None:
        # numba watches only a function's own file, though helpers from other files are compiled
        # into it. With this stamp, a change to any kernel outdates the cache of all.
        files._source_stamp = _sources_digest()
        self._files, self._dump, self.flush = files, files._dump, files.flush

    def load(self, key: Any) -> Any:
        try:
            seal, content = self._files.load(key)
            return pickle.loads(content) if seal == _seal(key, content) else None
        except Exception:  # a damaged pickle can raise anything
            return None

    def save(self, key: Any, data: Any) -> None:
        content = self._dump(data)
        with suppress(OSError):  # the kernel works without its cache
            if not self.has_entries():
                self.flush()  # which replaces a damaged index
            self._files.save(key, (_seal(key, content), content))

    def has_entries(self) -> bool:
        try:
            return bool(self._files._load_index())
        except Exception:
            return False


def _seal(key: Any, content: bytes) -> bytes:
    """Return a digest of machine code, together with all that it was compiled from."""
    return hashlib.sha256(
        f"{_sources_digest()} {numba.__version__} {key}".encode() + content
    ).digest()


def is_cached(compiled: Any) -> bool:
    """Whether a kernel is known to be ready, in this process or on disk."""
    try:
        return bool(compiled.signatures or compiled._cache._cache_file.has_entries())
    except AttributeError:
        return False


@cache
def _sources_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


# For kernels that allocate nothing: without numba's runtime, passing an array costs no
# atomic reference counting.
no_alloc_kernel = partial(kernel, _nrt=False)
inlined = no_alloc_kernel(forceinline=True, no_cpython_wrapper=True, fastmath={"contract"})
