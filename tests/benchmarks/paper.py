"""The experiments of Hippke et al. (2019) on other stars: python -m tests.benchmarks.paper.

Every count is of strongest periods within 1% of the truth, after a 3 sigma upper clip and the
fast search. A difference between two rows is paired: +- is the root of the number of curves on
which they disagree.
"""

import argparse
import sys
import warnings
from functools import cache, partial
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from sklearn.pipeline import make_pipeline

import wotan_sk
from tests import real_data
from tests.benchmarks.tables import table
from tests.benchmarks.timing import race, sample_curve
from wotan_sk import detrend
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.metrics import TransitRecoveryScorer
from wotan_sk.preprocessing import SigmaClip
from wotan_sk.search import TransitSearch

WINDOWS = (0.25, 0.5, 1.0)
OWN_WINDOWS = {detrend.SavitzkyGolay: (0.5, 1.0, 2.0), detrend.GaussianProcess: (2.0, 8.0, 32.0)}
SETTINGS = {
    detrend.CosineSum: {"robust": True},
    detrend.GaussianProcess: {"kernel": "rotation", "robust": True},
}
NOT_RANKED = {"Detrender", "Segment", "MEstimator"}


class Sample:
    """Curves with known planets, and what each pipeline found in them."""

    def __init__(self, name, X, periods, durations=None):
        self.name, self.X, self.periods, self.durations = (
            f"{name} ({len(X)})",
            X,
            periods,
            durations,
        )
        self.results = {}

    def run(self, label, step, low=None):
        """Hits and SDE. `step` is a detrender, or a function from a curve's index to one."""
        key = (label or repr(step), low)
        if key not in self.results:
            steps = [step(i) if callable(step) else step for i in range(len(self.X))]
            rows = Parallel(-1)(
                map(delayed(_score), steps, self.X, self.periods, [low] * len(steps))
            )
            self.results[key] = np.array(rows).T
        return self.results[key]


def _score(step, curve, period, low):
    search = TransitSearch(period_min=0.8, period_max=min(16, np.ptp(curve.time) / 2))
    pipeline = make_pipeline(step, SigmaClip(), SigmaClip(None, low, scale="std"), search)
    with warnings.catch_warnings(action="ignore"):
        return list(
            TransitRecoveryScorer(["recovery", "sde"])(pipeline, [curve], [period]).values()
        )


def injected(name, stars, count, snr):
    X, y = inject_transits(stars, count, period=(1, 15), snr=snr, random_state=1)
    return Sample(name, X, list(y.period), list(y.duration))


def against(result, reference):
    differ = np.sum(result[0] != reference[0])
    return (
        f"{result[0].sum():.0f} ({result[0].sum() - reference[0].sum():+.0f} ± {differ**0.5:.0f})"
    )


def with_window(kind, window, cadence):
    step = kind(**SETTINGS.get(kind, {}))
    if "window_cadences" in step.get_params():
        return step.set_params(window_cadences=round(window / cadence) | 1)
    return step.set_params(window_length=window)


def best(sample, kind):
    """The method's best window on the sample, and its result there."""
    cadence = np.median(np.diff(sample.X[0].time))
    windows = OWN_WINDOWS.get(kind, WINDOWS)
    results = {w: sample.run(None, with_window(kind, w, cadence)) for w in windows}
    window = max(results, key=lambda w: tuple(results[w].sum(axis=1)))
    return window, results[window]


def methods(quiet, young, hosts, names, **_):
    kinds = [getattr(detrend, name) for name in names]
    rows = []
    for kind in sorted(kinds, key=lambda k: [-best(s, k)[1][0].sum() for s in (young, quiet)]):
        cells = [kind.__name__]
        for sample in (quiet, young):
            window, result = best(sample, kind)
            cells += [f"{window:g}", against(result, best(sample, detrend.Biweight)[1])]
        window = best(young, kind)[0]
        if hosts:
            steps = [with_window(kind, window, np.median(np.diff(c.time))) for c in hosts.X]
            cells.append(f"{hosts.run(kind.__name__, steps.__getitem__)[0].sum():.0f}")
        rows.append(cells)
    columns = ["Method", "Window (d)", quiet.name, "Window (d)", young.name]
    table("Methods at their best window", columns + ([hosts.name] if hosts else []), rows)


def durations(quiet, active, **_):
    def run(sample, factor):
        return sample.run(factor, lambda i: detrend.Biweight(factor * sample.durations[i]))

    rows = [
        [f"{factor:g}"]
        + [
            cell
            for s in (quiet, active)
            for cell in (against(run(s, factor), run(s, 3)), f"{run(s, factor)[1].mean():.1f}")
        ]
        for factor in (1.5, 2.2, 3, 4, 6, 10)
    ]
    columns = ["Window / duration", quiet.name, "Mean SDE", active.name, "Mean SDE"]
    table("Biweight window against transit duration", columns, rows)


