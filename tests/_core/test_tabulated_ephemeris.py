"""Ephemerides from a table of times, in every place that takes an ephemeris."""

import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from numpy.testing import assert_allclose, assert_array_equal

from wotan_sk import Ephemeris, LightCurve, read, write
from wotan_sk.features import TransitFeatures, TransitViews
from wotan_sk.preprocessing import TransitMask
from wotan_sk.recipes import load_pipeline, save_pipeline

TIMES = np.array([2.0, 7.4, 12.5, 22.0, 26.7])  # one orbit is left out
TIME = np.arange(0, 40, 0.01)
INSIDE = np.abs(TIME[:, None] - TIMES).min(axis=1) < 0.1025
NOISE = np.random.default_rng(0).normal(0, 5e-5, len(TIME))
STAR = LightCurve(TIME, 1 - 2e-3 * INSIDE + NOISE, meta={"time_origin": "BTJD"})
PLANET = Ephemeris.from_times(TIMES[::-1], 0.205)


def test_the_mean_period_counts_the_orbits_that_are_left_out():
    assert_allclose([PLANET.period, PLANET.t0], np.polyfit([0, 1, 2, 4, 5], TIMES, 1))
    assert Ephemeris.from_times([0, 20, 50], 0.1, period=9.9).period == pytest.approx(10)
    assert Ephemeris.from_times([3.0], 0.1) == Ephemeris(np.inf, 3.0, 0.1)


@pytest.mark.parametrize(
    "times",
    [TIMES, TIMES * 24 * u.h, TIMES + 2457000, Time(TIMES + 2457000, format="jd", scale="tdb").utc],
)
def test_only_the_given_transits_are_masked(times):
    mask = TransitMask(Ephemeris.from_times(times, 0.205), padding=1).transform(STAR).mask
    assert_array_equal(mask, INSIDE)


def test_features_fold_on_the_times():
    view = TransitViews(0, 8, normalize=False, ephemeris=PLANET).transform(STAR)[0]
    assert_allclose(view, [0, 0, 0, -2e-3, -2e-3, 0, 0, 0], atol=5e-5)
    row = TransitFeatures(ephemeris=PLANET).set_output(transform="pandas").transform(STAR).iloc[0]
    assert row["n_transits"] == 5 and row["flatness"] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("ending", ["fits", "ecsv", "csv"])
def test_the_times_are_stored(ending, tmp_path):
    write(STAR.with_meta(planets=[PLANET]), tmp_path / f"star.{ending}")
    assert read(tmp_path / f"star.{ending}").meta["planets"] == [PLANET]
    save_pipeline(TransitMask(PLANET), tmp_path / "mask.json")
    assert load_pipeline(tmp_path / "mask.json").ephemerides == PLANET
    assert pickle.loads(pickle.dumps(PLANET)).times == tuple(TIMES)


@pytest.mark.parametrize(
    ("times", "message"),
    [([], "at least one"), ([1, np.nan], "finite"), ([[1, 2]], "list"), ([1, 1.05], "once")],
)
def test_a_wrong_table_is_refused(times, message):
    with pytest.raises(ValueError, match=message):
        Ephemeris.from_times(times, 0.1)
