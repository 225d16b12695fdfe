"""The searches beside TLS, and a grid search: python -m tests.benchmarks.search [PART ...]."""

import os
import resource
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import product

import numpy as np
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline

from tests import real_data
from tests.benchmarks import peer, samples
from tests.benchmarks.tables import header, row
from tests.benchmarks.timing import race, sample_curve
from tests.planets import noisy, transits
from wotan_sk import LightCurve
from wotan_sk._kernels.folding import fold_periods
from wotan_sk.detrend import Biweight, HuberSpline, WienerFilter
from wotan_sk.metrics import TransitRecoveryScorer
from wotan_sk.preprocessing import FlareClip
from wotan_sk.recipes import discovery_pipeline, paper_pipeline, planet_finder
from wotan_sk.search import TransitSearch

GERBLS_DURATIONS = [0.04, 0.06, 0.085, 0.12, 0.17, 0.24]  # days, as ours at these periods


def limits(curve):
    return {"period_min": 0.8, "period_max": min(20, np.ptp(curve.time) / 2)}


def wotan_and_tls(star, **periods):
    flux = peer.wotan_flux(star.time, star.flux, "biweight", 0.5)
    return peer.run_tls(star.time, flux, **periods)


def each(stars, *functions):
    """The seconds a star of each function, which is warmed up on a part of the first star.

    They take turns star by star, so that the machine's drift meets all alike.
    """
    part = stars[0].time < stars[0].time[0] + 8
    for function in functions:
        function(LightCurve(stars[0].time[part], stars[0].flux[part]))
    turns = ([(list, partial(function, star)) for function in functions] for star in stars)
    return np.mean([race(*calls, rounds=3, budget=0.5) for calls in turns], axis=0)


def compared(name, theirs, ours):
    row(name, f"{theirs:.3g} s", f"{ours:.3g} s", f"{theirs / ours:.1f}x")


def slower(name, simple, hard):
    row(name, f"{simple:.3g} s", f"{hard:.3g} s", f"{hard / simple:.1f} times the time")


@contextmanager
def silenced():
    """Keeps what a compiled library prints out of the table."""
    sys.stdout.flush()
    kept = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            sys.stdout.flush()
            os.dup2(kept, 1)
            os.close(kept)


def plain():
    import gerbls

    def boxes(star):
        seen, (low, high) = np.isfinite(star.flux), limits(star).values()
        points = star.time[seen], star.flux[seen], np.full(seen.sum(), 1e-3)
        return gerbls.run_bls(*points, low, high, GERBLS_DURATIONS)

    flat = paper_pipeline()[:-1].transform(samples.rotators())
    search = TransitSearch(**limits(flat[0])).transform
    with silenced():
        seconds = each(flat, boxes, search)
    compared("`TransitSearch()`, flattened rotators; GERBLS", *seconds)
    compared("The same; TLS", *each(flat, lambda star: peer.run_tls(star.time, star.flux), search))


def finder():
    stars = samples.rotators()
    periods = limits(stars[0])
    flattening = make_pipeline(FlareClip(), WienerFilter(), TransitSearch(**periods))
    theirs, *ours = each(
        stars, wotan_and_tls, flattening.transform, planet_finder(**periods).transform
    )
    compared("`FlareClip`, `WienerFilter` and `TransitSearch()`, rotators", theirs, ours[0])
    compared("`planet_finder`, rotators", theirs, ours[1])


def wiener():
    stars, flatten = samples.rotators(), make_pipeline(FlareClip(), WienerFilter())

    def spline(star):
        return peer.wotan_flux(star.time, star.flux, "hspline", 0.3)

    theirs, alone, both = each(stars, spline, WienerFilter().transform, flatten.transform)
    compared("`WienerFilter`, rotators; wotan's Huber spline", theirs, alone)
    compared("`FlareClip` and `WienerFilter`; the same", theirs, both)


def discovery():
    stars = [real_data.sample_star(name) for name in real_data.sample_names("field")[::5]]
    pipeline, theirs = discovery_pipeline(), partial(wotan_and_tls, period_min=0.5, period_max=1e4)
    pipeline.transform(stars[0])
    compared("`discovery_pipeline`, field stars", *each(stars, theirs, pipeline.transform))
    spent = dict.fromkeys(pipeline.named_steps, 0.0)
    for star in stars:
        for name, step in pipeline.steps:
            start, star = time.perf_counter(), step.transform(star)
            spent[name] += (time.perf_counter() - start) / len(stars)
    row("Its steps", "", ", ".join(f"{name} {s:.3f} s" for name, s in spent.items()), "")


