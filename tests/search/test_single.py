"""Planets that transit once or twice, and what becomes of their candidates."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from tests.planets import noisy, sector, transits
from wotan_sk import Candidate, plot, read, write
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.detrend import Biweight
from wotan_sk.features import TransitFeatures, TransitViews, VettingFeatures
from wotan_sk.fitting import TransitFit
from wotan_sk.metrics import TransitRecoveryScorer
from wotan_sk.preprocessing import TransitMask
from wotan_sk.recipes import discovery_pipeline
from wotan_sk.search import SingleTransitSearch
from wotan_sk.survey import search_files
from wotan_sk.vetting import Vet

TIME = sector(30, 80)
SUN = {"radius": 1.0, "mass": 1.0}


def discovered(model, time=TIME, **meta):
    return discovery_pipeline().transform(noisy(time, model, 2e-4, 3e-3, **meta))


@pytest.fixture(scope="module")
def once():
    return discovered(transits(TIME, 200, 23.0, 0.06), **SUN)


def test_one_transit(once):
    found = once.candidates[0]
    assert np.isnan(found.period) and (found.n_transits, found.verdict) == (1, "planet")
    assert found.t0 == pytest.approx(23, abs=0.005) and found.fap < 1e-6
    assert abs(found.solution.period - 200) < 2 * found.solution.period_err < 500
    assert np.abs(found.solution.model(once) - once.flux).max() < 1e-3
    assert all(c.verdict == "weak" for c in once.candidates[1:])


@pytest.mark.parametrize(("hours", "ratio"), [(1.2, 0.07), (40, 0.04)])
def test_durations_from_an_hour_to_two_days(hours, ratio):
    model = transits(TIME, 300, 23.0, ratio, a=300 * 24 / np.pi / hours)
    found = discovered(model).candidates[0]
    assert found.verdict == "planet" and found.duration == pytest.approx(hours / 24, rel=0.25)
    assert np.isnan(found.solution.period)


SINCE = TIME - 23.0


@pytest.mark.parametrize(
    "dimming",
    [
        3e-3 * (SINCE > 0),
        3e-3 * (SINCE > 0) * np.exp(-np.abs(SINCE) / 0.3),
        3e-3 * (SINCE < 0) * np.exp(-np.abs(SINCE) / 0.3),
        -0.02 * (SINCE > 0) * np.exp(-np.abs(SINCE) / 0.1),
        1.3e-3 * (np.abs(SINCE) < 0.01),
    ],
    ids=["step", "recovery", "ramp", "flare", "outlier"],
)
@pytest.mark.filterwarnings("ignore:.*set aside")
def test_impostors_are_no_planet(dimming):
    assert "planet" not in [c.verdict for c in discovered(1 - dimming).candidates]


def test_an_event_cut_by_a_gap_is_said_to_be_so():
    found = discovered(transits(TIME, 200, 40.55, 0.06)).candidates[0]
    assert found.verdict == "artefact" and "cut by a gap" in " ".join(found.reasons)


def test_a_deep_single_transit_hides_no_shallow_planet():
    found = discovered(transits(TIME, 200, 23.0, 0.12) * transits(TIME, 6.3, 1.0, 0.014)).candidates
    assert [c.period for c in found if c.verdict == "planet"] == pytest.approx(
        [6.3, np.nan], rel=1e-3, nan_ok=True
    )


def test_two_transits_years_apart_are_one_candidate():
    time = np.r_[0 : 27 : 1 / 48, 730 : 757 : 1 / 48]
    curve = noisy(time, transits(time, 61.0, 12.0, 0.05), 2e-4, 2e-3, **SUN)
    (found,) = make_pipeline(SingleTransitSearch(), TransitFit()).transform(curve).candidates
    periods = np.array([found.period, *found.aliases])
    assert found.n_transits == 2 and periods.min() > 14
    assert_allclose(732 / periods, np.rint(732 / periods), atol=0.005)
    assert np.abs(periods[:4] - 61).min() < 0.01
    coming = found.solution.predict(1470, 1480)
    coming = coming[np.abs(coming.time - 1476) < 0.03]
    assert len(coming) == len(periods)
    assert_allclose(12 + coming.number * coming.period, 1476, atol=0.1)


def test_every_consumer_copes_without_a_period(once, tmp_path):
    once = once.replace(candidates=once.candidates[:1])
    assert np.ptp(once.time[TransitMask(once.candidates).transform(once).mask]) < 1
    for step in (TransitFeatures(), TransitViews(), VettingFeatures()):
        assert np.isfinite(step.transform(once)).all() and step.transform(once).any()
    assert "single transit" in plot.vetting_sheet(once, ax=Figure().subplots()).texts[0].get_text()
    write(once, tmp_path / "a.fits")
    assert (
        read(tmp_path / "a.fits").candidates[0].solution.period
        == once.candidates[0].solution.period
    )
    write(noisy(TIME, transits(TIME, 200, 23.0, 0.06), 2e-4), tmp_path / "b.csv")
    search_files(tmp_path / "b.csv", tmp_path / "out", discovery_pipeline())
    row = pd.read_csv(tmp_path / "out" / "candidates.csv").query("verdict == 'planet'").iloc[0]
    assert np.isnan(row.period) and row.sheet in (tmp_path / "out" / "index.html").read_text()


def test_a_detrender_is_tuned_for_single_transits():
    X, y = inject_transits(
        make_light_curves(3, span=30, random_state=0), single=True, snr=30, random_state=0
    )
    assert list(y.n_transits) == [1, 1, 1]
    scorer = TransitRecoveryScorer(["recovery", "margin", "detection"])
    short, long = (scorer(Biweight(window), X, y) for window in (0.1, 1.5))
    assert long["detection"] == long["recovery"] == 1 and short["detection"] == 0
    assert long["margin"] > short["margin"]


def test_long_dips_after_two_downlinks_are_no_planet():
    time = np.arange(0, 90, 0.0204)
    time = time[(time % 32 < 30) | (time % 32 > 30.85)]
    star = noisy(time, transits(time, 32, 31.15, 0.03, a=20), 2e-4, 1e-3)
    found = discovery_pipeline().transform(star).candidates[0]
    assert found.verdict == "artefact" and "away from gaps" in " ".join(found.reasons)


def test_the_ends_of_a_spotted_star_make_no_long_events():
    time = 0.0204 * np.arange(20_000)
    assert not SingleTransitSearch().transform(noisy(time, 1.0, 2e-4, 3e-3)).candidates


def test_a_long_transit_is_found_among_many_short_dips_and_they_are_not():
    epochs = np.random.default_rng(1).permutation(np.arange(2.0, 78, 4.3))[:12] + np.linspace(
        0, 1.3, 12
    )
    dips = sum(1.2e-3 * (np.abs(TIME - epoch) < 0.03) for epoch in epochs)
    star = noisy(TIME, transits(TIME, 200, 25.9, 0.03) - dips, 2e-4, 3e-3, **SUN)
    found = SingleTransitSearch().transform(star).candidates
    assert [round(c.t0, 1) for c in found if c.fap < 0.01] == [25.9]


def test_a_transit_of_a_day_and_a_half_is_not_taken_for_the_star():
    time = sector(10, 27)
    found = discovered(transits(time, 3000, 7.0, 0.03, a=600), time).candidates[0]
    assert found.n_transits == 1 and found.fap < 0.01
    assert (found.t0, found.duration) == pytest.approx((7.0, 1.55), abs=0.1)


def spotted(time, model, seed):
    rng = np.random.default_rng(seed)
    waves = [
        size
        * (1 + 0.3 * np.sin(time / 8 + rng.uniform(0, 6)))
        * np.sin(k * time + rng.uniform(0, 6))
        for k, size in ((1.0, 5e-3), (2.0, 2e-3))
    ]
    return time, model * (1 + sum(waves) + rng.normal(0, 3e-4, len(time)))


@pytest.mark.parametrize(
    ("days", "seed"), [(0.2, 0), (0.2, 1), (0.6, 2), (0.6, 3), (1.0, 4), (1.0, 5)]
)
def test_a_deep_transit_of_a_spotted_star_gets_its_own_time_and_length(days, seed):
    time = sector(10, 27)
    model = transits(time, 3000, 6.0, 0.1, a=3000 / np.pi / days)
    found = discovery_pipeline().transform(spotted(time, model, seed)).candidates
    (planet,) = (c for c in found if c.verdict == "planet")
    assert (planet.t0, planet.duration) == pytest.approx((6.0, 1.05 * days), abs=0.1 * days)


def test_a_deep_transit_beside_a_shallow_one_is_not_its_leftover():
    model = transits(TIME, 200, 19.6, 0.12, a=180) * transits(TIME, 3.7, 1.0, 0.016, a=11)
    found = discovered(model).candidates
    assert [c.verdict for c in found] == ["planet", "planet"]


def test_two_transits_of_unlike_depth_are_two_planets():
    time = np.r_[0 : 27 : 1 / 144, 730 : 757 : 1 / 144]
    model = transits(time, 3000, 8.0, 0.1, a=3300) * transits(time, 3000, 750.0, 0.05, a=3150)
    found = discovered(model, time).candidates
    assert [(c.n_transits, round(c.t0, 1)) for c in found if c.verdict == "planet"] == [
        (1, 8.0),
        (1, 750.0),
    ]


def test_an_event_whose_middle_is_missing_is_said_to_be_cut():
    time = TIME[np.abs(TIME - 23) > 0.12]
    found = discovered(transits(time, 200, 23.0, 0.07, a=160), time).candidates[0]
    assert found.verdict == "artefact" and "cut by a gap" in " ".join(found.reasons)


def test_a_pipelines_own_score_counts_single_transits_by_their_time():
    stars = make_light_curves(2, span=30, random_state=0)
    X, y = inject_transits(stars, single=True, snr=30, random_state=0)
    assert discovery_pipeline().score(X, y) == 1
    assert discovery_pipeline().score(X, y.assign(t0=y.t0 + np.arange(2))) == 0.5


def test_a_flare_within_a_transit_is_left_out_of_its_fit():
    flare = 0.03 * (SINCE > 0.05) * np.exp(-np.abs(SINCE - 0.05) / 0.02)
    found = discovered(transits(TIME, 200, 23.0, 0.08) + flare).candidates[0]
    assert (found.verdict, found.t0) == ("planet", pytest.approx(23, abs=0.01))
    assert found.solution.radius_ratio == pytest.approx(0.08, rel=0.1)


def test_an_insignificant_event_leaves_the_noise_model_as_it_is():
    star = noisy(TIME, transits(TIME, 6.3, 1.0, 0.02), 2e-4, 3e-3)
    searched = discovery_pipeline()[0].transform(star)
    junk = Candidate(np.nan, 29.4, 1.0, 1e-3, np.nan, 15.0, 1, fap=1.0)
    alone, beside = (
        Vet().transform(searched.replace(candidates=[*searched.candidates, *more])).candidates[0]
        for more in ([], [junk])
    )
    assert alone.solution.radius_ratio == beside.solution.radius_ratio
    np.testing.assert_equal(alone.tests, beside.tests)


def test_the_score_takes_single_and_periodic_planets_in_any_order():
    stars = make_light_curves(3, span=30, random_state=0)
    lone, once = inject_transits(stars[:2], single=True, snr=30, random_state=0)
    (periodic,), often = inject_transits(stars[2:], period=4.0, snr=30, random_state=0)
    X, y = [lone[0], periodic, lone[1]], pd.concat([once[:1], often, once[1:]])
    y["t0"] += [0, 0, 1]
    assert discovery_pipeline().score(X, y, sample_weight=[1, 2, 5]) == 3 / 8
