from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from wotan_sk import Candidate, Ephemeris, LightCurve, WotanWarning
from wotan_sk.classify import CandidateClassifier, label_candidates
from wotan_sk.classify._folds import fitted_by_star
from wotan_sk.detrend import Biweight
from wotan_sk.features import TransitFeatures, TransitViews, VettingFeatures
from wotan_sk.metrics import TransitRecoveryScorer, compare
from wotan_sk.search import TransitSearch
from wotan_sk.selection import Cached
from wotan_sk.vetting import Vet

LINEAR = make_pipeline(StandardScaler(), LogisticRegression())


def scores(curves):
    return np.array([found.score for curve in curves for found in curve.candidates])


def with_candidates(name, *ephemerides):
    found = [Candidate(period, t0, 0.1, 1e-3, 9.0, 12.0, 3) for period, t0 in ephemerides]
    return LightCurve(np.arange(0, 30, 0.1), np.ones(300), meta={"name": name}, candidates=found)


def test_labels_follow_the_rows_of_candidates():
    X = [
        with_candidates("a", (7.0, 1), (3.01, 1), (6.0, 1), (np.nan, 21.02), (np.nan, 22)),
        with_candidates("none"),
        with_candidates("b", (3.0, 1)),
    ]
    labels, groups = label_candidates(X, [[3.0, Ephemeris(20, 1, 0.2)], 5.0, np.nan])
    assert labels.tolist() == [False, True, False, True, False, False]
    assert groups.tolist() == [*"aaaaab"]
    table = TransitViews(rows="candidates").set_output(transform="pandas").transform(X)
    assert table.index.tolist() == [*(("a", number) for number in range(5)), ("b", 0)]


def test_the_default_tells_planets_from_binaries_and_noise_on_other_stars(fitted, unseen):
    X, y = unseen
    result = fitted.transform(X)
    assert roc_auc_score(label_candidates(X, y)[0], scores(result)) > 0.9
    assert [[replace(c, score=np.nan) for c in curve.candidates] for curve in result] == [
        [replace(c, score=np.nan) for c in curve.candidates] for curve in X
    ]


def test_vetting_beforehand_changes_no_score(fitted, unseen):
    X = unseen[0][:4]
    assert_array_equal(scores(fitted.transform(Vet().transform(X))), scores(fitted.transform(X)))


@pytest.mark.parametrize(
    ("classifier", "features"),
    [
        (LINEAR, TransitFeatures(rows="candidates").set_output(transform="pandas")),
        (make_pipeline(StandardScaler(), LinearSVC()), VettingFeatures()),
        (LogisticRegression(), make_pipeline(TransitViews(21, 11), PCA(3))),
    ],
)
def test_any_classifier_and_any_features(classifier, features, searched):
    step = CandidateClassifier(classifier, features).fit(*searched)
    found = scores(step.transform(searched[0]))
    assert roc_auc_score(label_candidates(*searched)[0], found) > 0.6
    assert np.all((found >= 0) & (found <= 1))
    assert not hasattr(classifier, "classes_")


def test_under_the_threshold_only_a_planet_becomes_weak(fitted, unseen):
    strict = clone(fitted).set_params(threshold=1.0)
    vars(strict).update(classifier_=fitted.classifier_, features_=fitted.features_)
    vetted = Vet().transform(unseen[0])
    pairs = [
        pair
        for old, new in zip(vetted, strict.transform(vetted), strict=True)
        for pair in zip(old.candidates, new.candidates, strict=True)
    ]
    assert {"planet", "binary"} <= {old.verdict for old, _ in pairs}
    for old, new in pairs:
        if old.verdict == "planet":
            assert new.verdict == "weak" and "under the threshold of 1" in new.reasons[-1]
        else:
            assert (new.verdict, new.reasons) == (old.verdict, old.reasons)
    assert np.isnan(strict.predict(vetted)).all()


def test_predict_gives_the_period_with_the_highest_score(fitted, unseen):
    curve = unseen[0][0]
    (true, *_) = curve.candidates
    false = Candidate(0.777, true.t0 + 0.3, 0.05, 1e-5, 3.0, 2.0, 19, fap=0.9)
    assert fitted.predict(curve.replace(candidates=[false, true])) == true.period


class Remembering(ClassifierMixin, BaseEstimator):
    """Refuses to judge a star, its only column, that it has been trained on."""

    def fit(self, X, y):
        self.classes_, self.stars_ = np.unique(y), X[:, 0]
        return self

    def predict(self, X):
        return self.decision_function(X) > 0

    def decision_function(self, X):
        assert not np.isin(X[:, 0], self.stars_).any()
        return X[:, 0]


@pytest.mark.parametrize("cv", [None, 3, GroupKFold(2)])
def test_no_fold_of_the_calibration_sees_its_own_stars(cv):
    stars, labels = np.tile(np.arange(10.0), 4), np.arange(40) < 20
    model = CalibratedClassifierCV(Remembering(), cv=cv)
    with pytest.raises((AssertionError, ValueError)):
        clone(model).fit(stars[:, None], labels)
    assert repr(fitted_by_star(model, stars[:, None], labels, stars).cv) == repr(cv)
    with pytest.raises(ValueError, match="both sides of a fold"):
        fitted_by_star(model.set_params(cv=KFold(3)), stars[:, None], labels, stars)


def pipeline():
    find = Pipeline([("detrend", Biweight()), ("search", TransitSearch())])
    judge = CandidateClassifier(LINEAR, TransitFeatures())
    return Pipeline([("find", Cached(find)), ("judge", judge)])


@pytest.mark.filterwarnings("ignore:.*set aside")
def test_one_grid_search_tunes_the_detrender_and_the_classifier(raw):
    X, y = raw
    grid = {
        "find__step__detrend__window_length": [0.1, 0.6],
        "judge__classifier__logisticregression__C": [0.1, 1],
    }
    search = GridSearchCV(pipeline(), grid, scoring=TransitRecoveryScorer("auc"), cv=GroupKFold(3))
    search.fit(X, y, groups=y["star"])
    assert search.best_params_["find__step__detrend__window_length"] == 0.6
    assert search.best_score_ > 0.8
    assert np.isfinite(scores(search.transform(X[:1]))).all()
    assert compare({"own": pipeline()}, X, y, scoring="auc")["score"].iloc[0] > 0.8


def test_folds_that_part_a_star_get_a_warning(raw):
    folds = KFold(2, shuffle=True, random_state=0)
    with pytest.warns(WotanWarning, match="stars that it was trained on.*GroupKFold"):
        cross_val_score(pipeline(), *raw, scoring=TransitRecoveryScorer(), cv=folds)


def test_what_it_cannot_learn_from_is_named(raw, searched):
    X, y = searched
    is_true = [
        label_candidates(curve, [period])[0].all()
        for curve, period in zip(X, y["period"], strict=True)
    ]
    cases = {
        "learns from y": (X, None),
        "Put a search before it": raw,
        "not labels": (X, np.ones(len(X)) * 100),
        "all candidates are true": ([c for c, t in zip(X, is_true, strict=True) if t], y[is_true]),
        "at least two stars": (X[:2], y[:2]),
    }
    for message, arguments in cases.items():
        with pytest.raises(ValueError, match=message):
            CandidateClassifier().fit(*arguments)
    with pytest.raises(ValueError, match="one row of numbers for each curve"):
        CandidateClassifier(features=Biweight()).fit(X, y)
    with pytest.raises(ValueError, match="threshold must be"):
        CandidateClassifier(threshold=50).fit(X, y)
    with pytest.raises(NotFittedError):
        CandidateClassifier().transform(X)