def gaps():
    for name in ("HD-109833", "TOI-4495"):
        star = real_data.stars("hosts")[name]
        steps = np.diff(star.time, prepend=star.time[0])
        closed = star.replace(time=np.cumsum(np.where(steps > 5, 1.0, steps)))
        calls = [partial(planet_finder().transform, curve) for curve in (closed, star)]
        slower(f"`planet_finder`, sectors years apart ({name}); the gaps closed", *race(*calls))


def nights(years):
    """Twelve exposures in each clear night of a season of 240 days, with a hot Jupiter."""
    rng = np.random.default_rng(0)
    days = np.arange(365 * years)
    clear = days[(days % 365 < 240) & (rng.random(len(days)) < 0.6)]
    time = (clear[:, None] + np.sort(rng.uniform(0, 0.3, (len(clear), 12)))).ravel()
    return noisy(time, transits(time, 3.21, 0.1, 0.13, minutes=1), 4e-3, 3e-3, exposure=1 / 1440)


def ground():
    calls = [partial(discovery_pipeline().transform, nights(years)) for years in (1, 10)]
    slower("`discovery_pipeline`, ten years from the ground; one year", *race(*calls, budget=20))


def stray():
    star = samples.rotators()[0]
    time, flux = np.append(star.time, star.time[-1] + 1500), np.append(star.flux, 1.0)
    curves = LightCurve(star.time, star.flux), LightCurve(time, flux)
    calls = [partial(discovery_pipeline().transform, curve) for curve in curves]
    slower("`discovery_pipeline`, a rotator with a stray time stamp; without it", *race(*calls))


def kepler():
    """Run it alone, since the memory is the whole process's."""
    star = real_data.sample_star("KIC-8395660")
    discovery_pipeline().transform((star.time[:3000], star.flux[:3000]))
    (ours,) = race((list, partial(discovery_pipeline().transform, star)), rounds=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    row("Kepler-106", "", f"{ours:.3g} s", f"{peak:.0f} MB")
    (theirs,) = each([star], partial(wotan_and_tls, period_min=0.5, period_max=1e4))
    compared("All planets of Kepler-106; one TLS search", theirs, ours)


def threads():
    star, long = real_data.sample_star("KIC-8395660"), sample_curve("2 min", 2_000_000)
    for name, kind, curve in (
        ("`planet_finder`", planet_finder, star),
        ("`TransitSearch`", TransitSearch, paper_pipeline()[:-1].transform(star)),
        ("`Biweight`", Biweight, long),
    ):
        calls = [partial(kind(n_jobs=n_jobs).transform, curve) for n_jobs in (1, 2)]
        compared(f"{name} of one long curve, `n_jobs=2`; ours with 1", *race(*calls, rounds=3))
    series = np.random.default_rng(0).normal(size=70_000), np.ones(70_000)
    fold = partial(fold_periods, *series, 100, 1500)

    def folds(threads):
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(fold, [np.arange(100, 1500, 0.01)] * 4))

    times = race(*(partial(folds, threads) for threads in (1, 2)), rounds=3)
    compared("What two threads give a kernel alone on this machine", *times)


def grid():
    """Both sides score four detrenders on the same injections, nine in each turn."""
    X, y = samples.published()
    methods, windows = {"biweight": Biweight(), "hspline": HuberSpline()}, [0.3, 0.5]
    options = {"detrend": list(methods.values()), "detrend__window_length": windows}
    pipe = Pipeline([("detrend", Biweight())])
    search = GridSearchCV(pipe, options, scoring=TransitRecoveryScorer(), cv=3)

    def loop(curves):
        for curve, method, window in product(curves, methods, windows):
            flux = peer.wotan_flux(curve.time, curve.flux, method, window)
            peer.run_tls(curve.time, flux, period_min=0.5)  # the scorer's own periods

    loop(X[:1]), search.fit(X[:3], y[:3])
    turns = ((X[first::22], y.iloc[first::22]) for first in (0, 7, 14))
    seconds = [
        race((list, partial(loop, curves)), (list, partial(search.fit, curves, truth)), rounds=1)
        for curves, truth in turns
    ]
    compared("GridSearchCV over biweight and Huber spline at two windows", *np.mean(seconds, 0) / 9)


PARTS = {
    part.__name__: part
    for part in (kepler, grid, plain, finder, wiener, discovery, gaps, ground, stray, threads)
}


def main(names=()):
    if real_data.data_folder() is None:
        print("The search benchmarks are skipped: WOTAN_SK_DATA is not set.")
        return
    warnings.simplefilter("ignore")
    header("Work; the peer, if not wotan and TLS", "Peer", "Ours", "Ratio")
    for name in names or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
