"""Surveys that meet a file that kills them, a folder that they may not read, or a full disk."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from tests.planets import noisy, sector, transits
from wotan_sk import write
from wotan_sk.cli import main
from wotan_sk.preprocessing import Normalize
from wotan_sk.survey import detrend_files, search_files

# Reading the second star kills the process, as a scheduler does at its memory limit.
SURVEY = """
import os, signal, sys
from wotan_sk.preprocessing import Normalize
from wotan_sk.survey import detrend_files

class Hungry(Normalize):
    def transform_curve(self, curve):
        if curve.meta["name"] == "star 1" and curve.flux[0] > 0.5:
            os.kill(os.getpid(), signal.SIGKILL)
        return curve

print(detrend_files(*sys.argv[1:3], Hungry(), n_jobs=int(sys.argv[3])))
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "stars").mkdir()
    for number in range(4):
        write(
            noisy(sector(30, 5), 1, 1e-3, name=f"star {number}"), tmp_path / f"stars/{number}.csv"
        )
    return tmp_path / "stars"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("n_jobs", ["1", "2"])
def test_a_file_that_kills_the_process_is_named_by_the_next_run(folder, tmp_path, n_jobs):
    def run():
        line = [sys.executable, "-c", SURVEY, folder, tmp_path / "out", n_jobs]
        return subprocess.run(line, capture_output=True, text=True)

    assert run().returncode != 0
    assert "n_failed=1" in run().stdout and len(list(tmp_path.glob("out/*.fits"))) == 3
    (failure,) = pd.read_csv(tmp_path / "out" / "failures.csv").itertuples()
    assert failure.file.endswith("1.csv") and "killed twice" in failure.cause
    if n_jobs == "1":
        assert "n_done=0, n_skipped=3, n_failed=1" in run().stdout
        write(noisy(sector(30, 5), 0.1, 1e-3, name="star 1"), folder / "1.csv", overwrite=True)
        assert "n_done=1, n_skipped=3, n_failed=0" in run().stdout


def test_ctrl_c_lays_no_blame_on_a_file(folder, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Normalize, "transform_curve", interrupt)
        for _ in range(3):
            with pytest.raises(KeyboardInterrupt):
                detrend_files(folder, tmp_path / "out", Normalize())
    assert detrend_files(folder, tmp_path / "out", Normalize()).n_done == 4


def test_a_subfolder_that_cannot_be_read_is_listed(folder, tmp_path, monkeypatch):
    (closed := folder / "closed").mkdir()
    scandir = os.scandir

    def refusing(path):  # the tests may run as root, whom no permissions stop
        if Path(path) == closed:
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    result = detrend_files(folder, tmp_path / "out", Normalize())
    (failure,) = pd.read_csv(tmp_path / "out" / "failures.csv").itertuples()
    assert (result.n_done, failure.file, failure.cause) == (4, str(closed), "Permission denied.")


@pytest.mark.parametrize("where", ["curve", "record"])
def test_a_full_disk_gets_one_line_and_status_2(folder, tmp_path, monkeypatch, where):
    from wotan_sk.survey._store import Store

    def no_room(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def record_without_room(store, outcome):
        store._db.execute("PRAGMA max_page_count = 1")
        store._db.execute("INSERT INTO settings VALUES (?)", (" " * 100_000,))

    line = ["detrend", str(folder), "-o", str(tmp_path / "out"), "-j", "1"]
    with monkeypatch.context() as patch:
        patch.setattr(
            *(
                (os, "fsync", no_room)
                if where == "curve"
                else (Store, "record", record_without_room)
            )
        )
        result = CliRunner().invoke(main, line)
    assert (
        result.exit_code == 2
        and "Is the disk or your quota full?" in result.output.splitlines()[-1]
    )
    assert "4 done" in CliRunner().invoke(main, line).output


def test_a_binary_has_a_sheet_whatever_its_sde(tmp_path):
    time = sector(10)
    model = transits(time, 6, 1, 0.4, impact=0.9) * transits(time, 6, 4, 0.2, impact=0.9)
    write(noisy(time, model, 1e-3), tmp_path / "a.csv")
    search_files(tmp_path / "a.csv", tmp_path / "out", threshold=1e3)
    (row,) = pd.read_csv(tmp_path / "out" / "candidates.csv").itertuples()
    assert row.verdict == "binary" and not row.strong and (tmp_path / "out" / row.sheet).exists()
