"""`discovery_pipeline` gives the results of a plain Pipeline, and is one in every other way."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline

from tests.planets import noisy, sector, transits
from wotan_sk import WotanWarning
from wotan_sk.detrend import Biweight
from wotan_sk.recipes import discovery_pipeline, load_pipeline, save_pipeline
from wotan_sk.vetting import Vet

TIME = sector(30, 60)
STARS = [
    noisy(TIME, flux, 2e-4, 0.0)
    for flux in (1.0, transits(TIME, 3.3, 1.0, 0.03), transits(TIME, 200.0, 31.0, 0.03))
]


def table(curves):
    return pd.concat([curve.candidates.to_pandas() for curve in curves])


@pytest.fixture(scope="module")
def step_by_step():
    return table(Pipeline(discovery_pipeline().steps).transform(STARS))


@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.parametrize("method", ["transform", "fit_transform"])
def test_the_results_are_those_of_a_plain_pipeline(step_by_step, method, n_jobs):
    found = getattr(discovery_pipeline(n_jobs=n_jobs), method)(iter(STARS))
    pd.testing.assert_frame_equal(table(found), step_by_step, check_exact=True)


def test_a_star_gives_the_same_bits_alone_and_in_a_list(step_by_step):
    alone = [discovery_pipeline().transform(star) for star in reversed(STARS)][::-1]
    pd.testing.assert_frame_equal(table(alone), step_by_step, check_exact=True)


def test_nothing_passes_between_the_steps_but_the_curve(step_by_step):
    curves = STARS
    for _, step in discovery_pipeline().steps:
        with ThreadPoolExecutor(1) as fresh:
            curves = fresh.submit(step.transform, pickle.loads(pickle.dumps(curves))).result()
    pd.testing.assert_frame_equal(table(curves), step_by_step, check_exact=True)


def test_it_predicts_and_scores():
    pipeline = discovery_pipeline().fit(STARS)
    np.testing.assert_allclose(pipeline.predict(STARS), [np.nan, 3.3, np.nan], rtol=1e-3)
    assert pipeline.score(STARS[:2], [5.0, 3.3]) == 0.5


def test_it_is_cloned_pickled_and_saved(tmp_path):
    pipeline = discovery_pipeline(period_max=9).set_params(vet__max_fap=0.02)
    save_pipeline(pipeline, tmp_path / "p.json")
    for copy in (
        clone(pipeline),
        pickle.loads(pickle.dumps(pipeline)),
        load_pipeline(tmp_path / "p.json"),
    ):
        assert isinstance(copy, Pipeline) and repr(copy) == repr(pipeline)


def test_it_takes_other_steps():
    pipeline = discovery_pipeline().set_params(singles="passthrough")
    pipeline.steps.insert(0, ("detrend", Biweight()))
    assert pipeline.fit(STARS[1:2]).predict(STARS[1]) == pytest.approx(3.3, rel=1e-3)
    pipeline.steps.append(("classify", LogisticRegression()))
    assert hasattr(pipeline, "predict") and not hasattr(pipeline, "transform")


def test_a_subclass_keeps_its_own_transform():
    class Counting(Vet):
        def transform(self, X):
            return len(X)

    assert discovery_pipeline().set_params(vet=Counting()).transform(STARS[:2]) == 2


def test_errors_and_warnings_name_their_cause():
    with pytest.raises(ValueError, match=r"Vet.*max_fap"):
        discovery_pipeline().set_params(vet__max_fap="low").transform(STARS)
    with pytest.warns(WotanWarning, match="star 1: no finite points") as given:
        discovery_pipeline().transform([STARS[0], (TIME, np.full(len(TIME), np.nan))])
    assert len(given) == 1


def test_two_steps_of_one_name_are_refused():
    pipeline = discovery_pipeline()
    pipeline.steps.append(("vet", Vet()))
    with pytest.raises(ValueError, match="not unique"):
        pipeline.fit(STARS)
