"""Memory over many calls, and the delay of Ctrl-C: python -m tests.benchmarks.endurance."""

import signal
import subprocess
import sys
import time

import psutil

from tests.benchmarks.tables import header, row
from wotan_sk.datasets import make_light_curves
from wotan_sk.detrend import HuberSpline
from wotan_sk.recipes import paper_pipeline, planet_finder

LONG_SEARCH = """
from wotan_sk.datasets import make_light_curves
from wotan_sk.search import TransitSearch
search = TransitSearch({options})
search.predict(make_light_curves(span=6, random_state=0))
stars = make_light_curves({count}, mission="kepler", span=1400, random_state=0)
print(flush=True)
search.predict(stars)
"""


def memory():
    header("2,000 calls of", "Resident after 200 (MB)", "After 2,000")
    (star,) = make_light_curves(span=5, random_state=0)
    steps = {
        "HuberSpline": HuberSpline(),
        "paper_pipeline": paper_pipeline(),
        "planet_finder": planet_finder(),
    }
    for name, step in steps.items():
        sizes = []
        for count in (200, 1800):
            for _ in range(count):
                step.transform(star)
            sizes.append(psutil.Process().memory_info().rss / 2**20)
        row(name, *(f"{size:.1f}" for size in sizes))


def interrupt():
    header("Search of 4 years", "From Ctrl-C to exit (s)")
    cases = {"": 20, "noise='gp'": 20, "n_jobs=2": 40, "engine='bls'": 1, "engine='tls'": 1}
    for options, count in cases.items():
        command = [sys.executable, "-c", LONG_SEARCH.format(options=options, count=count)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
            child.stdout.readline()
            time.sleep(3)
            start = time.perf_counter()
            child.send_signal(signal.SIGINT)
            stopped = b"KeyboardInterrupt" in child.communicate()[1]
        delay = f"{time.perf_counter() - start:.1f}" if stopped else "not interrupted"
        row(f"TransitSearch({options})", delay)


if __name__ == "__main__":
    memory()
    interrupt()
