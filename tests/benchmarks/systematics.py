"""The corrections: python -m tests.benchmarks.systematics [pointing nights trends campaign]."""

import resource
import sys
import time
import warnings
from argparse import Namespace
from copy import copy
from functools import partial

import numpy as np

from tests import real_data
from tests.benchmarks.harness import injected, injections, near, search
from tests.benchmarks.tables import header, row
from tests.benchmarks.timing import race
from tests.instruments import left, sharing_trends
from tests.planets import transits
from wotan_sk import read
from wotan_sk._utils.statistics import robust_std
from wotan_sk.detrend import Biweight
from wotan_sk.metrics import cdpp
from wotan_sk.recipes import planet_finder
from wotan_sk.systematics import CommonTrends, Decorrelate, PointingCorrection


def sff(star):
    import lightkurve

    kept = np.isfinite(star.flux + star.columns["x"] + star.columns["y"])
    curve = lightkurve.LightCurve(
        time=star.time[kept], flux=star.flux[kept], flux_err=1e-3 * star.flux[kept]
    )
    centroid = {"centroid_col": star.columns["x"][kept], "centroid_row": star.columns["y"][kept]}
    flux = np.full(len(star), np.nan)
    flux[kept] = (
        lightkurve.SFFCorrector(curve)
        .correct(**centroid, windows=10, restore_trend=True)
        .flux.value
    )
    return star.replace(flux=flux)


def scatter(stars):
    """The median 6.5 h scatter after a biweight of 1 d."""
    return f"{np.median(cdpp(Biweight(1.0).transform(stars))):.0f} ppm"


def kept_depth(plain, dimmed, model):
    """The share of an injected dimming that the difference of two corrected curves has."""
    known = np.isfinite(dimmed.flux / plain.flux * model)
    return np.polyfit(model[known], (dimmed.flux / plain.flux)[known], 1)[0]


def pointing():
    planets = injections("weak", "raw")
    stars = [real_data.sample_star(planet["star"]) for planet in planets]
    dimmed, ours = list(map(injected, planets)), PointingCorrection().transform
    models = [b.flux / a.flux for a, b in zip(stars, dimmed, strict=True)]
    mission = [star.replace(flux=star.columns["pdcsap"]) for star in stars]
    results = {
        "none": (stars, dimmed),
        "PDCSAP": (
            mission,
            [a.replace(flux=a.flux * m) for a, m in zip(mission, models, strict=True)],
        ),
        "SFF": (list(map(sff, stars)), list(map(sff, dimmed))),
        "PointingCorrection": (ours(stars), ours(dimmed)),
    }
    header("Correction", f"Recovered ({len(stars)})", "Scatter", "Depth kept")
    for name, (plain, with_planet) in results.items():
        loaders = [partial(copy, star) for star in with_planet]
        found = search(planet_finder(period_min=0.8), loaders, Namespace(jobs=-1))
        hits = [
            bool(c) and near(c[0].period, p["period"], 0.01)
            for c, p in zip(found, planets, strict=True)
        ]
        depths = list(map(kept_depth, plain, with_planet, models))
        row(name, sum(hits), scatter(plain), f"{np.median(depths):.1%}")
    some = stars[::6]
    slow, fast = race(*(lambda f=f: list(map(f, some)) for f in (sff, ours)), rounds=3)
    print(f"SFF {slow / len(some):.3f} s a star, ours {fast / len(some):.4f} s: {slow / fast:.0f}x")


def nights():
    header("File", "Columns", "Scatter before (ppm)", "After", "Depth kept")
    folder, aij = real_data.data_folder() / "formats", ["airmass", "Width_T1"]
    for pattern, names, degree, transit in (
        ("EPIC250143219*", aij, 1, (0, 0)),
        ("CH_PR*", ["background", "x", "y", "ROLL_ANGLE"], 2, (2458918.34, 2458918.66)),
    ):
        star, step = read(next(folder.glob(pattern)), columns=names), Decorrelate(names, degree)
        outside, corrected = (
            (star.time < transit[0]) | (star.time > transit[1]),
            step.transform(star),
        )
        model = transits(star.time, 1.0, star.time[0] + 0.25 * np.ptp(star.time), 0.1)
        depth = kept_depth(corrected, step.transform(star.replace(flux=star.flux * model)), model)
        scatters = (
            1e6 * robust_std(c.flux[outside]) / np.nanmedian(c.flux) for c in (star, corrected)
        )
        row(star.meta["name"], ", ".join(names), *(f"{s:.0f}" for s in scatters), f"{depth:.1%}")


def trends():
    header(
        "Stars in fit",
        "Time",
        "Peak of the process",
        "Left over white noise: median",
        "90%",
        "Within 1.3",
    )
    new = [sharing_trends(seed) for seed in range(20_000, 20_200)]
    for count in (100, 10_000):
        start = time.perf_counter()
        step = CommonTrends(3).fit(sharing_trends(seed)[0] for seed in range(count))
        seconds, peak = (
            time.perf_counter() - start,
            1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
        )
        ratios = np.array([left(step.transform(curve), own) for curve, own in new]) / 2e-4
        quantiles = (f"{ratio:.2f}" for ratio in np.quantile(ratios, [0.5, 0.9]))
        row(
            count,
            f"{seconds:.1f} s",
            f"{peak / 2**20:.0f} MB",
            *quantiles,
            f"{np.mean(ratios < 1.3):.0%}",
        )


def campaign():
    stars = [real_data.sample_star(name) for name in real_data.sample_names("raw")]
    stars = [star for star in stars if 2980 < star.time[0] < 3000]
    header(f"{len(stars)} raw stars of campaign 13", "Scatter", "Point to point")
    for name, results in (
        ("none", stars),
        *((f"CommonTrends({n})", CommonTrends(n).fit_transform(stars)) for n in (2, 4, 8)),
        ("PointingCorrection", PointingCorrection().transform(stars)),
    ):
        steps = [
            robust_std(np.diff(c.flux[np.isfinite(c.flux)])) / np.nanmedian(c.flux) for c in results
        ]
        row(name, scatter(results), f"{1e6 * np.median(steps) / np.sqrt(2):.0f} ppm")


if __name__ == "__main__":
    if real_data.data_folder() is None:
        sys.exit("Skipped: WOTAN_SK_DATA is not set.")
    warnings.simplefilter("ignore")
    for part in (pointing, nights, trends, campaign):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
