import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.ensemble import RandomForestClassifier
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    HalvingGridSearchCV,
    RandomizedSearchCV,
    cross_val_score,
)
from sklearn.pipeline import FeatureUnion, Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from wotan_sk import Ephemeris, LightCurve, WotanWarning
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.detrend import Biweight
from wotan_sk.features import TransitFeatures, TransitViews
from wotan_sk.search import TransitSearch

TIME = np.arange(0, 30, 1 / 200)
PLANET = Ephemeris(3.1, 1.0, 0.2)
BLANK = LightCurve(TIME, np.random.default_rng(0).normal(1, 1e-4, len(TIME)))
PHASE = PLANET.phase(BLANK) / 0.2
BOX = BLANK.replace(flux=BLANK.flux - 2e-3 * (np.abs(PHASE) < 0.5))
VEE = BLANK.replace(flux=BLANK.flux - 2e-3 * np.maximum(1 - 2 * np.abs(PHASE), 0))


def test_views_show_the_transit_in_the_middle():
    (row,) = TransitViews(31, 8, normalize=False, ephemeris=PLANET).transform(BOX)
    assert_allclose(row[31:], [0, 0, 0, -2e-3, -2e-3, 0, 0, 0], atol=3e-5)
    assert np.argmin(row[:31]) in (14, 15, 16) and np.abs(row[:13]).max() < 5e-5
    (row,) = TransitViews(ephemeris="planets").transform(BOX.with_meta(planets=[PLANET]))
    assert row[:201].min() == row[201:].min() == -1


def test_features_of_a_given_ephemeris():
    step = TransitFeatures(ephemeris=PLANET, fill_value=np.nan).set_output(transform="pandas")
    table = step.transform([BOX, VEE])
    assert_allclose(table.flatness, [1, 1 / 3], atol=0.03)
    assert_allclose(table[["asymmetry", "shoulder"]], 0, atol=0.03)
    assert_allclose(table.noise, 1e-4, rtol=0.05)
    assert_array_equal(table.n_transits, 10)
    assert table.depth[0] == pytest.approx(2e-3, rel=0.15)
    assert table.snr[0] > 200 and table.sde.isna().all()


def test_a_star_without_a_candidate_keeps_its_row():
    curves = TransitSearch(threshold=7).transform([BOX, BLANK])
    union = FeatureUnion([("views", TransitViews(5, 3)), ("summary", TransitFeatures())])
    table = union.set_output(transform="pandas").fit_transform(curves)
    assert list(table) == list(union.get_feature_names_out())
    assert list(table["summary__has_signal"]) == [1, 0]
    assert table["summary__period"][0] == pytest.approx(3.1, rel=1e-3)
    assert np.isfinite(table).all(axis=None) and table["summary__noise"][1] > 0


def test_warnings_for_a_missing_search_and_time_in_seconds():
    with pytest.warns(WotanWarning, match="search first"):
        TransitFeatures().transform([BOX, BLANK])
    with pytest.warns(WotanWarning, match="unit"):
        TransitFeatures(ephemeris=PLANET).transform(BOX.replace(time=TIME * 86400))


def test_pandas_output_through_a_pipeline():
    pipeline = make_pipeline(Biweight(1.0), TransitSearch(), TransitFeatures())
    pipeline.set_output(transform="pandas")
    assert pipeline.fit_transform([BOX]).period[0] == pytest.approx(3.1, rel=1e-3)
    assert len(pipeline[-1].transform(BOX.to_pandas())) == 1
    assert len(pipeline[-1].fit_transform(BOX.to_pandas())) == 1


@pytest.mark.skipif(
    tuple(map(int, sklearn.__version__.split(".")[:2])) < (1, 9),
    reason="older scikit-learn takes no index from a Series",
)
def test_a_series_of_stars_lends_its_index():
    step = TransitFeatures().set_output(transform="pandas")
    assert list(step.transform(pd.Series([BOX], index=["a"])).index) == ["a"]


@pytest.fixture(scope="module")
def labelled():
    stars = make_light_curves(12, span=12, random_state=0)
    planets, _ = inject_transits(stars, snr=30, random_state=0)
    return planets + stars, np.repeat([1, 0], 12), np.tile(np.arange(12), 2)


def classifier(model, **options):
    steps = [("detrend", Biweight()), ("search", TransitSearch()), ("features", TransitFeatures())]
    return Pipeline([*steps, ("scale", StandardScaler()), ("model", model)], **options)


def test_cross_validation_with_star_groups(labelled):
    X, y, groups = labelled
    pipeline = classifier(RandomForestClassifier(20, random_state=0))
    scores = cross_val_score(pipeline, X, y, groups=groups, cv=GroupKFold(3), scoring="roc_auc")
    assert scores.mean() > 0.9


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (GridSearchCV, {}),
        (RandomizedSearchCV, {"n_iter": 4, "random_state": 0}),
        (HalvingGridSearchCV, {"factor": 2, "min_resources": 12, "random_state": 0}),
    ],
)
def test_searches_tune_detrender_and_classifier_together(labelled, tmp_path, kind, options):
    X, y, groups = labelled
    pipeline = classifier(LogisticRegression(), memory=str(tmp_path))
    grid = {"detrend__window_length": [0.06, 0.6], "model__C": [0.3, 3]}
    search = kind(pipeline, grid, cv=GroupKFold(2), scoring="neg_log_loss", **options)
    search.fit(X, y, groups=groups)
    assert search.best_params_["detrend__window_length"] == 0.6
    assert np.mean(search.predict(X) == y) > 0.9
    assert any(tmp_path.rglob("output.pkl"))