def flux_kept(**_):
    def kept(minutes, factor):
        time = np.arange(0, 200, minutes / 1440)
        planet = {
            "star": [0],
            "period": [5.003],
            "t0": [2],
            "radius_ratio": [0.03],
            "a_over_r": [12],
        }
        (model,), y = inject_transits((time, np.ones(len(time))), table=planet)
        flux = model.flux + np.random.default_rng(0).normal(0, y.depth[0] / 10, len(time))
        flat = detrend.Biweight(factor * y.duration[0]).transform((time, flux))
        inside = model.flux < 1
        orbit = np.rint((time[inside] - 2) / 5.003).astype(int)
        shares = np.bincount(orbit, 1 - flat.flux[inside]) / np.bincount(
            orbit, 1 - model.flux[inside]
        )
        return f"{100 * shares.mean():.1f} ± {100 * shares.std() / len(shares) ** 0.5:.1f}"

    rows = [[factor, kept(2, factor), kept(30, factor)] for factor in (1.5, 2, 2.2, 2.5, 3, 4)]
    title = "Flux kept by the biweight (%), 40 transits 10 times as deep as the noise"
    table(title, ["Window / duration", "2 min", "30 min"], rows)


def variants(title, options, samples):
    """A row for each (label, detrender, low clip); the first is the reference."""
    rows = [
        [label, *(against(s.run(None, *run), s.run(None, *options[0][1:])) for s in samples)]
        for label, *run in options
    ]
    table(title, ["", *(sample.name for sample in samples)], rows)


def edges(active, young, **_):
    options = [
        (e, detrend.Biweight(edge=e), None) for e in ("shrink", "mirror", "constant", "wrap")
    ]
    options.append(("cut half a window", detrend.Biweight(edge_cutoff=0.25), None))
    variants("Edges, biweight 0.5 d", options, (active, young))


def shapes(quiet, young, **_):
    options = [
        (f"{kind.__name__}, {shape}", kind(window_shape=shape), None)
        for kind in (detrend.Biweight, detrend.SlidingMedian, detrend.SlidingMean)
        for shape in ("boxcar", "gaussian", "epanechnikov")
    ]
    variants("Window shapes, 0.5 d", options, (quiet, young))


def clipping(quiet, young, **_):
    options = [
        (f"{low} sigma" if low else "none", detrend.Biweight(), low) for low in (None, 10, 5, 3)
    ]
    variants("Clipping low points, biweight 0.5 d", options, (quiet, young))


def union(many_young, **_):
    names = ["Biweight", "SlidingMedian", "Lowess", "HuberSpline", "GaussianProcess"]
    found = {name: best(many_young, getattr(detrend, name)) for name in names}
    rows = [[n, f"{w:g}", against(r, found["Biweight"][1])] for n, (w, r) in found.items()]
    together = np.max([result for _, result in found.values()], axis=0)
    rows.append(["any of them", "", against(together, found["Biweight"][1])])
    window, result = best(many_young, detrend.WienerFilter)
    rows.append(["WienerFilter", f"{window:g}", against(result, found["Biweight"][1])])
    rows.append(["the same, against any of them", "", against(result, together)])
    table("The union of methods on young stars", ["Method", "Window (d)", many_young.name], rows)


def run_time(**_):
    sizes = (1_000, 10_000, 100_000)
    names = ["SlidingMean", "SlidingMedian", "Biweight", "SavitzkyGolay", "HuberSpline", "Lowess"]

    def milliseconds(name, size):
        call = partial(getattr(detrend, name)().transform, sample_curve("30 min", size))
        return f"{1e3 * race(call, budget=1)[0]:.1f}"

    rows = [[name, *(milliseconds(name, size) for size in sizes)] for name in names]
    table("Run time (ms) at 30 min cadence", ["Method", *(f"{n:,} points" for n in sizes)], rows)


EXPERIMENTS = (flux_kept, durations, edges, shapes, clipping, union, methods, run_time)


@cache
def simulated(activity, count):
    return make_light_curves(count, activity=activity, random_state=7)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiments", nargs="*", help=", ".join(e.__name__ for e in EXPERIMENTS))
    parser.add_argument(
        "--stars", type=Path, help="a folder of active stars; default: the rotators"
    )
    parser.add_argument("--simulated", type=int, default=100, help="the size of simulated samples")
    parser.add_argument("--methods", nargs="+", default=sorted(set(detrend.__all__) - NOT_RANKED))
    options = parser.parse_args()
    data = real_data.data_folder()
    if not (options.stars or data):
        sys.exit("Give --stars, or set WOTAN_SK_DATA.")
    stars = [wotan_sk.read(path) for path in sorted((options.stars or data / "rotators").iterdir())]
    samples = {
        "quiet": injected("Quiet, simulated", simulated("quiet", options.simulated), 1, (6, 14)),
        "active": injected("Active, simulated", simulated("active", options.simulated), 1, (8, 30)),
        "young": injected("Rotators", stars, 1, (12, 48)),
        "many_young": injected("Rotators", stars, 3, (12, 48)),
        "hosts": None,
        "names": options.methods,
    }
    if data:
        known = real_data.host_periods()
        short = {n: c for n, c in real_data.stars("hosts").items() if np.ptp(c.time) < 100}
        samples["hosts"] = Sample("Hosts", list(short.values()), [known[name] for name in short])
    for experiment in EXPERIMENTS:
        if not options.experiments or experiment.__name__ in options.experiments:
            experiment(**samples)


if __name__ == "__main__":
    main()
