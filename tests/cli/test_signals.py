"""Runs that are killed or interrupted, as real processes."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.benchmarks import survey
from wotan_sk.preprocessing import Normalize
from wotan_sk.recipes import save_pipeline
from wotan_sk.survey import detrend_files

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
COUNT = 150


def curves(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".sqlite"}


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """A command without its --out, and the curves of an unbroken run."""
    folder = tmp_path_factory.mktemp("trial")
    files = survey.make_files(folder / "files", COUNT, every=COUNT)
    save_pipeline(Normalize(), folder / "pipeline.json")
    detrend_files(files, folder / "whole", Normalize())
    return ("detrend", files, "--pipeline", folder / "pipeline.json"), curves(folder / "whole")


def test_a_killed_and_an_interrupted_run_resume_to_the_same_result(trial, tmp_path):
    command, expected = trial
    workers = survey.kill_midway(survey.start(*command, "-j", 2, "-o", tmp_path), tmp_path, 10)
    assert workers
    _, alive = psutil.wait_procs(workers, timeout=3)
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)

    run = survey.start(*command, "-j", 1, "-o", tmp_path)
    survey.wait_for_files(run, tmp_path, 60)
    run.send_signal(signal.SIGINT)
    run.communicate(timeout=30)
    assert run.returncode == 130

    result = detrend_files(command[1], tmp_path, Normalize())
    assert 0 < result.n_done == COUNT - result.n_skipped < COUNT - 50
    assert curves(tmp_path) == expected


def test_dask_gives_the_same_result_when_a_worker_is_killed(trial, tmp_path):
    pytest.importorskip("distributed")
    command, expected = trial
    with survey.local_cluster() as cluster:
        run = survey.start(*command, "-o", tmp_path, "--scheduler", cluster.scheduler_address)
        survey.wait_for_files(run, tmp_path, 20)
        # From Python 3.14 on, a mere lock starts a process that tracks it.
        assert all("resource_tracker" in " ".join(child.cmdline()) for child in run.children())
        survey.kill_a_worker(cluster)
        survey.finish(run)
    assert curves(tmp_path) == expected


def test_ctrl_c_ends_a_call_that_never_returns_to_python():
    program = (
        "import hashlib\n"
        "from wotan_sk.cli._interrupt import prompt_interrupt\n"
        "with prompt_interrupt():\n"
        "    print(flush=True)\n"
        "    hashlib.pbkdf2_hmac('sha512', b'', b'', 2**31 - 1)\n"
    )
    with psutil.Popen(
        [sys.executable, "-c", program], cwd=survey.ROOT, stdout=subprocess.PIPE
    ) as run:
        try:
            run.stdout.readline()
            busy = run.cpu_times().user + 0.1
            while run.cpu_times().user < busy:
                pass
            run.send_signal(signal.SIGINT)
            assert run.wait(timeout=30) == 130
        finally:
            if run.poll() is None:
                run.kill()


def test_only_a_first_search_says_that_it_compiles(tmp_path):
    files = survey.make_files(tmp_path / "files", 1, every=1)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def says_so(command, out):
        line = [sys.executable, "-m", "wotan_sk", command, files, "--out", tmp_path / out]
        return b"Compiling" in subprocess.run(line, env=env, check=True, capture_output=True).stderr

    assert [says_so("search", "first"), says_so("search", "second")] == [True, False]
