"""Running a pipeline over labelled stars, and counting what comes out."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from tests.benchmarks.tables import row
from tests.real_data import sample_names, sample_star, sample_table
from wotan_sk.datasets import inject_transits


def _candidates(pipeline, load):
    with warnings.catch_warnings(action="ignore"):
        found = pipeline.transform(load()).candidates
    return [replace(candidate, periodogram=None) for candidate in found]


def search(pipeline, loaders, options):
    """The candidates of the star that each of `loaders` gives."""
    return Parallel(options.jobs)(delayed(_candidates)(pipeline, load) for load in loaders)


def injected(planet):
    """The injection's orbit ignores the star's size, so the search is not told that."""
    star = sample_star(planet["star"], described=False)
    return inject_transits(star, table=pd.DataFrame([planet]))[0][0]


def injections(kind, group="field"):
    table = sample_table("injections")
    return table[(table.kind == kind) & table.star.isin(sample_names(group))].to_dict("records")


def near(period, truths, tolerance):
    return bool(np.any(np.abs(period / np.asarray(truths) - 1) < tolerance))


def planets_in(candidates):
    return [candidate for candidate in candidates if candidate.verdict == "planet"]


def brief(candidates):
    return [
        f"{c.period:.4f} d, SNR {c.snr:.0f}, {c.verdict} {' '.join(c.reasons)}" for c in candidates
    ]


def report(title, outcomes, options, wanted=True):
    """One row of the table, from (name, whether it counts, what was found) for each star.

    Most thresholds were chosen by looking only at the first, third, fifth star and so on, so the
    others are counted apart too.
    """
    counts = np.array([bool(outcome[1]) for outcome in outcomes])
    row(
        title,
        f"{counts.sum()} of {len(counts)}",
        f"{counts.mean():.1%}",
        f"{counts[1::2].sum()} of {len(counts[1::2])}",
    )
    for name, counted, found in outcomes if options.misses else ():
        if bool(counted) != wanted:
            print(f"    {name}: {brief(found)}")
