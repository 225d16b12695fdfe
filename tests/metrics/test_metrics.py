import pickle

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import Pipeline

from wotan_sk import LightCurve, WotanWarning
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.detrend import Biweight, HuberSpline, SlidingMean
from wotan_sk.features import TransitFeatures
from wotan_sk.metrics import TransitRecoveryScorer, cdpp, depth_retention, recovery_rate
from wotan_sk.preprocessing import SigmaClip, SlidingClip
from wotan_sk.recipes import discovery_pipeline, paper_pipeline
from wotan_sk.search import TransitSearch

STARS = make_light_curves(3, span=25, random_state=0)
X, Y = inject_transits(STARS, 2, snr=25, random_state=0)
ALL = ["recovery", "sde", "depth", "margin"]


def test_recovery_rate():
    assert recovery_rate([10, 10, 10, np.nan], [10.09, 10.11, np.nan, 3]) == 0.25
    assert recovery_rate([240 * u.hour, [], (1, 2)], [10, 10, 2]) == pytest.approx(2 / 3)
    assert recovery_rate([3], [72] * u.hour) == 1
    assert recovery_rate(Y, Y.period * 1.02, tolerance=0.03) == 1
    with pytest.raises(ValueError, match="2 entries for 3 stars"):
        recovery_rate([1, 2], [1, 2, 3])


@pytest.mark.parametrize("mode", ["divide", "subtract"])
def test_depth_retention_of_a_mean_is_one_less_the_filled_share(mode):
    time = np.arange(0, 30, 0.002)
    planet = {"star": [0], "period": [5], "t0": [2], "radius_ratio": [0.03]}
    (curve,), y = inject_transits((time, np.full(len(time), 7.0)), table=planet)
    shape = 1 - curve.flux / 7
    filled = shape.sum() ** 2 / 6 / (shape @ shape) * 0.002 / 0.5
    flat = SlidingMean(0.5, mode=mode).transform(curve)
    assert depth_retention(flat, y) == pytest.approx(1 - filled, abs=0.01)
    basic = y[["period", "t0", "duration", "depth"]]
    assert depth_retention(flat, basic) == pytest.approx(1 - filled, abs=0.03)
    with pytest.raises(ValueError, match="periods alone"):
        depth_retention(flat, [5])


def test_cdpp_of_white_noise():
    time = np.arange(0, 400, 1 / 48)
    curve = LightCurve(time, np.random.default_rng(0).normal(50, 50 * 4e-4, len(time)))
    assert_allclose(cdpp([curve], 8 * u.hour), [100], rtol=0.07)
    rounded = np.random.default_rng(0).normal(1, 1.7e-3, len(time)).round(2)
    assert cdpp((time, rounded), 8 * u.hour) == pytest.approx(1e6 * rounded.std() / 4, rel=0.1)
    assert np.isnan(cdpp(([0, 1], [1, 1])))


def test_several_metrics_cost_one_search():
    class Counting(TransitSearch):
        calls = 0

        def transform_curve(self, curve):
            Counting.calls += 1
            return super().transform_curve(curve)

    scores = TransitRecoveryScorer(ALL, search=Counting())(Biweight(), X, Y)
    assert Counting.calls == len(X)
    assert scores["recovery"] == 1 and scores["sde"] > 5 and scores["margin"] > 1
    assert 0.6 < scores["depth"] < 1


def test_margin_is_positive_just_when_recovered():
    weak = inject_transits(STARS, 4, snr=(5, 14), random_state=1)
    table = TransitRecoveryScorer(ALL).per_star(Biweight(), *weak)
    assert 0 < table.recovery.mean() < 1
    assert_array_equal(table.margin > 0, table.recovery == 1)
    assert_array_equal(table.sde != 0, table.recovery == 1)


def test_threshold_own_search_and_periods_as_truth():
    assert TransitRecoveryScorer()(Biweight(), X, list(Y.period)) == 1
    assert TransitRecoveryScorer(threshold=100)(Biweight(), X, Y) == 0
    assert TransitRecoveryScorer()(paper_pipeline(period_min=10), X, Y) == 0


