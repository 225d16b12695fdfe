"""A classifier that gives probabilities, fitted so that none of its own folds sees its stars."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.model_selection import StratifiedGroupKFold
from sklearn.pipeline import Pipeline

from .._utils.typing import Bools, Floats

_FOLDS = 5  # as everywhere in scikit-learn


def calibrated(classifier: Any) -> CalibratedClassifierCV:
    """Return a classifier whose probabilities are mended by a sigmoid (Platt 1999)."""
    return CalibratedClassifierCV(classifier, method="sigmoid", ensemble=False)


def fitted_by_star(classifier: Any, rows: Floats, labels: Bools, stars: Any) -> Any:
    """Return a fitted copy of the classifier. If it has a ``cv``, the folds part whole stars."""
    fitted = clone(classifier)
    last = fitted
    while isinstance(last, Pipeline):
        last = last[-1]
    if "cv" not in last.get_params(deep=False):
        return fitted.fit(rows, labels)
    stated = last.cv
    last.cv = _folds(stated, rows, labels, stars)
    fitted.fit(rows, labels)
    last.cv = stated  # the lists of rows would only swell a stored model
    return fitted


def _folds(cv: Any, rows: Floats, labels: Bools, stars: Any) -> Any:
    """Return the training and test rows of each fold; or `cv` itself, if it already lists them."""
    if cv is None or isinstance(cv, int):
        fewest = min(len(np.unique(stars[labels == label])) for label in (True, False))
        if fewest < 2:
            raise ValueError(
                "CandidateClassifier: folds by star need true candidates of at least two stars,"
                " and false ones of at least two. Give more stars."
            )
        cv = StratifiedGroupKFold(min(cv or _FOLDS, fewest))
    if not hasattr(cv, "split"):
        return cv
    folds = list(cv.split(rows, labels, stars))
    if any(np.isin(stars[test], stars[train]).any() for train, test in folds):
        raise ValueError(
            f"CandidateClassifier: the classifier's cv={cv!r} puts candidates of one star on both"
            " sides of a fold. Give a number of folds, or a splitter such as GroupKFold."
        )
    return folds
