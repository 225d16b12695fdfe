"""Completeness and occurrence rates: python -m tests.benchmarks.population [PART ...].

The rotators have no stated size, and are taken for Suns. Of the field stars, those with a radius
are used.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from tests import real_data
from tests.benchmarks.tables import header, row
from wotan_sk._core.star import EARTH_RADIUS, planet_orbit, stellar_parameters, with_defaults
from wotan_sk.datasets import inject_transits
from wotan_sk.detrend import Biweight
from wotan_sk.population import Completeness, occurrence, reliability
from wotan_sk.preprocessing import SigmaClip
from wotan_sk.recipes import discovery_pipeline, planet_finder

PIPELINES = {
    "`planet_finder`": planet_finder(),
    "`discovery_pipeline`": discovery_pipeline(),
    "`Biweight`, a clip and the search": make_pipeline(Biweight(), SigmaClip(high=3)),
}
# Planets are drawn a little beyond the box, as real ones lie there too and scatter into it.
DRAWN, BOX = ((1, 20), (1.5, 12)), ((1.2, 16), (2, 9))
RATE, DRAWS = 1.5, 40  # planets a star within the box, so many that each draw finds a dozen


def rotators():
    return [star.with_meta(radius=1.0, mass=1.0) for star in real_data.stars("rotators").values()]


def field_stars():
    stars = map(real_data.sample_star, real_data.sample_names("field"))
    return [star for star in stars if "radius" in star.meta]


def calibration():
    """Fit on every other star, and compare `probability` with injections into the rest."""
    fifths = (f"{low} to {low + 20}%: expected, found" for low in range(0, 100, 20))
    header("Pipeline", "Stars", "Brier score", *fifths)
    for title, pipeline in PIPELINES.items():
        for name, stars, count in (("Rotators", rotators(), 12), ("Field", field_stars(), 6)):
            fitted = Completeness(pipeline, n_injections=count, random_state=1, n_jobs=-1)
            others = clone(fitted).set_params(random_state=2).fit(stars[1::2]).injections_
            fitted.fit(stars[::2])
            planets = (others[others.star == star.meta["name"]] for star in stars[1::2])
            chance = np.concatenate(
                [
                    fitted.probability(star, own.period, own.planet_radius)
                    for star, own in zip(stars[1::2], planets, strict=True)
                ]
            )
            found, fifth = others.detected.to_numpy(), np.minimum(5 * chance, 4).astype(int)
            cells = (
                f"{chance[own].sum():.0f}, {found[own].sum()} of {own.sum()}"
                for own in (fifth == place for place in range(5))
            )
            row(title, name, f"{np.mean((chance - found) ** 2):.3f}", *cells)


def _with_random_planets(star, rng):
    """The star with those of its planets that transit, each as a curve of its own."""
    radius, mass = with_defaults(stellar_parameters(star))
    wider = np.prod(np.ptp(np.log(DRAWN), axis=1) / np.ptp(np.log(BOX), axis=1))
    for _ in range(rng.poisson(RATE * wider)):
        period, size = np.exp(rng.uniform(*np.log(DRAWN).T))
        impact = planet_orbit(period, radius, mass) * rng.random()  # the cosine is uniform
        ratio = size * EARTH_RADIUS / radius
        if impact < 1 + ratio < 1.9:
            t0 = np.nanmin(star.time) + rng.uniform(0, period)
            planet = {"star": 0, "period": period, "t0": t0, "radius_ratio": ratio}
            (star,), _ = inject_transits(star, table=pd.DataFrame([planet | {"impact": impact}]))
    return star


def _one_survey(seed, stars, bare, pipeline):
    """The candidates of one draw of planets. A star that got none gives what it gave before."""
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings(action="ignore"):
        drawn = [_with_random_planets(star, rng) for star in stars]
        changed = {d.meta["name"]: d for d, star in zip(drawn, stars, strict=True) if d is not star}
        tables = [
            pipeline.transform(star).candidates.to_pandas().assign(star=name)
            for name, star in changed.items()
        ]
    return pd.concat([bare[~bare.star.isin(changed)], *tables])


def closed_loop():
    """Planets of a known rate, with random inclinations, in the real field stars."""
    stars, pipeline = field_stars(), discovery_pipeline(singles=False)
    fitted = Completeness(pipeline, *DRAWN, n_injections=5, random_state=3, n_jobs=-1).fit(stars)
    nulls = reliability(pipeline, stars, n_jobs=-1)
    surveys = Parallel(-1)(
        delayed(_one_survey)(seed, stars, nulls.found, pipeline) for seed in range(DRAWS)
    )
    results = [occurrence(found, fitted, *BOX, nulls) for found in surveys]
    rates = np.array([result.rate for result in results]) / RATE
    header("Closed loop", "Result")
    row(
        "Stars, and planets found in a draw",
        f"{len(stars)}, {np.mean([r.n_found for r in results]):.1f}",
    )
    row("Mean rate over the true one", f"{rates.mean():.2f} +- {rates.std() / DRAWS**0.5:.2f}")
    row("68% intervals that hold it", f"{sum(r.low <= RATE <= r.high for r in results)} of {DRAWS}")
    row("Without any planet", occurrence(nulls.found, fitted, *BOX, nulls))


def speed():
    """A map of 10 by 10 cells for a new K2 star, against one search of it."""
    stars, ratios = rotators(), []
    fitted = Completeness(planet_finder(), n_injections=8, random_state=0).fit(stars[:4])
    for star in stars[4:24]:
        start = time.perf_counter()
        planet_finder().transform(star)
        searched = time.perf_counter()
        fitted.map(10, 10, star)
        ratios.append((time.perf_counter() - searched) / (searched - start))
    header("A map of a new star, in searches", "Median", "Most")
    row(f"{len(ratios)} rotators", f"{np.median(ratios):.1f}", f"{max(ratios):.1f}")


if __name__ == "__main__":
    if real_data.data_folder() is None:
        sys.exit("Skipped: WOTAN_SK_DATA is not set.")
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (calibration, closed_loop, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
