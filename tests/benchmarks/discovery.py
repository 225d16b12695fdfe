"""The parts of `labelled` that measure `discovery_pipeline`."""

import warnings
import zlib
from argparse import Namespace
from copy import copy
from functools import partial

import numpy as np
from sklearn.pipeline import make_pipeline

from tests.benchmarks import samples
from tests.benchmarks.harness import injected, injections, near, planets_in, report, search
from tests.benchmarks.tables import row
from tests.real_data import (
    kepler_names,
    kepler_signals,
    kepler_star,
    sample_names,
    sample_star,
    sample_table,
)
from wotan_sk._core.ephemeris import fold
from wotan_sk.datasets import inject_transits, null_curves
from wotan_sk.detrend import Biweight
from wotan_sk.fitting import TransitFit
from wotan_sk.preprocessing import SigmaClip
from wotan_sk.recipes import discovery_pipeline
from wotan_sk.search import SingleTransitSearch, TransitSearch
from wotan_sk.vetting import SharedSignals, Vet

SYSTEMS = ["KIC-6541920", "KIC-8644288", "KIC-8395660", "KIC-3239945"]  # Kepler-11, -18, -106, -167


def run(names, options, **params):
    loaders = [partial(sample_star, name) for name in names]
    return list(zip(names, search(discovery_pipeline(**params), loaders, options), strict=True))


def catalogue(name):
    return sample_table("planets").query("star == @name")


def finds_single(candidates, epoch, period, duration):
    return any(
        c.n_transits <= 2 and abs(fold(c.t0, period, epoch)) < duration / 2 for c in candidates
    )


def hosts(options):
    twice, once, passed = [], [], []
    results = run(sample_names("flattened"), options)
    for name, found in results:
        known = catalogue(name)
        if (known.n_transits >= 2).any():
            twice.append(
                (name, any(near(c.period, known.period, 0.01) for c in planets_in(found)), found)
            )
        for planet in known.query("n_transits == 1 and white_snr > 12").itertuples():
            epoch = planet.epoch - sample_star(name).meta["time_origin"]
            timing = epoch, planet.period, 2 * planet.duration
            once.append((name, finds_single(found, *timing), found))
            passed.append((name, finds_single(planets_in(found), *timing), found))
    report("Confirmed TESS hosts with two or more transits: planet, right period", twice, options)
    report("Real single transits, white SNR over 12: found", once, options)
    report("The same: planet", passed, Namespace(misses=False))
    _trimming(results, options)


def _trimmed(name):
    star = sample_star(name)
    return star.replace(time=star.time[3:], flux=star.flux[3:])


def _periods(candidates):
    return np.sort([c.period for c in planets_in(candidates) if c.period > 0])


def _trimming(whole, options):
    """Count the hosts whose periodic planets change without their first three points."""
    loaders = [partial(_trimmed, name) for name, _ in whole]
    outcomes = []
    for (name, found), other in zip(
        whole, search(discovery_pipeline(), loaders, options), strict=True
    ):
        one, two = _periods(found), _periods(other)
        outcomes.append((name, len(one) != len(two) or not np.allclose(one, two, rtol=0.01), other))
    report("The hosts without their first three points: other planets", outcomes, options, False)


def _coverage(pairs):
    for name in ("period", "t0", "radius_ratio"):
        off = np.array(
            [
                abs(
                    fold(fit.t0, planet["period"], planet["t0"])
                    if name == "t0"
                    else getattr(fit, name) - planet[name]
                )
                / getattr(fit, f"{name}_err")
                for planet, fit in pairs
            ]
        )
        row(
            f"Fits of {len(pairs)} injections: {name} within 1 and 3 sigma",
            "",
            f"{np.mean(off < 1):.0%}, {np.mean(off < 3):.1%}",
            "",
        )


