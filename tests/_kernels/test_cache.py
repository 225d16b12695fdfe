"""A compiled kernel must not outlive a change to a helper in another file."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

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
        "import numpy as np; from wotan_sk._kernels import jit, scaling\n"
        "print(jit.is_cached(scaling.soften))\n"
        "scaling.soften(np.ones(2), np.ones(2), 4.0, 6.0, np.ones(2))"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    said = [subprocess.check_output([sys.executable, "-c", script], env=env) for _ in range(2)]
    assert [line.strip() for line in said] == [b"False", b"True"]


WITHOUT_PRIVATE_NAMES = """
import numba.core.caching, numba.core.cpu
numba.njit(lambda: 0)()
del numba.core.cpu.CPUTargetOptions, numba.core.caching.IndexDataCacheFile._load_index
numba.core.dispatcher.Dispatcher.enable_caching = lambda self: None

from wotan_sk._kernels import jit, scaling
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.recipes import paper_pipeline

assert "_nrt" not in scaling.soften.targetoptions and not jit.is_cached(scaling.soften)
X, _ = inject_transits(make_light_curves(span=20, random_state=0), period=3, snr=40, random_state=0)
print(paper_pipeline().predict(X[0]).round(1))
"""


def test_a_search_works_without_the_private_names_of_numba():
    assert subprocess.check_output([sys.executable, "-c", WITHOUT_PRIVATE_NAMES]).strip() == b"3.0"


@pytest.fixture
def answer(tmp_path):
    """A function that makes a kernel return a value, and runs it in a process of its own."""
    (package := tmp_path / "kernels").mkdir()
    shutil.copy(Path(jit.__file__), package)

    def run(value, before="", **variables):
        source = f"from .jit import kernel\n@kernel()\ndef f():\n    return {value}\n"
        (package / "one.py").write_text(source)
        code = f"{before}from kernels.one import f; print(f(), sum(f.stats.cache_hits.values()))"
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), **variables}
        options = {"cwd": tmp_path, "env": env, "capture_output": True, "text": True}
        done = subprocess.run([sys.executable, "-B", "-c", code], **options)
        return done.stdout.strip() or done.stderr

    return run


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("nbc", lambda content: content[:1000]),
        ("nbc", lambda content: content[:1000] + bytes(500) + content[1500:]),
        ("nbi", lambda content: content[:40]),
    ],
)
def test_a_damaged_cache_is_compiled_again(answer, tmp_path, ending, damage):
    assert answer(1) == "1 0"
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert [answer(1), answer(1)] == ["1 0", "1 1"]


def test_a_kill_while_the_cache_is_written_leaves_no_old_code(answer):
    kill = "import os, numba.core.caching as c;"
    kill += "c.IndexDataCacheFile._save_data = lambda *_: os._exit(9);"
    assert [answer(1), answer(2, kill), answer(2)] == ["1 0", "", "2 0"]


def test_a_disabled_compiler_is_named(answer):
    assert "while NUMBA_DISABLE_JIT is set" in answer(1, NUMBA_DISABLE_JIT="1")


def test_each_module_imports_numba_itself_first():
    """A thread that asks for a submodule does not wait for another's import of the package."""
    for path in Path(jit.__file__).parent.glob("*.py"):
        first = re.search(r"^(?:from|import) (numba\S*)", path.read_text(), re.MULTILINE)
        assert first is None or first[1] == "numba", path.name
