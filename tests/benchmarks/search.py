"""The searches beside TLS, and a grid search: python -m tests.benchmarks.search [PART ...]."""

import sys
import time
import tracemalloc
from functools import partial

import numpy as np
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import Pipeline

from tests import real_data
from tests.benchmarks import peer, samples
from tests.benchmarks.tables import header, row
from tests.benchmarks.timing import race
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.detrend import Biweight, HuberSpline, Notch
from wotan_sk.metrics import TransitRecoveryScorer
from wotan_sk.preprocessing import SigmaClip, SlidingClip
from wotan_sk.recipes import paper_pipeline, planet_finder
from wotan_sk.search import TransitSearch


def limits(curve):
    return {"period_min": 0.8, "period_max": min(20, np.ptp(curve.time) / 2)}


def beside_tls(name, star):
    flat = paper_pipeline()[:-1].transform(star)
    search, found = TransitSearch(**limits(flat)), {}

    def tls():
        found["tls"] = peer.run_tls(flat.time, flat.flux)

    short = flat.time < flat.time[0] + 8
    warm_up = partial(peer.run_tls, flat.time[short], flat.flux[short])
    (theirs,), (ours,) = race((warm_up, tls), rounds=3), race(partial(search.transform, flat))
    tracemalloc.start()
    (best,) = search.transform(flat).candidates
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    row(
        name,
        f"{theirs:.2f} s",
        f"{1e3 * ours:.0f} ms",
        f"{theirs / ours:.0f}x",
        f"{len(found['tls'].periods):,} / {len(best.periodogram.period):,}",
        f"{found['tls'].period:.4f} / {best.period:.4f}",
        f"{peak / 2**20:.0f} MB",
    )


BESIDE_TLS = ("Data", "TLS", "Fast search", "Ratio", "Trial periods", "Found (d)", "Memory")


def short():
    header(*BESIDE_TLS)
    hosts = real_data.stars("hosts")
    beside_tls("K2 campaign (K2-3)", hosts["K2-3"])
    beside_tls("TESS sector (HD 219666)", hosts["HD-219666"])


def long():
    header(*BESIDE_TLS)
    star = make_light_curves(mission="kepler", span=1400, random_state=0)[0].replace(meta={})
    beside_tls("Kepler, 4 years (simulated)", inject_transits(star, snr=20, random_state=0)[0][0])
    for name in ("HD-109833", "TOI-4495"):
        beside_tls(f"TESS, years apart ({name})", real_data.stars("hosts")[name])


def finder():
    stars = samples.rotators()[::11]

    def theirs(curves):
        for star in curves:
            peer.run_tls(star.time, peer.wotan_flux(star.time, star.flux, "biweight", 0.5))

    ours = planet_finder(**limits(stars[0])).transform
    times = race(*[(partial(f, stars[:1]), partial(f, stars)) for f in (theirs, ours)], rounds=2)
    slow, fast = np.array(times) / len(stars)
    print(
        f"\nA K2 star: wotan and TLS {slow:.2f} s, planet_finder {fast:.2f} s ({slow / fast:.1f}x)"
    )
    sector = real_data.stars("hosts")["DS-Tuc-A"]
    (seconds,) = race(partial(Notch().transform, sector))
    print(f"Notch on a 2-min sector: {len(sector) / seconds:,.0f} points a second")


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


PARTS = {part.__name__: part for part in (short, finder, grid, long)}


def main(names=()):
    if real_data.data_folder() is None:
        print("The search benchmarks are skipped: WOTAN_SK_DATA is not set.")
        return
    for name in names or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
