"""The default classifier on the labelled stars: python -m tests.benchmarks.classifier."""

import sys
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import brier_score_loss, roc_auc_score
from sklearn.model_selection import GroupKFold

from tests import real_data
from tests.benchmarks.harness import injected, injections
from tests.benchmarks.tables import header, row
from tests.real_data import sample_names, sample_star, sample_table
from wotan_sk import Ephemeris
from wotan_sk.classify import CandidateClassifier, label_candidates
from wotan_sk.datasets import inject_eclipses, inject_transits
from wotan_sk.recipes import discovery_pipeline

FOLDS, SEEDS = 5, 3


def _searched(load):
    with warnings.catch_warnings(action="ignore"):
        curve = discovery_pipeline().transform(load())
    return curve.replace(candidates=[replace(c, periodogram=None) for c in curve.candidates])


def searched(loaders):
    return Parallel(-1)(map(delayed(_searched), loaders))


def known_planets(name):
    planets = sample_table("planets").query("star == @name").dropna(subset=["period"])
    return [
        Ephemeris(p.period, p.epoch, p.duration) if p.epoch > 0 and p.duration > 0 else p.period
        for p in planets.itertuples()
    ]


def real(*groups):
    """The searched stars of some groups, and the catalogue's planets of each."""
    names = [name for group in groups for name in sample_names(group)]
    return searched([partial(sample_star, name) for name in names]), list(map(known_planets, names))


def weak_injections():
    planets = injections("weak")
    return searched([partial(injected, p) for p in planets]), [[p["period"]] for p in planets]


def made_from_the_field():
    """The recipe of docs/classifiers.md."""
    stars = [sample_star(name) for name in sample_names("field")]
    with warnings.catch_warnings(action="ignore"):
        planets, y = inject_transits(stars, 2, snr=(7, 300), n_nulls=1, random_state=0)
        binaries, rows = inject_eclipses(stars, random_state=1)
    return searched([curve.replace for curve in planets + binaries]), pd.concat([y, rows])


def scored_by_folds(X, y, seed):
    stars, scored = [curve.meta["name"] for curve in X], list(X)
    for train, test in GroupKFold(FOLDS, shuffle=True, random_state=seed).split(X, groups=stars):
        model = CandidateClassifier().fit([X[i] for i in train], [y[i] for i in train])
        for index in test:
            scored[index] = model.transform(X[index])
    return scored


def report(title, X, y):
    labels, _ = label_candidates(X, y)
    found = [candidate for curve in X for candidate in curve.candidates]
    score, passed = np.array([[c.score, c.verdict == "planet"] for c in found]).T
    false = int(passed[~labels].sum())
    kept = score > np.sort(score[~labels])[-false - 1]
    row(
        title,
        f"{len(labels)} ({labels.sum()})",
        f"{roc_auc_score(labels, score):.3f}",
        f"{brier_score_loss(labels, score):.3f}",
        false,
        int(passed[labels].sum()),
        int(kept[labels].sum()),
    )


def main():
    if real_data.data_folder() is None:
        sys.exit("Skipped: WOTAN_SK_DATA is not set.")
    warnings.simplefilter("ignore")
    (X, y), field, weak = (
        real("flattened", "binaries", "variables"),
        real("field"),
        weak_injections(),
    )
    header(
        *("Training", "Candidates (true)", "AUC", "Brier"),
        *("False planets of Vet", "True ones that Vet keeps", "The classifier keeps"),
    )
    every, truth = X + field[0] + weak[0], y + field[1] + weak[1]
    for seed in range(SEEDS):
        report(f"Labelled stars, folds {seed}", scored_by_folds(every, truth, seed), truth)
    model = CandidateClassifier().fit(*made_from_the_field())
    report("Field stars alone", model.transform(X), y)


if __name__ == "__main__":
    main()
