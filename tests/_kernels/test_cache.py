"""A compiled kernel must not outlive a change to a helper in another file."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from wotan_sk._kernels import jit


def test_a_changed_helper_is_compiled_anew(tmp_path):
    (package := tmp_path / "kernels").mkdir()
    shutil.copy(Path(jit.__file__), package)
    define = "from .jit import kernel\n{}\n@kernel()\ndef {}():\n    return {}\n".format
    (package / "outer.py").write_text(define("from .inner import inner", "outer", "inner()"))
    program = "from kernels.outer import outer as f; print(f(), sum(f.stats.cache_hits.values()))"
    results = []
    for value in (1, 1, 22):
        (package / "inner.py").write_text(define("", "inner", value))
        results.append(
            subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path).split()
        )
    assert results == [[b"1", b"0"], [b"1", b"1"], [b"22", b"0"]]


def test_a_kernel_tells_whether_it_must_be_compiled(tmp_path):
    script = (
        "import numpy as np; from wotan_sk._kernels import jit, precision\n"
        "print(jit.is_cached(precision.occupied_band))\n"
        "precision.occupied_band(np.eye(2), np.arange(2), np.ones(2, bool), np.eye(2))"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    said = [subprocess.check_output([sys.executable, "-c", script], env=env) for _ in range(2)]
    assert [line.strip() for line in said] == [b"False", b"True"]


def test_a_search_needs_just_what_the_helper_compiles(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-m", "wotan_sk._kernels.ahead"], env=env, check=True)
    script = (
        "from wotan_sk import datasets, recipes; from wotan_sk._kernels.ahead import SIGNATURES\n"
        "star = datasets.make_light_curves(random_state=0)\n"
        "X, _ = datasets.inject_transits(star, snr=30, random_state=0)\n"
        "recipes.discovery_pipeline().transform(X[0])\n"
        "print({(len(k.stats.cache_hits), len(k.stats.cache_misses)) for k in SIGNATURES})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], env=env).strip() == b"{(1, 0)}"
