"""What a newcomer waits for: python -m tests.benchmarks.waiting."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from tests import real_data
from tests.benchmarks.timing import race
from wotan_sk import read
from wotan_sk.recipes import discovery_pipeline, planet_finder
from wotan_sk.survey._jobs import _draw_sheet


def first_runs(file, folder):
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    for run in ("first", "second"):
        start, command = time.perf_counter(), ["wotan_sk", "search", file, "--out", folder / run]
        subprocess.run([sys.executable, "-m", *command], env=env, check=True, capture_output=True)
        print(f"The {run} search of one file: {time.perf_counter() - start:.1f} s")


def sheet(file, folder):
    star = read(file)
    found = discovery_pipeline().transform(star)
    searches = (partial(kind().transform, star) for kind in (planet_finder, discovery_pipeline))
    drawing = partial(_draw_sheet, found, found.candidates[0], folder / "sheet.png")
    times = race(drawing, *searches, rounds=4)
    print("A sheet {:.2f} s, planet_finder {:.2f} s, discovery_pipeline {:.2f} s".format(*times))


if __name__ == "__main__":
    if real_data.data_folder() is None:
        sys.exit("Skipped: WOTAN_SK_DATA is not set.")
    with tempfile.TemporaryDirectory() as name:
        for part in (first_runs, sheet):
            part(real_data.data_folder() / "formats" / "ktwo211916756-c05_llc.fits", Path(name))