def injected_planets(options):
    strong = [p for p in injections("strong") if p["radius_ratio"] < 0.15 and p["period"] > 0.7]
    fits = []
    for kind, planets, params in (
        ("Weak", injections("weak"), {}),
        ("Strong", strong, {"period_min": 0.2}),
    ):
        results = search(
            discovery_pipeline(**params), [partial(injected, p) for p in planets], options
        )
        outcomes = []
        for planet, found in zip(planets, results, strict=True):
            right = [c for c in found if near(c.period, planet["period"], 0.01)]
            outcomes.append(
                (f"{planet['star']} at {planet['period']:.4f} d", planets_in(right), found)
            )
            fits += [(planet, c.solution) for c in right[:1] if planet["white_snr"] > 12]
        report(f"{kind} injections: planet, right period", outcomes, options)
    _coverage(fits)


def _false_planets(title, results, options, single=False):
    outcomes = [
        (name, [c for c in planets_in(found) if np.isnan(c.period) == single], found)
        for name, found in results
    ]
    report(
        f"{title}: any {'single' if single else 'periodic'} planet", outcomes, options, wanted=False
    )


def false_planets(options):
    field = run(sample_names("field"), options)
    _false_planets("Field stars", field, options)
    _false_planets("Field stars", field, options, single=True)
    significant = [
        (name, any(c.fap < 0.01 and not np.isnan(c.sde) for c in found), found)
        for name, found in field
    ]
    report(
        "Field stars: the periodic search gives a fap under 1%", significant, options, wanted=False
    )
    _false_planets("Variables", run(sample_names("variables"), options), options)
    binaries = run(sample_names("binaries"), options, period_min=0.2)
    _false_planets("Binaries", binaries, options)
    morphology = sample_table("stars").set_index("star").morphology
    detached = [
        (name, any(c.verdict == "binary" for c in found), found)
        for name, found in binaries
        if morphology[name] < 0.5
    ]
    report("Detached binaries (morphology under 0.5): binary", detached, options)


def rotators(options):
    stars, limits = samples.rotators(), {"period_min": 0.8, "period_max": 20}
    results = search(discovery_pipeline(**limits), [partial(copy, star) for star in stars], options)
    vetted = SharedSignals().fit_transform(
        [star.replace(candidates=found) for star, found in zip(stars, results, strict=True)]
    )
    named = [(star.meta["name"], star.candidates) for star in vetted]
    for single in (False, True):
        _false_planets("Rotators, after `SharedSignals`", named, options, single)


def _upside_down(load):
    return null_curves(load())


def upside_down(options):
    """Every signal of these stars is false."""
    field = [partial(sample_star, name) for name in sample_names("field")]
    spotted = [partial(copy, star) for star in samples.rotators()]
    for group, loaders, limits in (
        ("Field stars", field, {}),
        ("Rotators", spotted, {"period_min": 0.8, "period_max": 20}),
    ):
        nulls = [partial(_upside_down, load) for load in loaders]
        results = list(enumerate(search(discovery_pipeline(**limits), nulls, options)))
        for single in (False, True):
            _false_planets(f"{group} upside down", results, options, single)
        significant = [
            (name, any(c.fap < 0.01 and np.isnan(c.period) for c in found), found)
            for name, found in results
        ]
        title = f"{group} upside down: a single transit with a fap under 1%"
        report(title, significant, options, wanted=False)


def whole_mission(options):
    signals, names = kepler_signals(), kepler_names()
    loaders = [partial(kepler_star, name) for name in names]
    known, false, binaries = [], [], []
    results = search(discovery_pipeline(timing=True), loaders, options)
    for name, found in zip(names, results, strict=True):
        own = signals[signals.star == name]
        periods = own.period[own.disposition != "false positive"]
        passed = [c.period for c in planets_in(found)]
        known += [(f"{name} at {p:.3f} d", near(p, passed, 0.01), found) for p in periods]
        false.append((name, [p for p in passed if not near(p, periods, 0.01)], found))
        if len(periods) == 0 and (own["flags"] == "eclipsing binary").any():
            binaries.append((name, found[0].verdict == "binary", found))
    report("Four years of Kepler, with the timing search: planets that pass", known, options)
    report("The same: stars with a false planet of any kind", false, options, wanted=False)
    report("The same: binaries that are called so", binaries, options)


