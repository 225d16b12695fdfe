"""Planets whose transits come early and late: python -m tests.benchmarks.wandering [PART ...]."""

import argparse
import sys
import time
import warnings
from functools import partial

import numpy as np
from joblib import Parallel, delayed

from tests import real_data
from tests.benchmarks.harness import injected, injections, search
from tests.benchmarks.tables import header, row
from wotan_sk import Ephemeris, LightCurve
from wotan_sk.datasets import inject_transits
from wotan_sk.fitting import TransitFit
from wotan_sk.recipes import discovery_pipeline
from wotan_sk.search import TimingSearch

CLEAR = 10
WIDELY_CUT = {"Kepler-30 b": Ephemeris(29.32, 150.5, 3.5)}  # its transits are a day early or late


def names():
    """The stars that are no binary, nor full of another false signal."""
    signals = real_data.kepler_signals()
    planets = set(signals.star[signals.disposition == "confirmed"])
    return [n for n in real_data.kepler_names() if n in planets or n not in set(signals.star)]


def without_planets(name):
    star = real_data.kepler_star(name)
    inside = np.zeros(len(star), dtype=bool)
    for own in real_data.kepler_signals().query("star == @name and name == name").itertuples():
        known = Ephemeris(own.period, own.epoch, 1.3 * own.duration + 0.04)
        inside |= WIDELY_CUT.get(own.name, known).in_transit(star)
    return star.replace(flux=np.where(inside, np.nan, star.flux))


def wandering(name, seed):
    """A star with a planet that is 1 to 3 durations early and late, and its row."""
    star, seed = without_planets(name), [seed, int(name[4:])]
    ranges = {"period": (8, 40), "snr": (15, 30), "ttv_period": (400, 1200)}
    inject = partial(inject_transits, star, **ranges)
    duration = inject(ttv=0, random_state=np.random.default_rng(seed))[1].duration[0]
    (curve,), y = inject(ttv=(duration, 3 * duration), random_state=np.random.default_rng(seed))
    return curve, y.iloc[0]


def _timed(load):
    """A star's candidates, and the seconds that each step took."""
    curve, seconds = load(), {}
    with warnings.catch_warnings(action="ignore"):
        for name, step in discovery_pipeline(timing=True).steps:
            start = time.perf_counter()
            curve, seconds[name] = step.transform(curve), time.perf_counter() - start
            if name == "singles":
                before = curve.candidates
    return curve.candidates, before, seconds


def _true_times(truth, due):
    return truth.t0 + due + truth.ttv * np.sin(2 * np.pi * due / truth.ttv_period + truth.ttv_phase)


def _errors(found, truth):
    """The misfits of the radius ratio, the duration and each time, in standard deviations."""
    fit, times = found.solution, found.solution.transit_times
    due = np.rint((times.time - truth.t0) / truth.period) * truth.period
    return (
        (fit.radius_ratio - truth.radius_ratio) / fit.radius_ratio_err,
        (fit.duration - truth.duration) / fit.duration_err,
        np.array((times.time - _true_times(truth, due)) / times.time_err),
    )


def _true_snr(case):
    """The SNR of an injection under the star's own noise, folded on its true times."""
    curve, truth = wandering(*case)
    due = np.arange(0, curve.time.max() - truth.t0, truth.period)
    known = Ephemeris.from_times(_true_times(truth, due), truth.duration)
    with warnings.catch_warnings(action="ignore"):
        return TransitFit(known).transform(curve).candidates[0].snr


def injections_that_wander(options):
    cases = [(name, seed) for seed in options.seeds for name in names()[options.stars]]
    results = Parallel(options.jobs)(
        delayed(_timed)(lambda case=case: wandering(*case)[0]) for case in cases
    )
    strengths = Parallel(options.jobs)(map(delayed(_true_snr), cases))
    passed, strict, errors, clear = 0, 0, [], []
    for case, snr, (candidates, before, _) in zip(cases, strengths, results, strict=True):
        truth = wandering(*case)[1]
        own = [c for c in candidates if abs(c.period / truth.period - 1) < 0.01]
        strict += any(abs(c.period / truth.period - 1) < 0.01 and c.fap < 0.01 for c in before)
        clear += [bool(own) and own[0].verdict == "planet"] * (snr > CLEAR)
        if own and own[0].verdict == "planet":
            passed += 1
            errors.append(_errors(own[0], truth))
        if options.misses:
            told = [(round(c.period, 2), c.verdict, *c.reasons[:1]) for c in own or candidates]
            size = truth.ttv / truth.duration
            print(
                case,
                f"{truth.period:.2f} d, SNR {truth.snr:.0f} ({snr:.0f}), {size:.1f} durations:",
                told,
            )
    row("Wandering injections that pass", f"{passed} of {len(cases)}")
    row(
        f"Those with an SNR over {CLEAR} under the star's own noise",
        f"{sum(clear)} of {len(clear)}",
    )
    row("Of those injections, significant without the timing search", strict)
    ratio, duration, times = zip(*errors, strict=True)
    for name, misfits in (("Radius ratio", ratio), ("Duration", duration)):
        row(f"{name} within 3 sigma", f"{np.sum(np.abs(misfits) < 3)} of {passed}")
    scatter = np.array([np.sqrt(np.mean(misfits**2)) for misfits in times])
    row("Misfit of the times over their errors", f"{np.sqrt(np.mean(scatter**2)):.2f}")
    row(
        "The same for one planet: least, median, most",
        np.percentile(scatter, [0, 50, 100]).round(2),
    )


