"""What flattening keeps and leaves: python -m tests.benchmarks.detrending [PART ...]."""

import argparse
import sys
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.pipeline import make_pipeline

from tests import real_data
from tests.benchmarks import samples
from tests.benchmarks.harness import injections, near
from tests.benchmarks.tables import header, row
from tests.planets import MINUTE, flare
from wotan_sk._core.sampling import cadence, white_noise
from wotan_sk.datasets import inject_transits
from wotan_sk.detrend import Biweight, HuberSpline, Lowess, WienerFilter
from wotan_sk.metrics import depth_retention
from wotan_sk.preprocessing import FlareClip, FlareMask, SigmaClip
from wotan_sk.search import TransitSearch

PIPELINES = {
    "`FlareClip`, `WienerFilter`": make_pipeline(FlareClip(), WienerFilter()),
    **{
        f"`{kind.__name__}`, `SigmaClip`": make_pipeline(kind(), SigmaClip(high=3))
        for kind in (Biweight, HuberSpline, Lowess)
    },
}
YOUNG_HOSTS = ("AU-Mic", "DS-Tuc-A", "HD-63433", "HIP-67522", "TOI-837")
FLARES_A_STAR = 4


def each(function, *lists):
    def quietly(*arguments):
        with warnings.catch_warnings(action="ignore"):
            return function(*arguments)

    return Parallel(-1)(delayed(quietly)(*arguments) for arguments in zip(*lists, strict=True))


def field_stars():
    names = real_data.sample_names("field")
    return [real_data.sample_star(name, described=False) for name in names]


def field_injections(kind):
    return inject_transits(field_stars(), table=pd.DataFrame(injections(kind)))


def strongest(pipeline, curves, is_rotator):
    """The period and the false-alarm probability of each star's first candidate."""

    def searched(curve):
        limits = {"period_min": 0.8, "period_max": min(20, np.ptp(curve.time) / 2)}
        search = TransitSearch(**limits if is_rotator else {})
        found = search.transform(pipeline.transform(curve)).candidates
        return (found[0].period, found[0].fap) if found else (np.nan, 1.0)

    return np.array(each(searched, curves)).T


def significance():
    header(
        "`fap` under 1%, after",
        "Rotators upside down (66)",
        "Field stars upside down (197)",
        "Rotator injections (198)",
        "Weak field injections (197)",
    )
    nulls = (samples.upside_down(), True), (samples.upside_down(field_stars()), False)
    planets = (*samples.published(), True), (*field_injections("weak"), False)
    for name, pipeline in PIPELINES.items():
        cells = [np.sum(strongest(pipeline, *null)[1] < 0.01) for null in nulls]
        for X, y, is_rotator in planets:
            periods, fap = strongest(pipeline, X, is_rotator)
            right = np.array([near(*pair, 0.01) for pair in zip(periods, y.period, strict=True)])
            cells.append(f"{np.sum(right & (fap < 0.01))}, of {right.sum()} with the right period")
        row(name, *cells)


def depth():
    header("Depth kept: median, and nine tenths", "Rotators", "Field, weak", "Field, strong")
    sets = samples.published(), field_injections("weak"), field_injections("strong")
    for name, pipeline in PIPELINES.items():
        kept = (depth_retention(each(pipeline.transform, X), y) for X, y in sets)
        row(name, *("{:.0%}, {:.0%}".format(*np.nanquantile(one, [0.5, 0.1])) for one in kept))


def _energies(pipeline, star, seed):
    """The share that is kept of flares 10 to 60 minutes wide and 5 to 100 times the noise high."""
    rng, finite = np.random.default_rng(seed), np.isfinite(star.flux)
    noise = white_noise(star.flux[finite]) / np.nanmedian(star.flux)
    peaks = [rng.choice(part) for part in np.array_split(star.time[finite], FLARES_A_STAR)]
    flares = [
        noise
        * np.exp(rng.uniform(np.log(5), np.log(100)))
        * flare(star.time, peak, rng.uniform(10, 60) * MINUTE, cadence(star.time))
        for peak in peaks
    ]
    flared = star.replace(flux=star.flux * (1 + sum(flares)))
    gained = pipeline.transform(flared).flux - pipeline.transform(star).flux
    lit = [(one > 0.002 * one.max()) & np.isfinite(gained) for one in flares]
    return [gained[at].sum() / one[at].sum() for one, at in zip(flares, lit, strict=True)]


def flares():
    hosts = real_data.stars("hosts")
    sets = samples.rotators(), [hosts[name] for name in YOUNG_HOSTS] * 6
    header("Median flare energy kept: alone, and after `FlareMask`", "K2 rotators", "TESS hosts")
    for detrender in (Biweight(), HuberSpline(), Lowess(), WienerFilter()):
        cells = []
        for stars in sets:
            pipelines = (detrender, make_pipeline(FlareMask(), detrender))
            seeds = range(len(stars))
            kept = (each(_energies, [one] * len(stars), stars, seeds) for one in pipelines)
            cells.append(", ".join(f"{np.median(shares):.0%}" for shares in kept))
        row(f"`{type(detrender).__name__}`", *cells)


def _core_points(star, curve, planet):
    """The points in a transit's central half: all, the clipped, and those clipped for its sake."""
    offset = (curve.time - planet["t0"] + planet["period"] / 2) % planet["period"]
    core = (np.abs(offset - planet["period"] / 2) < planet["duration"] / 4) & ~np.isnan(curve.flux)
    before, after = (np.isnan(FlareClip().transform(one).flux) for one in (star, curve))
    return core.sum(), np.sum(core & after), np.sum(core & before), np.sum(core & after & ~before)


def cores():
    header("Points in transits' cores", "All", "Clipped", "Clipped without the planet", "Only with")
    for name, stars, (X, y) in (
        ("Rotators", samples.rotators(), samples.published()),
        ("Field, weak", field_stars(), field_injections("weak")),
        ("Field, strong", field_stars(), field_injections("strong")),
    ):
        by_name = {star.meta["name"]: star for star in stars}
        counts = each(_core_points, [by_name[star] for star in y.star], X, y.to_dict("records"))
        row(name, *np.sum(counts, axis=0))


PARTS = {part.__name__: part for part in (significance, depth, flares, cores)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", choices=[[], *PARTS], help="default: all")
    parser.add_argument("--only", default="", help="just the pipelines whose name contains this")
    options = parser.parse_args()
    for name in [name for name in PIPELINES if options.only not in name]:
        del PIPELINES[name]
    if real_data.data_folder() is None:
        sys.exit("Skipped: WOTAN_SK_DATA is not set.")
    for part in options.parts or PARTS:
        PARTS[part]()


if __name__ == "__main__":
    main()
