"""Cached computes each curve and setting once, and never serves another's result."""

import pickle
from dataclasses import dataclass
from functools import cache, partial
from types import ModuleType

import numpy as np
import pytest
from joblib import Memory
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

from wotan_sk import WotanWarning
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.detrend import Biweight
from wotan_sk.features import TransitFeatures
from wotan_sk.metrics import TransitRecoveryScorer
from wotan_sk.preprocessing import TransitMask
from wotan_sk.recipes import load_pipeline, save_pipeline
from wotan_sk.search import TransitSearch
from wotan_sk.selection import Cached
from wotan_sk.systematics import CommonTrends
from wotan_sk.vetting import Vet

STARS = make_light_curves(4, span=12, random_state=0)
X, Y = inject_transits(STARS, snr=30, n_nulls=1, random_state=0)
SCALE = 1.0


class Logged(TransitSearch):
    """Writes a line to a file for each search, in whichever process."""

    def __init__(self, log=None):
        super().__init__()
        self.log = log

    def transform_curve(self, curve):
        with open(self.log, "a") as file:
            file.write("search\n")
        return super().transform_curve(curve)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log"


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_grid_that_ends_in_vet_searches_each_curve_and_setting_once(log, n_jobs):
    grid = {"detrend__window_length": [0.3, 0.6], "vet__max_fap": [0.01, 0.1]}
    scores = []
    for search in (Cached(Logged(log)), TransitSearch()):
        pipeline = Pipeline([("detrend", Biweight()), ("search", search), ("vet", Vet())])
        tuned = GridSearchCV(
            pipeline, grid, scoring=TransitRecoveryScorer("auc"), cv=2, n_jobs=n_jobs
        )
        scores.append(tuned.fit(X, Y).cv_results_["mean_test_score"])
    assert len(log.read_text().split()) == 2 * len(X)
    assert_array_equal(*scores)


def test_a_grid_over_a_detrender_and_a_classifier_does_too(log, tmp_path):
    slow = Cached(make_pipeline(Biweight(), Logged(log)), tmp_path / "cache")
    pipeline = make_pipeline(slow, TransitFeatures(), LogisticRegression(solver="liblinear"))
    grid = {"cached__step__biweight__window_length": [0.3, 0.6], "logisticregression__C": [1, 10]}
    GridSearchCV(pipeline, grid, cv=2).fit(X, ~Y["null"])
    assert len(log.read_text().split()) == 2 * len(X)


def test_any_change_of_the_curve_is_computed_anew(log, tmp_path):
    step, star = Cached(Logged(log), Memory(tmp_path, verbose=0)), X[0]
    nudged = star.flux.copy()
    nudged[7] = np.nextafter(nudged[7], 2)
    others = [
        star.replace(flux=nudged),
        star.replace(time=star.time + 1),
        star.replace(flux_err=1e-3),
        star.replace(mask=star.time > 5),
        star.replace(columns={"x": star.time}),
        star.with_meta(radius=0.5),
        star.with_meta(name="another"),
    ]
    step.transform([star, *others, pickle.loads(pickle.dumps(star)), star.replace()])
    assert len(log.read_text().split()) == 1 + len(others)


def test_a_change_in_a_function_or_in_what_it_reads_is_computed_anew(monkeypatch):
    def closed(days):
        return lambda curve: days

    def check(window):
        step = Biweight(window)
        assert_array_equal(Cached(step).transform(X[0]).flux, step.transform(X[0]).flux)

    def given(curve, days):
        return days

    for window in (lambda c: 0.3, lambda c: 0.4, closed(0.5), closed(0.6), 0.7):
        check(window)
    for value in (0.8, 0.9):
        monkeypatch.setitem(globals(), "SCALE", value)
        check(lambda curve: SCALE)
        check(partial(given, days=value / 2))


