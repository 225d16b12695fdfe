"""A survey under stress, and its cost: ``python -m tests.benchmarks.survey [trials] [rate]``.

"trials" searches 1,000 short curves unbroken, killed twice with SIGKILL, and on two Dask workers
with and without killing one, and compares the tables and the peak memory. "rate" measures the
processor time that a star takes, reading and vetting sheets included.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from wotan_sk import write
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.recipes import paper_pipeline, save_pipeline
from wotan_sk.survey import search_files

ROOT = Path(__file__).parents[2]


def make_files(folder, count, *, every=25, format="csv", span=8, **sampling):
    """Simulated stars. One in `every` has a planet, and enough data to make it obvious."""
    folder.mkdir()
    for index in range(count):
        has_planet = index % every == 0
        days = span and (40 if has_planet else span)
        (star,) = make_light_curves(span=days, random_state=index, **sampling)
        if has_planet:
            (star,), _ = inject_transits(star, period=(1.5, 2.5), snr=40, random_state=index)
        write(star.with_meta(name=f"star {index}"), folder / f"star-{index:04}.{format}")
    return folder


def start(*arguments, **options):
    command = [sys.executable, "-m", "wotan_sk", *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    return psutil.Popen(command, cwd=ROOT, **(streams | options))


def wait_for_files(run, folder, count):
    """Return once `folder` holds so many results, with the run still going."""
    deadline = time.monotonic() + 600
    while len(list(folder.glob("star-*"))) < count:
        assert run.poll() is None, "the run ended before it could be disturbed"
        assert time.monotonic() < deadline
        time.sleep(0.01)


def kill_midway(run, folder, count):
    """SIGKILL for the coordinating process alone; its workers must leave by themselves."""
    wait_for_files(run, folder, count)
    workers = run.children(recursive=True)
    run.kill()
    run.communicate(timeout=30)
    assert run.returncode == -signal.SIGKILL
    return workers


def finish(run):
    """The summary line, and the peak resident bytes of the coordinator and of all processes."""
    own = total = 0
    while run.poll() is None:
        try:
            sizes = [p.memory_info().rss for p in (run, *run.children(recursive=True))]
            own, total = max(own, sizes[0]), max(total, sum(sizes))
        except psutil.Error:
            pass  # a process ended between the listing and the look
        time.sleep(0.1)
    summary = run.communicate()[0]
    assert run.returncode == 0, summary
    return summary.partition(" Results")[0], own, total


def local_cluster():
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    )


def kill_a_worker(cluster):
    os.kill(cluster.workers[0].pid, signal.SIGKILL)


def trials(scratch):
    many = make_files(scratch / "files", 1000)
    # The quickest recipe, since the survey is on trial and not the search.
    save_pipeline(paper_pipeline(), scratch / "pipeline.json")

    def search(out, *arguments):
        return start(
            "search", "-o", scratch / out, "--pipeline", scratch / "pipeline.json", *arguments
        )

    def verdict(out):
        tables = [(scratch / name / "candidates.csv").read_bytes() for name in (out, "whole")]
        assert tables[0] == tables[1], f"{out}: the table differs"
        return f"the same table ({len(tables[0].splitlines()) - 1} rows)"

    first = sorted(many.iterdir())[:100]
    finish(search("warm", *first[:26]))  # compiling needs memory that later runs do not
    _, *small = finish(search("few", *first))
    _, *large = finish(search("whole", many))
    for name, few, all_ in zip(("coordinator", "all processes"), small, large, strict=True):
        sizes = f"{few / 2**20:.0f} MiB for 100 files, {all_ / 2**20:.0f} MiB for 1,000"
        print(f"Peak memory, {name}: {sizes}: {all_ / few:.2f} times", flush=True)

    for sheets in (10, 25):
        kill_midway(search("killed", many), scratch / "killed" / "sheets", sheets)
    print(f"Killed twice: {finish(search('killed', many))[0]} {verdict('killed')}", flush=True)

    with local_cluster() as cluster:
        for out in ("dask", "dask, one worker killed"):
            run = search(out, many, "--scheduler", cluster.scheduler_address)
            if "killed" in out:
                wait_for_files(run, scratch / out / "sheets", 15)
                kill_a_worker(cluster)
            print(f"{out.capitalize()}: {finish(run)[0]} {verdict(out)}", flush=True)


def rate(scratch):
    for mission, name in (("k2", "K2 campaign"), ("tess", "TESS sector at 2 min")):
        files = make_files(
            scratch / mission,
            40,
            every=20,
            format="fits",
            span=None,
            mission=mission,
            activity="active",
        )
        search_files(sorted(files.iterdir())[:3], scratch / f"{mission}-warm")
        begun = time.process_time()
        result = search_files(files, scratch / f"{mission}-out")
        assert result.n_done == 40
        seconds = (time.process_time() - begun) / result.n_done
        print(f"{name}: {seconds:.2f} s a star, {seconds * 1e6 / 3600:.0f} core-hours a million")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["trials", "rate"]:
        with tempfile.TemporaryDirectory() as folder:
            {"trials": trials, "rate": rate}[part](Path(folder))
