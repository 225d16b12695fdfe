"""The Wiener filter removes the star, and keeps transits, eclipses and flares."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wotan_sk
from tests.planets import MINUTE, flare, noisy, sector, transits
from wotan_sk import LightCurve, compat
from wotan_sk.detrend import Biweight, WienerFilter
from wotan_sk.recipes import load_pipeline, save_pipeline
from wotan_sk.search import TransitSearch

CAMPAIGN, SECTOR, NOISE = np.arange(0, 80, 30 * MINUTE), sector(2), 3e-4


def spots(time, period, amplitude=0.02):
    phase = 2 * np.pi * time / period
    waves = (1 + 0.3 * np.sin(time / 9)) * np.sin(phase) + 0.3 * np.cos(2 * phase + time / 30)
    return 1 + amplitude * waves


def kept(flat, model):
    """The least-squares factor on a model's dips or bumps in the flattened flux."""
    dip, good = model - 1, np.isfinite(flat.flux)
    return (flat.flux[good] - 1) @ dip[good] / (dip[good] @ dip[good])


@pytest.mark.parametrize("period", [0.11, 0.37, 1.3, 5.0, 23.0])
def test_removes_rotation_at_any_period(period):
    flat = WienerFilter().transform(noisy(CAMPAIGN, spots(CAMPAIGN, period), NOISE))
    assert flat.flux.std() < 1.25 * NOISE
    assert np.abs(flat.flux - 1).max() < 6 * NOISE


@pytest.mark.parametrize("minutes", [7, 19, 45, 130])
def test_removes_pulsation_that_only_a_short_cadence_resolves(minutes):
    phase = 2 * np.pi * SECTOR / (minutes * MINUTE)
    planet = transits(SECTOR, 4.1, 1.0, 0.04)
    star = 1 + 0.004 * np.sin(phase) + 0.002 * np.sin(1.29 * phase)
    flat = WienerFilter().transform(noisy(SECTOR, star * planet, NOISE))
    assert np.std(flat.flux - planet) < 1.25 * NOISE


def test_removes_the_sawtooth_of_a_large_pulsator_also_under_a_mask():
    phase = 2 * np.pi * CAMPAIGN / 0.567
    star = np.exp(sum(0.2 * 0.5**k * np.cos((k + 1) * phase + 0.4 * k) for k in range(8)))
    planet = transits(CAMPAIGN, 3.3, 1.0, 0.06)
    for mask in (None, planet < 1):
        flat = WienerFilter().transform(noisy(CAMPAIGN, star * planet, NOISE).replace(mask=mask))
        assert np.std(flat.flux - planet) < 1.3 * NOISE


@pytest.mark.parametrize("time", [CAMPAIGN, SECTOR], ids=["campaign", "sector"])
@pytest.mark.parametrize("period", [0.33, 0.9, 3.1, 11.0])
@pytest.mark.parametrize("ratio", [0.035, 0.1, 0.5])
def test_keeps_strong_transits_and_eclipses(time, period, ratio):
    planet = transits(time, period, 0.2, ratio, a=max(4.2 * period ** (2 / 3), 3.2))
    flat = WienerFilter().transform(noisy(time, spots(time, 2.3, 0.005) * planet, NOISE))
    assert kept(flat, planet) == pytest.approx(1, abs=0.08)


def test_a_short_window_takes_most_of_a_trough_that_outlasts_it():
    troughs = 1 - 0.003 * np.exp(-0.5 * ((SECTOR[:, None] - [4.0, 9.3, 21.1]) / 0.11) ** 2).sum(1)
    planet = transits(SECTOR, 5.3, 1.5, 0.05)
    flat = WienerFilter(0.25).transform(noisy(SECTOR, troughs * planet, NOISE))
    assert kept(flat, troughs) < 0.5
    assert kept(flat, planet) == pytest.approx(1, abs=0.1)


def test_keeps_a_planet_whose_single_transits_do_not_show():
    planet = transits(CAMPAIGN, 0.71, 0.2, 0.019)
    flat = WienerFilter().transform(noisy(CAMPAIGN, spots(CAMPAIGN, 1.9) * planet, NOISE))
    assert kept(flat, planet) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("seed", range(8))
