"""What a user of scikit-learn tries: own steps, other kinds of X, displays and callbacks."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import sklearn
from astropy.table import Table
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, ValidationCurveDisplay
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import wotan_sk
from wotan_sk import LightCurve, WotanWarning
from wotan_sk.base import LightCurveTransformer
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.detrend import Biweight, Detrender
from wotan_sk.metrics import TransitRecoveryScorer, compare
from wotan_sk.preprocessing import TransitMask
from wotan_sk.recipes import discovery_pipeline, planet_finder
from wotan_sk.selection import Cached
from wotan_sk.survey import search_files

X, Y = inject_transits(make_light_curves(4, span=15, random_state=0), snr=30, random_state=0)
GRID = {"window_length": [0.4, 0.6]}


def rejected(curve):
    return curve.replace(candidates=[replace(c, verdict="artefact") for c in curve.candidates])


class RejectAll(LightCurveTransformer):
    def transform_curve(self, curve):
        return rejected(curve)


@pytest.mark.parametrize(
    "step", [RejectAll(), FunctionTransformer(lambda X: list(map(rejected, X)))]
)
def test_a_users_step_after_the_search_counts_in_the_scorer(step):
    scorer = TransitRecoveryScorer("detection")
    assert (scorer(planet_finder(), X, Y), scorer(make_pipeline(planet_finder(), step), X, Y)) == (
        1,
        0,
    )


def test_a_users_step_after_the_search_counts_in_a_survey(tmp_path):
    wotan_sk.write(X[0], tmp_path / "star.fits")
    search_files(
        [tmp_path / "star.fits"], tmp_path / "out", make_pipeline(planet_finder(), RejectAll())
    )
    assert list(pd.read_csv(tmp_path / "out" / "candidates.csv").verdict) == ["artefact"]


def test_a_detrender_after_a_search_is_searched_again():
    steps = make_pipeline(planet_finder(), Biweight(0.05))
    assert TransitRecoveryScorer()(steps, X, Y) < 0.5


@pytest.mark.parametrize("column", ["star", "TIC", "name"])
@pytest.mark.parametrize(
    "kind", [pd.DataFrame, Table.from_pandas, lambda t: t.to_dict("list"), "groups"]
)
def test_a_long_table_is_several_stars(column, kind):
    parts = (
        pd.DataFrame({column: 10 + i, "time": x.time, "flux": x.flux}) for i, x in enumerate(X)
    )
    table = pd.concat(parts).sort_values("time", kind="stable")
    flats = Biweight().transform(table.groupby(column) if kind == "groups" else kind(table))
    assert [flat.meta["name"] for flat in flats] == [10, 11, 12, 13]
    assert_array_equal(flats[2].flux, Biweight().transform(X[2]).flux)
    assert isinstance(Biweight().transform(table[table[column] == 10]), LightCurve)


def test_only_a_column_that_parts_stars_splits_a_table():
    table = pd.DataFrame({"time": X[0].time, "flux": X[0].flux, "target": "field"})
    frames = table.assign(name=[f"{row}.fits" for row in table.index])
    for one in (frames, table.assign(object=pd.Series(["A"]))):
        assert isinstance(Biweight().transform(one), LightCurve)
    assert len(Biweight().transform(pd.concat(table.assign(star=star) for star in "AB"))) == 2
    with pytest.raises(ValueError, match="none in some rows"):
        Biweight().transform(pd.concat(table.assign(star=star) for star in ("A", "B", None)))


def test_a_step_that_loses_all_candidates_is_named():
    fresh = FunctionTransformer(lambda X: [LightCurve(x.time, x.flux) for x in X])
    with pytest.warns(WotanWarning, match="No curve has candidates after FunctionTransformer"):
        assert TransitRecoveryScorer()(make_pipeline(planet_finder(), fresh), X, Y) == 0


def test_each_pipeline_is_compared_on_the_curves_that_it_makes():
    def loading(curves):
        return make_pipeline(
            FunctionTransformer(lambda rows: [curves[i] for i in rows]), Biweight()
        )

    table = compare({"wrong": loading(X[::-1]), "right": loading(X)}, list(range(4)), Y)
    assert dict(table.score) == {"right": 1, "wrong": 0}


def test_a_first_step_may_make_the_curves(tmp_path):
    paths = [str(tmp_path / f"{index}.fits") for index in range(len(X))]
    for curve, path in zip(X, paths, strict=True):
        wotan_sk.write(curve, path)
    pipeline = make_pipeline(FunctionTransformer(lambda X: list(map(wotan_sk.read, X))), Biweight())
    grid = {"biweight__window_length": [0.5]}
    search = GridSearchCV(
        pipeline, grid, scoring=TransitRecoveryScorer(), cv=2, error_score="raise"
    )
    assert search.fit(paths, Y).best_score_ == 1


def test_a_display_is_labelled_with_the_metric():
    display = ValidationCurveDisplay.from_estimator(
        Biweight(),
        X,
        Y,
        param_name="window_length",
        param_range=[0.3, 0.6],
        scoring=TransitRecoveryScorer(),
        cv=2,
    )
    assert display.ax_.get_ylabel() == "Recovery"


def test_weights_are_routed_to_the_scorer():
    y = Y.assign(period=Y.period * [1.37, 1, 1, 1])
    with sklearn.config_context(enable_metadata_routing=True):
        scorer = TransitRecoveryScorer().set_score_request(sample_weight=True)
        search = GridSearchCV(Biweight(), GRID, scoring=scorer, cv=2)
        assert search.fit(X, y, sample_weight=np.array([3, 1, 1, 1])).best_score_ == (0.25 + 1) / 2


@pytest.mark.parametrize("name", ["step", "pipeline", "recipe"])
def test_a_progress_callback_follows_a_grid_search(name):
    callback = pytest.importorskip("sklearn.callback")
    ended = []

    class Progress(callback.FitCallback):
        max_propagation_depth = None

        def setup(self, estimator, context): ...

        def teardown(self, estimator, context): ...

        def on_fit_task_begin(self, estimator, context): ...

        def on_fit_task_end(self, estimator, context):
            ended.append(type(estimator))

    estimator, grid = {
        "step": (Biweight(), GRID),
        "pipeline": (
            make_pipeline(Cached(Biweight()), planet_finder()),
            {"cached__step__c": [4, 5]},
        ),
        "recipe": (discovery_pipeline(), {"vet__max_fap": [0.01, 0.02]}),
    }[name]
    search = GridSearchCV(estimator, grid, scoring=TransitRecoveryScorer(), cv=2)
    assert search.set_callbacks(Progress()).fit(X, Y).best_score_ == 1
    assert GridSearchCV in ended


def test_each_grid_search_warns_once():
    pipeline = make_pipeline(TransitMask(), Biweight())
    search = GridSearchCV(pipeline, {"biweight__c": [4, 5]}, scoring=TransitRecoveryScorer(), cv=2)
    with warnings.catch_warnings(record=True, action="always") as seen:
        for _ in range(2):
            search.fit(X, Y)
    assert [warning.category for warning in seen] == [WotanWarning] * 2


def test_a_detrender_needs_only_its_own_parameters():
    class Polynomial(Detrender):
        def __init__(self, degree=3):
            self.degree = degree

        def estimate_trend(self, segment):
            fit = np.polynomial.Chebyshev.fit(segment.time, segment.flux, self.degree)
            return fit(segment.all_time)

    time = np.arange(0, 9, 0.02)
    assert np.allclose(clone(Polynomial(2)).transform((time, 50 + time**2)).flux, 1)
