"""Signals that could be taken for one another."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.planets import noisy, sector, transits
from wotan_sk import LightCurve, WotanWarning, read
from wotan_sk.recipes import discovery_pipeline, planet_finder

TIME = sector(30, 80)


def planets(model, time=TIME):
    found = discovery_pipeline().transform(noisy(time, model, 2e-4, 2e-3)).candidates
    return [candidate for candidate in found if candidate.verdict == "planet"]


def test_a_planet_beyond_period_max_is_not_reported_at_a_fraction():
    star = noisy(TIME, transits(TIME, 31.0, 5.0, 0.04) * transits(TIME, 3.7, 1.0, 0.012), 2e-4, 0)
    with pytest.warns(WotanWarning, match=r"signal at 3(0\.9|1\.0).*raise period_max"):
        (found,) = planet_finder(period_max=20).transform(star).candidates
    assert found.period == pytest.approx(3.7, rel=1e-3)


def test_two_unlike_transits_are_two_planets():
    model = transits(TIME, 200, 23.0, 0.08) * transits(TIME, 90, 52.0, 0.05, impact=0.8)
    found = planets(model)
    assert all(np.isnan(candidate.period) for candidate in found)
    assert_allclose(sorted(candidate.t0 for candidate in found), [23, 52], atol=0.01)


def test_a_very_deep_single_transit_is_measured_whole():
    model = transits(TIME, 300, 23.0, 0.14)
    (found,) = planets(model)
    assert np.isnan(found.period) and found.depth == pytest.approx(1 - model.min(), rel=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_noisy_points_stay_out_of_the_spectrum_when_it_is_learned_again(seed):
    rng, time = np.random.default_rng(seed), sector(10)
    errors, model = np.where(rng.random(len(time)) < 0.2, 9e-3, 3e-4), transits(time, 3.5, 1, 0.02)
    star = LightCurve(time, rng.normal(model, errors), errors)
    (found,) = planet_finder().transform(star).candidates
    assert found.snr > 0.8 * np.linalg.norm((1 - model) / errors)


def test_frequent_brightenings_are_not_learned_as_lines():
    rng, time = np.random.default_rng(4), sector(2)
    for period in rng.uniform(2, 2.5, 8):
        pulses = 2 - transits(time, period, 1.0, 0.03)
        (found,) = planet_finder().transform((time, rng.normal(pulses, 3e-4))).candidates
        assert found.snr < 7.1


@pytest.mark.parametrize("ratio", [0.02, 0.08])  # the plain look finds the deeper one
def test_threads_and_lists_give_the_same_result(ratio):
    time = np.arange(0, 500, 0.0204)
    star = noisy(time, transits(time, 13.3, 1.0, ratio), 2e-4, 2e-3)
    alone = discovery_pipeline(period_min=5).transform(star)
    shared = discovery_pipeline(period_min=5, n_jobs=2).transform(star)
    listed = discovery_pipeline(period_min=5).transform([star, noisy(TIME, 1.0, 2e-4, 0)])[0]
    for other in (shared, listed):
        assert_array_equal(other.flux, alone.flux)
        assert other.candidates.to_pandas().equals(alone.candidates.to_pandas())


def test_one_spoiled_transit_does_not_drown_the_others():
    model, artefact = transits(TIME, 11.0, 3.0, 0.04), transits(TIME, 200, 25.02, 0.07, a=400)
    (found,) = planet_finder().transform(noisy(TIME, model * artefact, 1e-4, 2e-3)).candidates
    assert found.snr > 20 and found.depth == pytest.approx(1 - model.min(), rel=0.1)


def test_both_transits_of_au_mic_are_met(data):
    (found,) = planet_finder().transform(read(data / "hosts" / "AU-Mic.csv.gz")).candidates
    assert found.period == pytest.approx(8.463, abs=0.003) and found.fap < 1e-3
