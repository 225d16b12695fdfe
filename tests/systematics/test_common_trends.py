import json
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from tests.instruments import TRENDS, left, sharing_trends
from tests.planets import transits
from wotan_sk import WotanWarning
from wotan_sk.datasets import inject_transits
from wotan_sk.detrend import Biweight
from wotan_sk.metrics import TransitRecoveryScorer
from wotan_sk.recipes import load_pipeline, save_pipeline
from wotan_sk.systematics import CommonTrends


def stars(count):
    return (sharing_trends(seed)[0] for seed in range(count))


@pytest.fixture(scope="module")
def fitted():
    return CommonTrends(3, batch_size=120).fit(stars(300))


def test_the_components_span_the_trends_and_no_variable_star(fitted):
    basis = np.vstack([fitted.components_, np.ones(len(fitted.time_))]).T
    rest = TRENDS.T - basis @ np.linalg.lstsq(basis, TRENDS.T, rcond=None)[0]
    assert np.all(rest.std(axis=0) < 0.05 * TRENDS.std(axis=1))


def test_new_stars_keep_their_own_variability(fitted):
    new = [sharing_trends(seed) for seed in range(1000, 1020)]
    assert np.median([left(fitted.transform(curve), own) for curve, own in new]) < 1.3 * 2e-4


def test_a_deep_transit_is_kept(fitted):
    curve, own = sharing_trends(1001)
    model = transits(curve.time, 5.3, 1.0, 0.15)
    assert left(fitted.transform(curve.replace(flux=curve.flux * model)), own * model) < 3e-4


@pytest.mark.parametrize("time", [lambda t: t + 0.01, lambda t: t + 100, lambda t: t / 3])
def test_another_time_grid_is_refused_by_name(fitted, time):
    curve, _ = sharing_trends(1001)
    other = curve.replace(time=time(curve.time))
    with pytest.raises(ValueError, match=r"star 1001: .*another time grid"):
        fitted.transform(other)
    with pytest.raises(ValueError, match=r"star 1001: .*another time grid"):
        CommonTrends(1).fit([*stars(10), other])


def test_a_cadence_that_no_star_had_is_lost_with_a_warning(fitted):
    curve, _ = sharing_trends(1001)
    with pytest.warns(WotanWarning, match="1 points"):
        flux = fitted.transform(curve.replace(time=np.append(curve.time[:-1], 30.0))).flux
    assert np.flatnonzero(np.isnan(flux)).tolist() == [len(curve) - 1]


def test_it_needs_a_fit_and_enough_stars():
    with pytest.raises(NotFittedError):
        CommonTrends().transform(sharing_trends(1)[0])
    with pytest.raises(ValueError, match="at least 12 stars"):
        CommonTrends().fit(stars(5))


def test_memory_follows_the_batch():
    peaks = []
    for count in (100, 600):
        tracemalloc.start()
        CommonTrends(batch_size=50).fit(stars(count))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_a_pipeline_file_keeps_the_components(fitted, tmp_path):
    path, (curve, _) = tmp_path / "trends.json", sharing_trends(1001)
    save_pipeline(make_pipeline(fitted, Biweight()), path)
    assert json.loads(path.read_text())["format_version"] == 2
    assert_array_equal(load_pipeline(path)[0].transform(curve).flux, fitted.transform(curve).flux)


def test_a_grid_search_learns_on_the_training_stars():
    X, y = inject_transits(list(stars(24)), radius_ratio=0.03, random_state=0)
    grid, scorer = {"commontrends__n_components": [1, 3]}, TransitRecoveryScorer("margin")
    search = GridSearchCV(make_pipeline(CommonTrends(), Biweight()), grid, scoring=scorer, cv=2)
    assert search.fit(X, y).best_estimator_[0].components_.shape[0] == 3
