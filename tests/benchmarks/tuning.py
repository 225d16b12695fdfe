"""Whether tuning picks well, and how surely: python -m tests.benchmarks.tuning [PART ...]."""

import sys
import warnings

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from tests import real_data
from tests.benchmarks import samples
from tests.benchmarks.detrending import field_stars
from tests.benchmarks.tables import header, row
from tests.metrics.told import Told, told_sample
from wotan_sk.datasets import inject_transits
from wotan_sk.detrend import Biweight, HuberSpline, WienerFilter
from wotan_sk.metrics import TransitRecoveryScorer, compare, outcomes_in_batches
from wotan_sk.preprocessing import SigmaClip, SlidingClip
from wotan_sk.recipes import planet_finder
from wotan_sk.search import TransitSearch

SPLITS, CLOSE, NULLS = 100, 0.06, 3
CANDIDATES = {
    f"{kind.__name__}({window})": make_pipeline(
        SlidingClip(high=4), kind(window), SigmaClip(), TransitSearch(period_max=20)
    )
    for kind in (Biweight, HuberSpline, WienerFilter)
    for window in (0.25, 0.5, 1.0)
}


def halves():
    """Tune on half of the stars, and see on the other half how far the winner is from the best."""
    for name, stars, count, snr in (
        ("Rotators", samples.rotators(), 3, (12, 48)),
        ("Field stars", field_stars(), 2, (7, 28)),
    ):
        X, y = inject_transits(stars, count, snr=snr, n_nulls=NULLS, random_state=11)
        pipelines = CANDIDATES | {"planet_finder": planet_finder(period_max=20)}
        scorer = TransitRecoveryScorer(["yield", "auc", "recovery"])
        outcomes = outcomes_in_batches(scorer, pipelines, X, y, -1, lambda *_: None)
        header(name, "Yield", "Recovery")
        for label, one in outcomes.items():
            row(label, *(f"{one.score(m, np.ones(len(X))):.0%}" for m in ("yield", "recovery")))
        header(
            "Tuned by", f"Winner's yield within 6 points, of {SPLITS}", "Its own metric, likewise"
        )
        rng, names = np.random.default_rng(0), y["star"].unique()
        splits = [y["star"].isin(rng.permutation(names)[::2]).to_numpy() for _ in range(SPLITS)]

        def scores(metric, chosen, outcomes=outcomes):
            return np.array([outcomes[label].score(metric, 1.0 * chosen) for label in CANDIDATES])

        for metric in scorer.metric:
            close = np.zeros(2, dtype=int)
            for half in splits:
                others = np.array([scores(judged, ~half) for judged in ("yield", metric)])
                close += others.max(axis=1) - others[:, scores(metric, half).argmax()] <= CLOSE
            row(metric, *close)


def intervals():
    """Small samples of stars whose search results are simulated, against one of 20,000."""
    header("Metric", "Stars", "Intervals that cover, of 200", "Equal rivals with a clear winner")
    large, rivals = told_sample(20_000, 0), {name: Told(name) for name in "ab"}
    for metric in ("yield", "auc", "recovery"):
        truth = TransitRecoveryScorer(metric)(Told(), *large)
        for count in (15, 60):
            tables = [compare(rivals, *told_sample(count, seed), metric) for seed in range(1, 201)]
            own = pd.DataFrame([table.loc["a"] for table in tables])
            clear = sum(table.p_best.max() >= 0.95 for table in tables)
            row(metric, count, np.sum((own.low <= truth) & (truth <= own.high)), clear)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or ("intervals", "halves"):
        if part == "halves" and real_data.data_folder() is None:
            sys.exit("Skipped: WOTAN_SK_DATA is not set.")
        {"halves": halves, "intervals": intervals}[part]()
