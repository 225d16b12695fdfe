"""The labelled real stars: python -m tests.benchmarks.labelled [PART ...] [--misses]."""

import argparse
import sys
from functools import partial

import numpy as np

from tests import real_data
from tests.benchmarks import discovery
from tests.benchmarks.harness import injected, injections, near, report, search
from tests.benchmarks.tables import header, row
from tests.real_data import sample_names, sample_star, sample_table
from wotan_sk.recipes import planet_finder

MINUTE = 1 / 1440


def strong(options):
    planets = injections("strong")
    loaders = [partial(injected, planet) for planet in planets]
    outcomes = []
    for planet, found in zip(
        planets, search(planet_finder(period_min=0.2), loaders, options), strict=True
    ):
        name = f"{planet['star']} at {planet['period']:.4f} d, SNR {planet['white_snr']:.0f}"
        signs = [(c.secondary_sigma, c.odd_even_sigma) for c in found]
        good = (
            found
            and near(found[0].period, planet["period"], 1e-3)
            and not np.any(np.array(signs) > 4)
        )
        outcomes.append((name, good, found))
    report(
        "Strong injections: period within 0.1%, no secondary or odd-even over 4 sigma",
        outcomes,
        options,
    )


def binaries(options):
    stars = sample_table("stars").query("morphology < 0.7 and binary_period < 20")
    loaders = [partial(sample_star, name) for name in stars.star]
    results = search(planet_finder(period_min=0.2), loaders, options)
    outcomes = [
        (
            f"{name} at {period:.4f} d",
            found and near(found[0].period, [period, period / 2], 0.01),
            found,
        )
        for name, period, found in zip(stars.star, stars.binary_period, results, strict=True)
    ]
    report("Binaries, morphology under 0.7: period or its half", outcomes, options)


def hot_jupiters(options):
    planets = sample_table("planets").query("period < 12 and depth > 2e-3 and ttv == 0")
    planets = planets[planets.star.isin(sample_names("systems")) & ~(planets.planet_radius < 8)]
    results = search(
        planet_finder(), [partial(sample_star, name) for name in planets.star], options
    )
    header("Hot Jupiter", "Period off (ppm)", "Epoch off (min)", "Orbits to the catalogue's epoch")
    for planet, (found,) in zip(planets.itertuples(), results, strict=True):
        middle = found.t0 + found.period * (found.n_transits // 2)
        elapsed = middle + sample_star(planet.star).meta["time_origin"] - planet.epoch
        orbits = round(elapsed / planet.period)
        off = (elapsed - orbits * planet.period) / MINUTE
        row(
            planet.star,
            f"{1e6 * (found.period / planet.period - 1):.0f}",
            f"{off:.1f}",
            abs(orbits),
        )


PARTS = {part.__name__: part for part in (strong, binaries, *discovery.PARTS, hot_jupiters)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--misses", action="store_true", help="list the stars that fail")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    if real_data.data_folder() is None:
        sys.exit("Skipped: WOTAN_SK_DATA is not set.")
    header("Sample", "Count", "Share", "Of every second star")
    for name in options.parts or PARTS:
        PARTS[name](options)


if __name__ == "__main__":
    main()