def after_biweight(options):
    pipeline = make_pipeline(
        Biweight(), SigmaClip(high=3), TransitSearch(period_min=0.8, period_max=20), Vet()
    )
    (X, y), stars = samples.published(), samples.rotators()
    results = search(pipeline, [partial(copy, star) for star in X + stars], options)
    outcomes = [
        (p.star, any(near(c.period, p.period, 0.01) for c in planets_in(found)), found)
        for p, found in zip(y.itertuples(), results, strict=False)
    ]
    report(
        "Rotator injections after a biweight: planet, right period",
        outcomes,
        Namespace(misses=False),
    )
    _false_planets(
        "Rotators after a biweight",
        [(star.meta["name"], found) for star, found in zip(stars, results[len(X) :], strict=True)],
        options,
    )


def _with_single(name, described):
    star, seed = sample_star(name, described), zlib.crc32(name.encode())
    with warnings.catch_warnings(action="ignore"):  # a star without a radius is taken for the Sun
        X, y = inject_transits(
            star, single=True, period=(110, 400), snr=(12, 60), random_state=seed
        )
    return X[0], y.iloc[0]


def _curve_with_single(name, described):
    return _with_single(name, described)[0]


def singles(options):
    names = sample_names("field")
    results = search(
        discovery_pipeline(), [partial(_curve_with_single, name, False) for name in names], options
    )
    truths = [_with_single(name, False)[1] for name in names]
    outcomes = [
        (y.star, finds_single(planets_in(found), y.t0, y.period, y.duration), found)
        for y, found in zip(truths, results, strict=True)
    ]
    report("Single transits in the field stars: planet, right time", outcomes, options)


def single_periods(options):
    names = list(
        sample_table("stars").query("group == 'field'").dropna(subset=["radius", "mass"]).star
    )
    pipeline = make_pipeline(SingleTransitSearch(), TransitFit())
    results = search(pipeline, [partial(_curve_with_single, name, True) for name in names], options)
    outcomes = []
    for name, found in zip(names, results, strict=True):
        y = _with_single(name, True)[1]
        for c in found:
            if np.isnan(c.period) and abs(c.t0 - y.t0) < y.duration / 2:
                outcomes.append(
                    (name, abs(c.solution.period - y.period) < 2 * c.solution.period_err, [c])
                )
    report("Single transits of stars of known density: period within 2 sigma", outcomes, options)


def systems(options):
    known, false = [], 0
    for name, found in run(SYSTEMS, options):
        periods = catalogue(name).period
        known += [
            (
                f"{name} at {p:.3f} d",
                any(near(c.period, p, 0.001) for c in planets_in(found)),
                found,
            )
            for p in periods
            if p < 200
        ]
        false += sum(
            not any(near(p, periods, 0.001) for p in (c.period, *c.aliases))
            for c in planets_in(found)
        )
        if name == SYSTEMS[-1]:
            cold = any(near(p, 1071.23, 0.001) for c in found for p in (c.period, *c.aliases))
    report("Planets of Kepler-11, -18, -106 and -167 under 200 d", known, options)
    row("False planets of these four", false, "", "")
    row("Kepler-167 e has 1071 d as its period or an alias", cold, "", "")
    for name, found in run(["EPIC-203311200", "TIC-306263608"], options):
        times = ", ".join(f"{c.t0:.2f} ({c.verdict})" for c in found if c.n_transits <= 2)
        row(f"Transits of {name}", times, "", "")


PARTS = (
    hosts,
    injected_planets,
    false_planets,
    rotators,
    upside_down,
    whole_mission,
    after_biweight,
    singles,
    single_periods,
    systems,
)
