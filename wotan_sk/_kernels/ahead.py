"""Compiling the kernels of a search in a second process, while the first imports its libraries.

The two share numba's cache and nothing else: each loads what the other has finished, and compiles
the rest itself. So the helper starts with the kernels that a search needs last.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba import boolean, float64, int8, int32, intp

from . import cholesky, events, folding, medians, precision, scaling
from .jit import has_cache, is_cached

_ROW, _TABLE, _INDEX, _PAIRS = float64[::1], float64[:, ::1], intp[::1], intp[:, ::1]
SIGNATURES: dict[Any, tuple[Any, ...]] = {
    folding._fold_range: (int32[::1], intp, float64, _PAIRS, _PAIRS, *[intp] * 3, *[_ROW] * 3),
    folding.keep_best: (*[_ROW] * 3, intp, _ROW, _ROW, int8[::1]),
    scaling.soften: (_ROW, _ROW, float64, float64, _ROW),
    scaling.rescale: (_ROW, _ROW, float64, _ROW, intp, _TABLE),
    scaling.means_around: (_INDEX, _ROW, intp, intp, float64, _TABLE, _ROW),
    medians.window_medians: (_ROW, intp, intp, float64, _ROW),
    precision.eliminate: (_ROW, _INDEX, _PAIRS, _ROW, _INDEX, intp, _ROW, _TABLE),
    precision.occupied_band: (float64[:, :], _INDEX, boolean[::1], _TABLE),
    precision.subtract_weighed: (_ROW, _INDEX, _TABLE, _TABLE),
    events.train_power: (_ROW, _ROW, *[float64] * 4, _ROW),
    events.train_sums: (*[_ROW] * 4, _TABLE),
    events.correlate: (_ROW, _ROW, _TABLE, _TABLE, intp, _INDEX, _ROW, _ROW),
    events.smear: (_TABLE, _TABLE, _ROW, _ROW, _TABLE),
    cholesky.solve_groups: (_ROW, _PAIRS, _ROW, _ROW),
    cholesky.factorize: (_ROW, _INDEX, _ROW, _PAIRS, _ROW),
}


def is_ready() -> bool:
    """Whether a search has been compiled before."""
    return is_cached(events.correlate)  # every search needs it


@contextmanager
def compiled_ahead() -> Iterator[None]:
    """Let a helper compile during the block, if it can have a core and hand its work over."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if cores == 1 or not has_cache(events.correlate) or not sys.executable:
        yield
        return
    # It must find this very copy of the package, and nothing in the working folder.
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    env["OPENBLAS_NUM_THREADS"] = "1"  # further ones would spin at import, on the search's core
    silent: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen([sys.executable, "-P", "-m", __name__], env=env, **silent) as helper:
        try:
            yield
        finally:
            helper.kill()  # numba writes its files atomically


if __name__ == "__main__":
    import gc

    gc.disable()
    for compiled, signature in SIGNATURES.items():
        compiled.compile(signature)