def test_the_wings_of_strong_rotation_do_not_hide_a_planets_comb(seed):
    period, rotation = np.random.default_rng(seed).uniform((0.35, 0.5), (1.5, 3))
    planet = transits(CAMPAIGN, period, 0.2, 0.025, a=max(4.2 * period ** (2 / 3), 3.2))
    star = noisy(CAMPAIGN, spots(CAMPAIGN, rotation) * planet, NOISE, seed=seed)
    assert kept(WienerFilter().transform(star), planet) == pytest.approx(1, abs=0.15)


def test_keeps_two_such_planets():
    inner, outer = transits(CAMPAIGN, 0.71, 0.2, 0.02), transits(CAMPAIGN, 1.67, 0.5, 0.022)
    flat = WienerFilter().transform(noisy(CAMPAIGN, spots(CAMPAIGN, 3.9) * inner * outer, NOISE))
    assert kept(flat.replace(flux=flat.flux / outer), inner) > 0.85
    assert kept(flat.replace(flux=flat.flux / inner), outer) > 0.85


@pytest.mark.parametrize("later", [0.7, 0.5], ids=["circular", "eccentric"])
def test_keeps_both_eclipses_of_a_binary(later):
    first, second = transits(CAMPAIGN, 1.4, 0.3, 0.4), transits(CAMPAIGN, 1.4, 0.3 + later, 0.1)
    ellipsoidal = 1 - 0.01 * np.cos(4 * np.pi * (CAMPAIGN - 0.3) / 1.4)
    flat = WienerFilter().transform(noisy(CAMPAIGN, first * second * ellipsoidal, NOISE))
    assert kept(flat.replace(flux=flat.flux / second), first) == pytest.approx(1, abs=0.12)
    assert kept(flat.replace(flux=flat.flux / first), second) > 0.8


@pytest.mark.parametrize("ratio", [0.04, 0.1, 0.4])
def test_keeps_a_long_single_transit(ratio):
    planet = transits(SECTOR, 200, 7.0, ratio)
    flat = WienerFilter().transform(noisy(SECTOR, spots(SECTOR, 9, 0.003) * planet, NOISE))
    assert kept(flat, planet) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("time", [CAMPAIGN, SECTOR], ids=["campaign", "sector"])
def test_a_flare_stays_and_leaves_no_dip_beside_it(time):
    light = 1 + 0.03 * flare(time, 7.0, 40 * MINUTE)
    flat = WienerFilter().transform(noisy(time, spots(time, 3.3, 0.01) * light, NOISE))
    assert kept(flat, light) > 0.93
    assert flat.flux.min() > 1 - 6 * NOISE


def test_a_plain_search_then_finds_what_a_biweight_hides():
    star = noisy(CAMPAIGN, spots(CAMPAIGN, 0.43) * transits(CAMPAIGN, 5.3, 1.0, 0.025), NOISE)
    after = [TransitSearch().predict(kind().transform(star)) for kind in (WienerFilter, Biweight)]
    assert after[0] == pytest.approx(5.3, rel=1e-3) != after[1]


def test_a_longer_window_leaves_more_of_a_random_walk():
    walk = 1 + 1e-4 * np.cumsum(np.random.default_rng(1).normal(size=len(CAMPAIGN)))
    star = noisy(CAMPAIGN, walk, 1e-4)
    short, usual, long = (WienerFilter(days).transform(star).flux.std() for days in (0.25, 1, 4))
    assert 1.3 * short < usual < long / 1.3


def test_nights_from_the_ground_get_the_biweight():
    time = np.concatenate([night + np.arange(0, 0.3, 2 * MINUTE) for night in range(9)])
    offsets = np.random.default_rng(2).normal(1, 0.01, 9)[time.astype(int)]
    planet = transits(time, 3.0, 1.15, 0.1, a=15)
    star = noisy(time, offsets * planet, 1e-3)
    flat = WienerFilter().transform(star)
    assert_allclose(flat.trend, Biweight(1.0).transform(star).trend)
    assert kept(flat, planet) > 0.9
    assert len(flat.meta["spectrum"]["frequency"]) == 0