def test_without_y_every_pipeline_meets_the_same_planets():
    scorer = pickle.loads(pickle.dumps(TransitRecoveryScorer("depth")))
    forward = scorer.per_star(Biweight(), STARS).depth
    assert_array_equal(scorer.per_star(Biweight(), STARS[::-1]).depth, forward[::-1])
    assert scorer(Biweight(0.1), STARS) < forward.mean()


def test_a_star_that_cannot_be_searched_is_a_miss():
    empty = X[0].replace(flux=X[0].flux * np.nan)
    endless = X[0].replace(time=X[0].time + 2457000 * (X[0].time > X[0].time[500]))
    for bad in (empty, endless):
        with pytest.warns(WotanWarning, match="k2-quiet-0"):
            scores = TransitRecoveryScorer(ALL)(Biweight(), [bad, X[1]], Y[:2])
        assert scores["recovery"] == 0.5 and np.isfinite(list(scores.values())).all()
    with pytest.warns(WotanWarning):
        assert np.isfinite(TransitRecoveryScorer("margin")(Biweight(), [empty]))


def test_a_star_that_cannot_take_a_planet_is_a_miss():
    blank = LightCurve(STARS[0].time, np.ones(len(STARS[0])))
    with pytest.warns(WotanWarning, match="star 1: counted as a miss"):
        scores = TransitRecoveryScorer(ALL).per_star(Biweight(), [STARS[0], blank])
    assert list(scores.recovery) == [1, 0] and np.isfinite(scores[ALL]).all(axis=None)


def test_wrong_use_raises():
    with pytest.raises(ValueError, match="metric must be"):
        TransitRecoveryScorer("snr")
    with pytest.raises(ValueError, match="search must be"):
        TransitRecoveryScorer(search=Biweight())
    with pytest.raises(ValueError, match="window_length"):
        TransitRecoveryScorer()(Biweight(-1), X, Y)
    with pytest.raises(ValueError, match="gives light curves"):
        TransitRecoveryScorer()(TransitFeatures(), X, Y)


@pytest.mark.parametrize("form", ["curve", "frame", "array", "with y"])
def test_one_star_is_never_split_into_a_score(form):
    star = STARS[0]
    frame = pd.DataFrame({"time": star.time, "flux": star.flux})
    data = {
        "curve": [star],
        "frame": [frame],
        "array": [frame.to_numpy()],
        "with y": [frame, star.flux],
    }
    search = GridSearchCV(Biweight(), {"window_length": [0.5]}, scoring=TransitRecoveryScorer())
    with pytest.raises((TypeError, ValueError), match=r"inject_transits.*AutoDetrend"):
        search.fit(*data[form])


def test_grid_search_picks_the_window_and_ignores_n_jobs():
    pipe = Pipeline(
        [("flares", SlidingClip(high=4)), ("detrend", Biweight()), ("clip", SigmaClip())]
    )
    grid = {"detrend": [Biweight(), HuberSpline()], "detrend__window_length": [0.07, 0.6]}
    scorer = TransitRecoveryScorer("margin")
    serial, parallel = (
        GridSearchCV(pipe, grid, scoring=scorer, cv=GroupKFold(3), n_jobs=n).fit(
            X, Y, groups=Y.star
        )
        for n in (1, 2)
    )
    assert serial.best_params_["detrend__window_length"] == 0.6
    assert_array_equal(*(s.cv_results_["mean_test_score"] for s in (serial, parallel)))
    assert serial.transform(STARS[0]).trend is not None


def test_detection_needs_a_small_fap_and_any_verdict_to_be_planet():
    stars = make_light_curves(3, span=30, random_state=0)
    planets = [{"radius_ratio": 0.05}, {"radius_ratio": 0.45}, {"snr": 2}]
    pairs = [
        inject_transits(star, period=3.3, random_state=0, **size)
        for star, size in zip(stars, planets, strict=True)
    ]
    X, y = [pair[0][0] for pair in pairs], [3.3] * 3
    scorer = TransitRecoveryScorer("detection")
    assert list(scorer.per_star(Biweight(), X, y)["detection"]) == [1, 1, 0]
    assert list(scorer.per_star(discovery_pipeline(), X, y)["detection"]) == [1, 0, 0]
