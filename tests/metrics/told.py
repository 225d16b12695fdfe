"""A stand-in for a search, whose results are drawn beforehand, to test statistics on many stars."""

import numpy as np
import pandas as pd

from wotan_sk import Candidate, LightCurve
from wotan_sk.search import TransitSearch

# How much of a planet's strength each pipeline keeps. The first two are equally good.
KEPT = {"a": 1.0, "b": 1.0, "worse": 0.5}


class Told(TransitSearch):
    """Gives the candidates that ``meta["found"]`` lists under its `engine`."""

    def __init__(self, engine="a"):
        self.engine = engine

    def transform(self, X):
        return [curve._evolve(candidates=curve.meta["found"][self.engine]) for curve in X]


def told_sample(n_stars, seed, n_injections=2):
    """Stars that differ in their false alarms, each with planets of 3 d and a null curve."""
    rng, curves, rows = np.random.default_rng(seed), [], []
    empty = LightCurve([0, 1], [1, 1])
    for star in range(n_stars):
        activity = rng.exponential(1.0)
        for planet in (*rng.lognormal(2.5, 0.5, n_injections) / (1 + 0.2 * activity), 0):
            found = {}
            for name, kept in KEPT.items():
                false, true = 5 + activity + rng.gumbel(0, 0.5), kept * planet + rng.normal()
                period, sde = (3.0, true) if planet and true > false else (7.0, false)
                found[name] = [Candidate(period, 0, 0.1, 0.01, sde, sde, 5)]
            curves.append(empty.with_meta(found=found))
            rows.append({"star": star, "period": 3.0 if planet else np.nan, "null": not planet})
    return curves, pd.DataFrame(rows)
