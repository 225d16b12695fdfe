"""The fitted trends beside wotan's: ``python -m tests.benchmarks.fits [PART ...]``.

Both sides get the same arguments, ours through `compat.flatten`. The parts "speed", "scaling" and
"agreement" run by default. "rotators", "recovery", "approximation" and "slow" (wotan's slowest
calls at 2 min) run only when named. All but "speed", "scaling" and "slow" need WOTAN_SK_DATA.
"""

import argparse
import tracemalloc
import warnings
from functools import partial
from time import perf_counter
from unittest import mock

import numpy as np
import wotan
from threadpoolctl import threadpool_limits

from tests.benchmarks.tables import table
from tests.benchmarks.timing import race, sample_curve
from tests.real_data import data_folder, injection_table, stars
from wotan_sk import LightCurve, compat, detrend
from wotan_sk._core.sampling import finite_points, gap_edges, point_noise, segments_between
from wotan_sk.datasets import inject_transits
from wotan_sk.detrend._fits import _gp_solvers
from wotan_sk.preprocessing import SigmaClip
from wotan_sk.search import TransitSearch

WINDOWED = ["hspline", "rspline", "lowess", "supersmoother", "cofiam", "cosine", "ridge"]
CASES = {name: {"method": name, "window_length": 0.5} for name in WINDOWED} | {
    "cosine robust": {"method": "cosine", "window_length": 0.5, "robust": True},
    "lasso": {"method": "lasso", "window_length": 0.5},
    "elasticnet": {"method": "elasticnet", "window_length": 0.5},
    "pspline": {"method": "pspline"},
    "gp matern": {"method": "gp", "kernel": "matern", "kernel_size": 5},
    "gp matern robust": {"method": "gp", "kernel": "matern", "kernel_size": 5, "robust": True},
    "gp squared_exp": {"method": "gp", "kernel": "squared_exp", "kernel_size": 2},
    "gp periodic_auto": {"method": "gp", "kernel": "periodic_auto", "kernel_size": 5},
}
# wotan needs seconds to minutes a star for these, and gigabytes for a Gaussian process at 2 min.
SLOW = list(CASES)[list(CASES).index("lasso") :]
TARGETS = {("pspline", "K2"): 100, ("gp matern", "K2"): 100, ("lowess", "2 min"): 3}
TARGETS |= {("hspline", "2 min"): 5, ("rspline", "2 min"): 5}
GP_POINTS = 1000


def long_segments(time, flux):
    """Without the segments under 2 d, on which several of wotan's methods raise."""
    parts = segments_between(gap_edges(time, 0.25))
    kept = np.concatenate([np.full(p.stop - p.start, np.ptp(time[p]) > 2) for p in parts])
    return time[kept], flux[kept]


def points_for(name, curve):
    """The points that both sides get. wotan's Gaussian processes cost the cube of their number."""
    points = finite_points(curve)
    limit = GP_POINTS if name.startswith("gp") else None
    return long_segments(points.time[:limit], points.flux[:limit])


def speed_row(name, sampling, n_points=None):
    time, flux = long_segments(*sample_curve(sampling, n_points))
    ours, theirs = (partial(side.flatten, time, flux, **CASES[name]) for side in (compat, wotan))
    if name in SLOW:
        short = (values[:150] for values in sample_curve("K2"))
        (own,) = race(ours, budget=1)
        (other,) = race((partial(wotan.flatten, *short, **CASES[name]), theirs), budget=1)
    else:
        own, other = race(ours, theirs, budget=1)
    times = f"{own * 1e3:.1f}", f"{other * 1e3:.0f}", f"{other / own:.1f}"
    return name, sampling, len(time), *times, TARGETS.get((name, sampling), 1)


SPEED_HEADER = ["Method", "Sampling", "Points", "Ours (ms)", "wotan (ms)", "Ratio", "Target"]


def speed(names):
    def rows():
        for name in names:
            if name not in SLOW:
                yield from (speed_row(name, sampling) for sampling in ("K2", "2 min"))
            else:
                whole = not name.startswith("gp") or (name, "K2") in TARGETS
                yield speed_row(name, "K2", None if whole else GP_POINTS)

    table("Speed, one thread", SPEED_HEADER, rows())


def slow(names):
    sizes = {name: 2000 if name.startswith("gp") else None for name in names if name in SLOW}
    rows = (speed_row(name, "2 min", size) for name, size in sizes.items())
    table("Speed at 2 min where wotan is slowest", SPEED_HEADER, rows)


def cost(step, curve):
    """Seconds, and the peak of the arrays allocated in MB."""
    tracemalloc.start()
    start = perf_counter()
    step.transform(curve)
    seconds, peak = perf_counter() - start, tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    if seconds < 1:
        (seconds,) = race(partial(step.transform, curve), budget=1)
    return seconds, peak


