"""A random forest after planet_finder: python -m tests.benchmarks.classifier."""

import sys

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline

from tests import real_data
from tests.benchmarks import samples
from wotan_sk.features import TransitFeatures
from wotan_sk.recipes import planet_finder


def main():
    if real_data.data_folder() is None:
        sys.exit("Skipped: WOTAN_SK_DATA is not set.")
    injected, _ = samples.published()
    curves = injected + samples.rotators()
    labels = np.arange(len(curves)) < len(injected)
    # These steps learn nothing, so they can run once for all folds.
    steps = make_pipeline(
        planet_finder(period_min=0.8, period_max=20, n_jobs=-1), TransitFeatures()
    )
    table = steps.set_output(transform="pandas").transform(curves)
    groups = [curve.meta["name"] for curve in curves]
    forest = RandomForestClassifier(300, random_state=0)
    auc = cross_val_score(forest, table, labels, groups=groups, cv=GroupKFold(5), scoring="roc_auc")
    print(f"{labels.sum()} injected and {(~labels).sum()} untouched curves, 5 folds of whole stars")
    print(f"ROC AUC {auc.mean():.3f} +- {auc.std(ddof=1) / 5**0.5:.3f}")
    print(f"SDE alone {roc_auc_score(labels, table.sde):.3f}")


if __name__ == "__main__":
    main()
