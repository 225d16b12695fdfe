"""The sliders beside wotan: ``python -m tests.benchmarks.sliders [section ...]``.

The sections are speed, scaling, workers, first_call and, with WOTAN_SK_DATA set, real_stars.
"""

import os
import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from functools import partial

import numpy as np

from tests.benchmarks.tables import header, row
from tests.benchmarks.timing import SAMPLINGS, race, sample_curve
from tests.real_data import data_folder, stars
from wotan_sk import detrend
from wotan_sk._core.sampling import gap_edges, segments_between, white_noise
from wotan_sk.preprocessing import SlidingClip

WINDOW = 0.5
# By wotan's name.
SLIDERS = {
    "biweight": detrend.Biweight,
    "welsch": detrend.Welsch,
    "andrewsinewave": detrend.AndrewsSine,
    "huber": detrend.Huber,
    "huber_psi": detrend.HuberPsi,
    "hampel": detrend.Hampel,
    "ramsay": detrend.Ramsay,
    "tau": detrend.Tau,
    "hodges": detrend.HodgesLehmann,
    "mean": detrend.SlidingMean,
    "median": detrend.SlidingMedian,
    "trim_mean": detrend.TrimmedMean,
    "winsorize": detrend.WinsorizedMean,
    "hampelfilt": detrend.HampelFilter,
}
CADENCE_FILTERS = {"medfilt": detrend.MedianFilter, "savgol": detrend.SavitzkyGolay}
METHODS = {**SLIDERS, **CADENCE_FILTERS, "slide_clip": SlidingClip}
# wotan takes up to milliseconds a point for these, so they race on no more than a K2 campaign.
SLOW = {"huber", "hampel", "ramsay", "hodges", "slide_clip"}


def contenders(method, cadence):
    """Our call and wotan's, as functions of time and flux, and the window that both use."""
    import wotan

    window = round(WINDOW / cadence) | 1 if method in CADENCE_FILTERS else WINDOW
    step = METHODS[method](window, break_tolerance=WINDOW / 2)

    def theirs(time, flux):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if method == "slide_clip":
                return wotan.slide_clip(time, flux, window)
            options = {"method": method, "break_tolerance": WINDOW / 2, "return_trend": True}
            return wotan.flatten(time, flux, window, **options)[1]

    return lambda time, flux: step.fit_transform((time, flux)).trend, theirs, window


def agreement(method, time, flux):
    """The share of points whose trend is wotan's to 1e-3 of the point-to-point noise."""
    time, flux = np.array(time), np.array(flux)  # wotan would compile anew for read-only arrays
    ours, theirs, window = contenders(method, np.median(np.diff(time)))
    if method in CADENCE_FILTERS:  # away from edges; wotan refuses segments below the window
        parts = [
            p for p in segments_between(gap_edges(time, WINDOW / 2)) if p.stop - p.start > window
        ]
        misses = [ours(time[p], flux[p]) - theirs(time[p], flux[p]) for p in parts]
        miss = np.concatenate([values[window // 2 : -(window // 2)] for values in misses])
    else:
        miss = ours(time, flux) - theirs(time, flux)
    return np.mean(np.abs(miss) < 1e-3 * white_noise(flux))


def speed():
    import numba

    numba.set_num_threads(1)
    header("Method", "Sampling", "Points", "wotan_sk (ms)", "wotan (ms)", "Ratio")
    for method, step in METHODS.items():
        samplings = ["K2" if method in SLOW else "30 min", "2 min"]
        for sampling in samplings + ["20 s"] * (method == "biweight"):
            time, flux = sample_curve(sampling, SAMPLINGS["K2"][1] if method in SLOW else None)
            calls = [
                (partial(call, time[:400], flux[:400]), partial(call, time, flux))
                for call in contenders(method, SAMPLINGS[sampling][0])[:2]
            ]
            ours, theirs = race(*calls, rounds=25, budget=2)
            if method in SLOW:  # one round may have spent the budget
                ours = min(ours, *race(calls[0], budget=1))
            cells = f"{len(time):,}", f"{ours * 1e3:.2f}", f"{theirs * 1e3:.2f}"
            row(step.__name__, sampling, *cells, f"{theirs / ours:.1f}")


def peak_memory(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling():
    header("Method", "Time, 10 times the points", "Memory, likewise", "Memory over input")
    curves = [sample_curve("30 min", n) for n in (6_500, 65_000)]
    for step in [*METHODS.values(), detrend.MEstimator]:
        calls = [partial(step().fit_transform, curve) for curve in curves]
        few, many = race(*calls, budget=2)
        small, large = map(peak_memory, calls)
        ratios = many / few, large / small, large / np.array(curves[1]).nbytes
        row(step.__name__, *(f"{ratio:.1f}" for ratio in ratios))


def workers():
    header("Biweight on", "n_jobs=1 (ms)", "n_jobs=2 (ms)", "Ratio")
    time, flux = sample_curve("20 s", 2_000_000)
    inputs = {
        "one curve of 2,000,000 points": (time, flux),
        "the same without gaps": (np.arange(len(flux)) * SAMPLINGS["20 s"][0], flux),
        "1,000 K2 campaigns": [sample_curve("K2", seed=seed) for seed in range(1000)],
        "200 2-min sectors": [sample_curve("2 min", seed=seed) for seed in range(200)],
    }
    for name, X in inputs.items():
        one, two = race(*(partial(detrend.Biweight(n_jobs=n).fit_transform, X) for n in (1, 2)))
        row(name, f"{one * 1e3:.0f}", f"{two * 1e3:.0f}", f"{one / two:.2f}")


def first_call():
    script = (
        "import time, numpy as np; {}; t = np.arange(0, 9, 0.02); f = 2 + np.sin(t)\n"
        "start = time.perf_counter(); {}; print(time.perf_counter() - start)"
    )
    scripts = {
        "wotan_sk": ("from wotan_sk.detrend import Biweight", "Biweight().transform((t, f))"),
        "wotan": ("import wotan", "wotan.flatten(t, f, 0.5)"),
    }
    header("First biweight call", "Compiling (s)", "From the cache (s)")
    for name, parts in scripts.items():
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", script.format(*parts)]
            run = partial(
                subprocess.check_output, command, env=os.environ | {"NUMBA_CACHE_DIR": cache}
            )
            row(name, f"{float(run()):.2f}", f"{min(float(run()) for _ in range(3)):.2f}")


def real_stars():
    if data_folder() is None:
        return
    curves = [*stars("hosts").values(), *stars("rotators").values()]
    header("Method", "Stars", "Points a star", "Agreeing with wotan, worst star")
    for method in [*SLIDERS, *CADENCE_FILTERS]:
        chosen = curves[::8] if method in SLOW else curves
        size = None if method == "biweight" else 500 if method in SLOW else 4000
        worst = min(agreement(method, star.time[:size], star.flux[:size]) for star in chosen)
        row(METHODS[method].__name__, str(len(chosen)), str(size or "all"), f"{worst:.2%}")


def main(names=()):
    for section in (speed, scaling, workers, first_call, real_stars):
        if not names or section.__name__ in names:
            section()


if __name__ == "__main__":
    main(sys.argv[1:])
