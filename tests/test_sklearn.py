"""The steps and the scorer inside scikit-learn's own tools."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.model_selection import (
    GridSearchCV,
    HalvingGridSearchCV,
    RandomizedSearchCV,
    cross_val_score,
    validation_curve,
)
from sklearn.pipeline import make_pipeline

from wotan_sk import WotanWarning
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.detrend import Biweight
from wotan_sk.features import TransitFeatures
from wotan_sk.metrics import TransitRecoveryScorer, depth_retention, recovery_rate
from wotan_sk.search import EnsembleSearch, TransitSearch

X, Y = inject_transits(
    make_light_curves(4, span=12, random_state=0), 2, period=(2, 3), snr=50, random_state=0
)
CENTRED = [curve.replace(flux=curve.flux - np.median(curve.flux)) for curve in X]
WINDOWS = [0.07, 0.6]  # the first erases the transits


def chain():
    return make_pipeline(Biweight(), TransitSearch())


@pytest.mark.parametrize("columns", ["curve", ["curve"]])
def test_features_stay_beside_their_stars_other_columns(columns):
    table = pd.DataFrame({"curve": X, "truth": Y.period}).iloc[[5, 0, 3, 1]]
    rows = make_pipeline(Biweight(), TransitSearch(), TransitFeatures())
    step = ColumnTransformer([("f", rows, columns)], remainder="passthrough")
    result = step.set_output(transform="pandas").fit_transform(table)
    assert list(result.index) == [5, 0, 3, 1]
    assert_allclose(result.iloc[:, 1], result.iloc[:, -1], rtol=0.01)


def test_the_index_survives_a_pickle_but_not_a_reordering():
    searched = chain().transform(pd.Series(X[:2], index=["b", "a"]))
    step = TransitFeatures().set_output(transform="pandas")
    assert isinstance(searched, list)
    assert list(step.transform(pickle.loads(pickle.dumps(searched))).index) == ["b", "a"]
    searched.reverse()
    assert list(step.transform(searched).index) == [0, 1]


def test_an_unknown_harmonic_distance_is_not_a_harmonic():
    curve = chain().transform(X[0])
    curve = curve.replace(candidates=[replace(curve.candidates[0], harmonic_distance=np.nan)])
    assert (
        TransitFeatures().set_output(transform="pandas").transform(curve).harmonic_distance[0] == 1
    )


@pytest.mark.filterwarnings("ignore:Scoring failed")
def test_a_failing_candidate_gets_the_error_score():
    search = GridSearchCV(
        Biweight(), {"mode": ["divide", "subtract"]}, scoring=TransitRecoveryScorer(), cv=2
    )
    results = search.set_params(error_score=-3).fit(CENTRED, Y).cv_results_
    assert list(results["mean_test_score"]) == [-3, 1]
    with pytest.raises(ValueError, match="centred on zero"):
        search.set_params(error_score="raise").fit(CENTRED, Y)


@pytest.mark.filterwarnings("ignore:One or more of the test scores")
def test_a_failing_candidate_has_nan_for_each_of_several_metrics():
    scorer = TransitRecoveryScorer(["recovery", "sde"])
    search = GridSearchCV(
        Biweight(), {"mode": ["divide", "subtract"]}, scoring=scorer, cv=2, refit="sde"
    )
    with pytest.warns(WotanWarning, match="centred on zero"):
        assert search.fit(CENTRED, Y).best_params_ == {"mode": "subtract"}


def test_a_wrong_y_stops_a_grid_search_and_a_call():
    wrong, scorer = Y.drop(columns="period"), TransitRecoveryScorer()
    with pytest.raises(ValueError, match="y needs a column named period"):
        GridSearchCV(Biweight(), {"c": [4, 5]}, scoring=scorer, cv=2).fit(X, wrong)
    with pytest.raises(ValueError, match="y needs a column named period"):
        scorer(Biweight(), X, wrong)


def test_score_takes_weights_and_routed_metadata():
    truth = np.r_[Y.period[:1], 7.7]
    assert chain().score(X[:2], truth, sample_weight=[3, 1]) == 0.75
    with sklearn.config_context(enable_metadata_routing=True):
        assert chain().fit(X[:2], truth).score(X[:2], truth) == 0.5


def test_a_nested_grid_search_is_scored_by_its_own_search():
    blind, scorer = chain().set_params(transitsearch__period_min=3.2), TransitRecoveryScorer()
    grid = GridSearchCV(blind, {"biweight__c": [5]}, scoring=scorer, cv=2)
    assert_array_equal(cross_val_score(grid, X[:4], Y[:4], scoring=scorer, cv=2), [0, 0])


@pytest.mark.parametrize(
    ("kind", "settings"),
    [(RandomizedSearchCV, {"n_iter": 2}), (HalvingGridSearchCV, {"random_state": 0})],
)
def test_other_parameter_searches_pick_the_window(kind, settings):
    scorer = TransitRecoveryScorer("sde")
    search = kind(Biweight(), {"window_length": WINDOWS}, scoring=scorer, cv=2, **settings)
    assert search.fit(X, Y).best_params_ == {"window_length": 0.6}


def test_validation_curve_shows_the_depth_that_is_lost():
    settings = {"param_name": "window_length", "param_range": WINDOWS, "cv": 2}
    _, kept = validation_curve(Biweight(), X, Y, scoring=TransitRecoveryScorer("depth"), **settings)
    assert kept[0].max() < 0.3 < 0.7 < kept[1].min()


def test_an_ensembles_members_have_nested_parameters():
    ensemble = EnsembleSearch([("flat", chain()), TransitSearch()])
    changed = clone(ensemble).set_params(flat__biweight__c=4, **{"1__period_max": 5})
    assert [changed.get_params()[k] for k in ("flat__biweight__c", "1__period_max")] == [4, 5]
    assert ensemble.get_params()["flat__biweight__c"] == 5
    assert EnsembleSearch().set_params(gp__period_max=4).get_params()["gp__period_max"] == 4
    assert clone(ensemble).set_params(flat=TransitSearch("bls")).pipelines[0][1].engine == "bls"
    with pytest.raises(ValueError, match="Invalid parameter 'nobody'"):
        ensemble.set_params(nobody__c=1)


def test_a_row_of_the_injection_table_is_one_planet():
    assert recovery_rate(Y.iloc[0], [Y.a_over_r[0]]) == 0
    assert TransitRecoveryScorer()(Biweight(), X[0], Y.iloc[0]) == 1


@pytest.mark.parametrize("law", [(0.0, 0.0), (0.8, 0.15)])
def test_an_untouched_transit_keeps_its_depth_under_any_limb_darkening(law):
    quiet = (np.arange(0, 9, 0.01), np.ones(900))
    curves, y = inject_transits(quiet, radius_ratio=0.1, limb_darkening=law, random_state=0)
    assert depth_retention(curves, y) == pytest.approx(1, abs=1e-6)
