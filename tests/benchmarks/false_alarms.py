"""Whether `fap` is calibrated on noise: python -m tests.benchmarks.false_alarms [SEARCH ...]."""

import argparse
import warnings
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import lfilter

from tests.benchmarks.tables import header, row
from wotan_sk.search import AdaptiveSearch, TransitSearch

SEARCHES = {
    "white": TransitSearch,
    "gp": partial(TransitSearch, noise="gp"),
    "adaptive": AdaptiveSearch,
}
# Span and cadence in days, and the share of --stars that is drawn.
SPANS = {"sector": (27, 1 / 144, 1), "campaign": (80, 0.0204, 1), "4 years": (1460, 0.0204, 0.1)}
LEVELS = (0.01, 0.05, 0.2)
MEMORY = 0.15  # days, of the red noise


def noise(span, cadence, red, seed):
    """White noise with a gap in the middle, plus a damped random walk of 0.6 times its size."""
    rng = np.random.default_rng([seed, span, red])
    time = np.arange(0, span, cadence)
    white, kicks = rng.normal(size=(2, len(time)))
    kept = np.exp(-cadence / MEMORY)
    flux = 1 + 2e-4 * (white + 0.6 * red * lfilter([np.sqrt(1 - kept**2)], [1, -kept], kicks))
    observed = np.abs(time - span / 2) > 0.6
    return time[observed], flux[observed]


def fap(search, *star):
    with warnings.catch_warnings(action="ignore"):
        return search.transform(noise(*star)).candidates[0].fap


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("searches", nargs="*", help=f"any of {', '.join(SEARCHES)}; default: all")
    parser.add_argument("--spans", nargs="+", choices=SPANS, default=list(SPANS))
    parser.add_argument("--stars", type=int, default=200)
    options = parser.parse_args()
    header("Search", "Span", "Noise", "Stars", *(f"Under {level:.0%}" for level in LEVELS))
    for name in options.searches or SEARCHES:
        for label in options.spans:
            span, cadence, share = SPANS[label]
            seeds = range(5000, 5000 + round(share * options.stars))
            for red in (False, True):
                faps = Parallel(-1)(
                    delayed(fap)(SEARCHES[name](), span, cadence, red, seed) for seed in seeds
                )
                counts = (sum(value < level for value in faps) for level in LEVELS)
                row(name, label, "red" if red else "white", len(faps), *counts)


if __name__ == "__main__":
    main()