def test_a_short_segment_far_from_the_rest_keeps_its_transit():
    time = np.r_[np.arange(0, 20, 10 * MINUTE), np.arange(40, 40.9, 10 * MINUTE)]
    planet = transits(time, 100, 40.4, 0.07, a=280)
    flat = WienerFilter().transform(noisy(time, (1 + 0.1 * (time > 30)) * planet, NOISE))
    assert np.std(flat.flux - planet) < 1.1 * NOISE and kept(flat, planet) > 0.95


@pytest.mark.parametrize("jump", [0.002, 0.02, 0.3])
def test_a_jump_across_a_gap_does_not_bend_the_trend(jump):
    time = sector(10)
    star = noisy(time, spots(time, 6, 0.005) + jump * (time > 13.5), NOISE)
    assert np.abs(WienerFilter().transform(star).flux - 1).max() < 5 * NOISE


@pytest.mark.parametrize("value", [0.0, -9999.0, 1e3, 1e20])
@pytest.mark.parametrize("count", [1, 5])
def test_fill_values_do_not_reach_the_trend(value, count):
    star = noisy(CAMPAIGN, spots(CAMPAIGN, 1.3), NOISE)
    flux = star.flux.copy()
    flux[1000 : 1000 + count] = flux[2222] = value
    trend = WienerFilter().transform(star.replace(flux=flux)).trend
    assert np.abs(trend - spots(CAMPAIGN, 1.3)).max() < 5 * NOISE


def test_break_tolerance_splits_at_a_jump_across_a_short_gap():
    time = CAMPAIGN[np.abs(CAMPAIGN - 40) > 0.1]
    star = noisy(time, spots(time, 6, 0.005) + 0.01 * (time > 40), NOISE)
    whole, split = (WienerFilter(break_tolerance=days).transform(star) for days in (None, 0.15))
    assert np.abs(split.flux - 1).max() < 5 * NOISE < np.abs(whole.flux - 1).max()


def test_points_with_large_errors_count_less():
    errors = np.where(np.abs(CAMPAIGN % 10 - 5) < 0.3, 30 * NOISE, NOISE)
    truth = spots(CAMPAIGN, 1.3)
    star = noisy(CAMPAIGN, truth, errors).replace(flux_err=errors)
    misfit = [np.std(WienerFilter(weighted=w).transform(star).trend - truth) for w in (True, False)]
    assert misfit[0] < 0.8 * misfit[1]


def test_the_spectrum_shows_the_rotation_and_the_white_noise_and_is_stored(tmp_path):
    flat = WienerFilter().transform(noisy(CAMPAIGN, spots(CAMPAIGN, 1.3), NOISE))
    frequency, power = flat.meta["spectrum"].values()
    assert 1 / frequency[power.argmax()] == pytest.approx(1.3, rel=0.02)
    assert np.median(power) * frequency[-1] == pytest.approx(NOISE**2, rel=0.15)
    for suffix in ("fits", "ecsv", "csv"):
        wotan_sk.write(flat, path := tmp_path / f"flat.{suffix}")
        assert_array_equal(wotan_sk.read(path).meta["spectrum"]["power"], power)


def test_compat_and_pipeline_files_give_the_same_filter(tmp_path):
    star = noisy(SECTOR, spots(SECTOR, 1.3), NOISE)
    flux = compat.flatten(star.time, star.flux, method="wiener")
    assert_array_equal(flux, WienerFilter().transform(star).flux)
    save_pipeline(WienerFilter(0.5, edge_cutoff=0.1), tmp_path / "wiener.json")
    flux = compat.flatten(star.time, star.flux, 0.5, 0.1, method="wiener")
    assert_array_equal(flux, load_pipeline(tmp_path / "wiener.json").transform(star).flux)


@pytest.mark.parametrize("size", [2, 3, 10, 49, 100, 130])
def test_few_points_and_no_noise_do_no_harm(size):
    time = CAMPAIGN[:size]
    assert_allclose(WienerFilter().transform(LightCurve(time, 1 + 1e-4 * time)).flux, 1, atol=5e-5)
