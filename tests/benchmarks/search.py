"""The searches beside TLS, and a grid search: python -m tests.benchmarks.search [PART ...]."""

import resource
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import Pipeline, make_pipeline

from tests import real_data
from tests.benchmarks import peer, samples
from tests.benchmarks.tables import header, row
from tests.benchmarks.timing import race, sample_curve
from wotan_sk import LightCurve
from wotan_sk._kernels.folding import fold_periods
from wotan_sk.detrend import Biweight, HuberSpline, WienerFilter
from wotan_sk.metrics import TransitRecoveryScorer
from wotan_sk.preprocessing import FlareClip, SigmaClip, SlidingClip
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


def plain():
    import gerbls

    def boxes(star):
        seen, (low, high) = np.isfinite(star.flux), limits(star).values()
        points = star.time[seen], star.flux[seen], np.full(seen.sum(), 1e-3)
        return gerbls.run_bls(*points, low, high, GERBLS_DURATIONS)

    flat = paper_pipeline()[:-1].transform(samples.rotators())
    search = TransitSearch(**limits(flat[0])).transform
    compared("`TransitSearch()`, flattened rotators; GERBLS", *each(flat, boxes, search))
    compared("The same; TLS", *each(flat, lambda star: peer.run_tls(star.time, star.flux), search))


def finder():
    stars = samples.rotators()
    ours = planet_finder(**limits(stars[0])).transform
    compared("`planet_finder`, rotators", *each(stars, wotan_and_tls, ours))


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


def singles():
    stars = [real_data.sample_star(name) for name in real_data.sample_names("field")]
    spent = each(stars, *(discovery_pipeline(on).transform for on in (True, False)))
    row(
        "`discovery_pipeline`; without single transits",
        *(f"{s:.3f} s" for s in spent[::-1]),
        f"{spent[0] / spent[1] - 1:+.0%}",
    )


def gaps():
    for name in ("HD-109833", "TOI-4495"):
        star = real_data.stars("hosts")[name]
        steps = np.diff(star.time, prepend=star.time[0])
        closed = star.replace(time=np.cumsum(np.where(steps > 5, 1.0, steps)))
        calls = [partial(planet_finder(**limits(closed)).transform, c) for c in (star, closed)]
        compared(f"Sectors years apart ({name}); ours with the gaps closed", *race(*calls)[::-1])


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
    X, y = samples.published()
    pipe = Pipeline(
        [("flares", SlidingClip(high=4)), ("detrend", Biweight()), ("clip", SigmaClip())]
    )
    windows = [0.2, 0.3, 0.4, 0.5, 0.75, 1.0]
    options = {"detrend": [Biweight(), HuberSpline()], "detrend__window_length": windows}
    scorer = TransitRecoveryScorer()
    for step in options["detrend"]:
        scorer(pipe.set_params(detrend=step), X[:1], y[:1])

    inside, each_star = [0.0], {}
    for kind in (SlidingClip, Biweight, HuberSpline, SigmaClip, TransitSearch):
        each_star[kind] = kind.transform_curve

    def timed(self, curve):
        start = time.perf_counter()
        result = each_star[type(self)](self, curve)
        inside[0] += time.perf_counter() - start
        return result

    print()
    scores = []
    for n_jobs in (2, 1):
        if n_jobs == 1:
            for kind in each_star:
                kind.transform_curve = timed
        search = GridSearchCV(pipe, options, scoring=scorer, cv=GroupKFold(3), n_jobs=n_jobs)
        start = time.perf_counter()
        scores.append(search.fit(X, y, groups=y.star).cv_results_["mean_test_score"])
        total = time.perf_counter() - start
        print(f"12 candidates, 198 curves, n_jobs={n_jobs}: {total:.0f} s", flush=True)
    for kind, method in each_star.items():
        kind.transform_curve = method
    print(f"Outside the steps and the search: {1 - inside[0] / total:.1%}")
    print(f"Same scores: {np.array_equal(*scores)}; best {search.best_params_}")


PARTS = {
    part.__name__: part
    for part in (kepler, plain, finder, wiener, discovery, singles, gaps, threads, grid)
}


def main(names=()):
    if real_data.data_folder() is None:
        print("The search benchmarks are skipped: WOTAN_SK_DATA is not set.")
        return
    header("Work; the peer, if not wotan and TLS", "Peer", "Ours", "Ratio")
    for name in names or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