def scaling(_):
    steps = [getattr(detrend, name)() for name in detrend._fits.__all__]
    kernels = ("rotation", "squared_exp", "periodic_auto")
    steps += [detrend.GaussianProcess(kernel=kernel) for kernel in kernels]
    sizes = (("30 min", 6_500), ("30 min", 65_000), ("2 min", None))
    curves = [LightCurve(*sample_curve(*size)) for size in sizes]

    def rows():
        for step in steps:
            step.transform(sample_curve("K2", 500))
            small, large, sector = (cost(step, curve) for curve in curves)
            growth = (f"{after / before:.1f}" for before, after in zip(small, large, strict=True))
            both = (f"{seconds:.3f} s, {peak:.0f} MB" for seconds, peak in (large, sector))
            yield f"`{step}`", *both, *growth

    header = ["Step", "65,000 at 30 min", "19,000 at 2 min", "Time for 10x", "Memory for 10x"]
    table("Scaling, from 6,500 to 65,000 points", header, rows())


def difference(time, flux, first, second):
    """The rms between two trends, in units of the point-to-point noise."""
    return np.sqrt(np.nanmean(((first - second) / point_noise(time, flux)) ** 2))


def spread(values):
    return f"{np.median(values):.3f}", f"{np.max(values):.3f}"


def rotators(names, every=None):
    def rows():
        for name in (name for name in names if name not in SLOW):
            times = []
            for star in list(stars("rotators").values())[::every]:
                calls = (
                    partial(side.flatten, star.time, star.flux, **CASES[name])
                    for side in (compat, wotan)
                )
                times.append(race(*calls, rounds=25, budget=0.5))
            own, other = np.transpose(times)
            ratios = *np.quantile(other / own, [0, 0.5, 1]), other.sum() / own.sum()
            yield (
                name,
                f"{own.mean() * 1e3:.0f}",
                *(f"{r:.1f}" for r in ratios),
                np.sum(other > 1.5 * own),
            )

    header = ["Method", "Ours (ms)", "Least ratio", "Median", "Largest", "In all", "Stars over 1.5"]
    table("Speed on each real rotator", header, rows())


def agreement(names, every=None):
    curves = [*stars("rotators").values(), *stars("hosts").values()]

    def rows():
        for name in names:
            # wotan's slow methods get long-cadence stars only.
            pool = [c for c in curves if len(c) < 5000] if name in SLOW else curves
            found = []
            for curve in pool[:: every or (36 if name in SLOW else 6)]:
                points = points_for(name, curve)
                ours = compat.flatten(*points, return_trend=True, **CASES[name])[1]
                try:
                    theirs = wotan.flatten(*points, return_trend=True, **CASES[name])[1]
                except ValueError:
                    continue
                if np.isfinite(theirs).any():
                    found.append(difference(*points, ours, theirs))
            yield name, len(found), np.count_nonzero(np.array(found) < 0.2), *spread(found)

    header = ["Method", "Stars that wotan fits", "Within 0.2", "Median", "Largest"]
    table("Difference from wotan's trend (rms, in units of the noise)", header, rows())


def recovery(names, every=None):
    curves, truth = inject_transits(list(stars("rotators").values()), table=injection_table())

    def is_found(side, name, curve, period):
        time, flux = points_for(name, curve)
        flat = SigmaClip().transform((time, side.flatten(time, flux, **CASES[name])))
        search = TransitSearch(period_min=0.8, period_max=min(20, np.ptp(time) / 2))
        return abs(np.ravel(search.predict([flat]))[0] / period - 1) < 0.01

    def rows():
        for name in names:
            trials = list(zip(curves, truth["period"], strict=True))
            trials = trials[:: every or (4 if name in SLOW else 1)]
            ours, theirs = (
                np.array([is_found(side, name, *trial) for trial in trials])
                for side in (compat, wotan)
            )
            counts = ours.sum(), theirs.sum(), (ours & ~theirs).sum(), (theirs & ~ours).sum()
            yield name, len(trials), *counts

    header = ["Method", "Injections", "Ours", "wotan", "Only ours", "Only wotan"]
    table("Injections recovered by the fast search", header, rows())


def approximation(_, every=None):
    curves = [*stars("rotators").values(), *stars("hosts").values()][:: every or 4]

    def rows():
        for kernel in ("squared_exp", "periodic_auto"):
            step, found = detrend.GaussianProcess(kernel=kernel), []
            for curve in curves:
                points = finite_points(curve)
                time, flux = points.time[:4000], points.flux[:4000]
                with mock.patch.object(_gp_solvers, "BLOCK", len(time)):
                    exact = step.transform((time, flux)).trend
                found.append(difference(time, flux, step.transform((time, flux)).trend, exact))
            yield kernel, len(found), *spread(found)

    title = "Bins and blocks against the exact solve (rms, in units of the noise; 4,000 points)"
    table(title, ["Kernel", "Stars", "Median", "Largest"], rows())


def main(arguments=()):
    simulated = {part.__name__: part for part in (speed, scaling, slow)}
    real = {part.__name__: part for part in (rotators, agreement, recovery, approximation)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(simulated | real))
    parser.add_argument("--methods", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--every", type=int, help="take every n-th star or injection")
    options = parser.parse_args(arguments)
    if unknown := set(options.parts) - set(simulated | real):
        parser.error(f"unknown part: {', '.join(unknown)}")
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        for name in options.parts or ("speed", "scaling", "agreement"):
            if name in simulated:
                simulated[name](options.methods)
            elif data_folder() is None:
                print(f"\nSkipped {name}: WOTAN_SK_DATA is not set.")
            else:
                real[name](options.methods, options.every)


if __name__ == "__main__":
    main(None)