def _gained(results):
    count = sum(
        any(c.verdict == "planet" and all(c.fap != old.fap for old in before) for c in candidates)
        for candidates, before, _ in results
    )
    return f"{count} of {len(results)}"


def untouched(options):
    loaders = [partial(without_planets, name) for name in names()[options.stars]]
    results = Parallel(options.jobs)(map(delayed(_timed), loaders))
    row("Untouched Kepler stars that gain a planet", _gained(results))
    ratios = [seconds["timing"] / seconds["search"] for *_, seconds in results]
    row("Time over the periodic search's: median, most", np.percentile(ratios, [50, 100]).round(2))


def spotted(options):
    stars = list(real_data.stars("rotators").values())[options.stars]
    stars += [real_data.sample_star(n) for n in real_data.sample_names("variables")[options.stars]]
    results = Parallel(options.jobs)(delayed(_timed)(star.replace) for star in stars)
    row("Rotators and variables that gain a planet", _gained(results))


def _strict(name, seed):
    rng = np.random.default_rng([seed, int(name[4:])])
    X, y = inject_transits(without_planets(name), period=(3, 40), snr=(12, 300), random_state=rng)
    return X[0].with_meta(planets=[Ephemeris(*y.loc[0, ["period", "t0", "duration"]])])


def strictly_periodic(options):
    """The field stars go through the whole pipeline, and the Kepler stars through the fit."""
    pipeline, planets = discovery_pipeline(singles=False), injections("weak") + injections("strong")
    groups = {
        "field stars": search(pipeline, [partial(injected, p) for p in planets], options),
        "Kepler stars": search(
            pipeline[-2],
            [partial(_strict, n, seed) for n in names() for seed in range(10)],
            options,
        ),
    }
    for group, results in groups.items():
        first = [found[0] for found in results if found and not found[0].fap > 0.01]
        varying = sum(bool(c.times) or c.solution.ttv_amplitude > 0 for c in first)
        row(f"Strict injections with timing variations, {group}", f"{varying} of {len(first)}")


def _noise(span, red, seed):
    """Long cadences of white noise, and perhaps of noise that lasts for hours."""
    from scipy.signal import lfilter

    rng, moments = np.random.default_rng([seed, span]), np.arange(0, span, 1 / 48)
    white, slow = rng.normal(0, 2e-4, (2, len(moments)))
    flux = 1 + white + red * lfilter([0.2], [1, -0.9], slow)
    return LightCurve(moments, flux, meta={"radius": 1, "mass": 1}).select(moments % 30 < 29)


def false_alarms(options):
    for span, count in ((80, 300), (360, 200), (1440, 60)):
        for red in (0, 1):
            loaders = [partial(_noise, span, red, seed) for seed in range(count // 2)]
            results = search(TimingSearch(max_fap=0.2), loaders, options)
            faps = np.array([min((c.fap for c in found), default=1) for found in results])
            counts = ", ".join(str(np.sum(faps < limit)) for limit in (0.01, 0.05, 0.2))
            row(
                f"fap under 1, 5, 20%: {span} d, {('white', 'red')[red]}",
                f"{counts} of {len(faps)}",
            )


PARTS = {
    "injections": injections_that_wander,
    "untouched": untouched,
    "spotted": spotted,
    "strict": strictly_periodic,
    "noise": false_alarms,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--seeds", type=int, nargs="+", default=[10, 11, 12, 13])
    parser.add_argument(
        "--half",
        dest="stars",
        action="store_const",
        const=slice(0, None, 2),
        default=slice(None),
        help="take only every other star",
    )
    parser.add_argument("--misses", action="store_true", help="list what was found in each")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    if real_data.data_folder() is None:
        sys.exit("Skipped: WOTAN_SK_DATA is not set.")
    header("Measure", "Result")
    for name in options.parts or PARTS:
        PARTS[name](options)


if __name__ == "__main__":
    main()