def test_a_users_module_helper_or_record_counts_too():
    settings, results = ModuleType("settings"), []

    @dataclass(slots=True)
    class Record:
        value: float

    def scaling(factor, record):
        helper = cache(lambda: factor)

        def scaled(curves):
            holder = Biweight()
            holder.record = record
            gain = settings.factor * helper() * holder.record.value
            return [curve.replace(flux=gain + 0 * curve.flux) for curve in curves]

        return FunctionTransformer(scaled)

    for settings.factor, factor, value in ((1, 1, 1), (2, 1, 1), (1, 3, 1), (1, 1, 5)):
        results.append(Cached(scaling(factor, Record(value))).transform(X[0]).flux[0])
    assert results == [1, 2, 3, 5]


def test_it_serves_after_a_step_that_makes_the_curves(log):
    load = FunctionTransformer(lambda rows: [X[row] for row in rows])
    for _ in range(2):
        TransitRecoveryScorer()(make_pipeline(load, Cached(Logged(log))), [0, 2], Y.iloc[[0, 2]])
    assert len(log.read_text().split()) == 2


def test_a_class_that_is_defined_again_is_computed_anew():
    class Level(Biweight):
        def transform_curve(self, curve):
            return curve.replace(flux=curve.flux * 0 + 1)

    first = Cached(Level()).transform(X[0])

    class Level(Biweight):
        def transform_curve(self, curve):
            return curve.replace(flux=curve.flux * 0 + 2)

    assert (first.flux[0], Cached(Level()).transform(X[0]).flux[0]) == (1, 2)


def test_what_a_step_only_counts_is_no_setting():
    calls, counts = [], {"calls": 0}

    class Counting(Biweight):
        total = 0

        def transform_curve(self, curve):
            calls.append(curve)
            counts["calls"] += 1
            Counting.total += 1
            return curve

    for _ in range(3):
        Cached(Counting()).transform(X[0])
    assert len(calls) == counts["calls"] == Counting.total == 1


def test_what_a_step_has_learned_counts():
    step = Cached(CommonTrends(1))
    for seed in (1, 2):
        others = make_light_curves(6, span=12, random_state=seed)
        expected = CommonTrends(1).fit(others).transform(X[0])
        assert_array_equal(step.fit(others).transform(X[0]).flux, expected.flux)


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-9], lambda data: data[:999] + b"x" + data[1000:]],
)
def test_a_damaged_entry_is_computed_again(log, tmp_path, damage):
    step = Cached(Logged(log), tmp_path / "cache")
    first = step.transform(X[0])
    (path,) = tmp_path.glob("cache/*/*.pickle")
    path.write_bytes(damage(path.read_bytes()))
    for _ in range(2):
        assert step.transform(X[0]).candidates[0].period == first.candidates[0].period
    assert len(log.read_text().split()) == 2


def test_it_behaves_as_its_step(tmp_path):
    step = Cached(TransitSearch(noise="gp"))
    assert step.score(X, Y) == 1 and step.predict(X[0]) == step.step.predict(X[0])
    assert not hasattr(Cached(Biweight()), "predict")
    assert np.allclose(step.inverse_transform(step.transform(X[0])).flux, X[0].flux)
    save_pipeline(make_pipeline(step, Vet()), tmp_path / "pipeline.json")
    assert load_pipeline(tmp_path / "pipeline.json")[0].step.noise == clone(step).step.noise
    for _ in range(2):
        with pytest.warns(WotanWarning, match=f"^{X[0].meta['name']}: TransitMask has nothing"):
            Cached(TransitMask()).transform(X[0])


def test_it_names_what_it_cannot_take():
    for step, cause in (
        (Cached("x"), "step"),
        (Cached(Biweight(), 3), "memory"),
        (Cached(Biweight(-1)), "window"),
    ):
        for method in (step.fit, step.transform):
            with pytest.raises(ValueError, match=cause):
                method(X[0])
    with pytest.raises(TypeError, match="gives light curves"):
        Cached(TransitFeatures()).transform(X[0])
