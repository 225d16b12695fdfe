import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests import real_data
from wotan_sk import LightCurve
from wotan_sk.datasets import inject_transits
from wotan_sk.detrend import Biweight, Locor, Notch, RotationHarmonics
from wotan_sk.detrend._active._notch import notch_fits
from wotan_sk.metrics import depth_retention

TIME = np.arange(0, 40, 1 / 48)
NOISE = np.random.default_rng(0).normal(0, 3e-4, len(TIME))


def rotator(period, amplitude=0.02):
    phase = 2 * np.pi * TIME / period
    spots = (1 + 0.3 * np.sin(TIME / 9)) * np.sin(phase) + 0.3 * np.cos(2 * phase + TIME / 30)
    return LightCurve(TIME, 1 + amplitude * spots + NOISE)


@pytest.mark.parametrize("step", [RotationHarmonics(), Locor()], ids=repr)
@pytest.mark.parametrize("period", [0.37, 1.3])
def test_removes_rotation_and_keeps_a_transit(step, period):
    star = rotator(period)
    flat = step.transform(star)
    assert flat.meta["rotation_period"] == pytest.approx(period, rel=0.005)
    assert flat.flux.std() < 1.3 * NOISE.std() < 0.3 * Biweight().transform(star).flux.std()
    X, y = inject_transits(star, period=4.7, radius_ratio=0.04, random_state=0)
    assert depth_retention(step.transform(X[0]), y) > 0.85


@pytest.mark.parametrize("step", [RotationHarmonics(), Locor(), Notch()], ids=repr)
@pytest.mark.parametrize("ratio", [0.03, 0.1, 0.5])
@pytest.mark.parametrize(("period", "amplitude"), [(0.9, 0), (3.1, 0), (1.8, 0.003)])
def test_does_not_eat_a_hot_jupiter_or_an_eclipse(step, ratio, period, amplitude):
    """On a quiet star, and on one that rotates in step with the orbit."""
    star = rotator(period, amplitude)
    X, y = inject_transits(star, period=period, radius_ratio=ratio, random_state=1)
    kept = depth_retention(step.transform(X[0]), y) - depth_retention(step.transform(star), y)
    assert kept == pytest.approx(1, abs=0.15 if ratio < 0.05 else 0.03)


@pytest.mark.parametrize("step", [RotationHarmonics(), Locor()], ids=repr)
def test_keeps_both_eclipses_of_a_binary(step):
    table = {"star": [0, 0], "period": [1.4] * 2, "t0": [0.3, 1.0], "radius_ratio": [0.4, 0.1]}
    (first, second), _ = inject_transits((TIME, np.ones(len(TIME))), table=table)
    ellipsoidal = 1 - 0.01 * np.cos(4 * np.pi * (TIME - 0.3) / 1.4)
    flat = step.transform((TIME, first.flux * second.flux * ellipsoidal + NOISE))
    assert np.std(flat.flux - first.flux * second.flux) < 2 * NOISE.std()


def test_second_period_and_given_period():
    flux = rotator(1.3).flux + 0.004 * np.sin(2 * np.pi * TIME / 0.47)
    flat = RotationHarmonics(period=lambda curve: 1.3).transform((TIME, flux))
    assert flat.meta["rotation_period"] == 1.3
    assert flat.meta["second_period"] == pytest.approx(0.47, rel=0.005)
    single = RotationHarmonics(second_period=False).transform((TIME, flux))
    assert flat.flux.std() < 1.2 * NOISE.std() < 0.3 * single.flux.std()


@pytest.mark.parametrize("step", [RotationHarmonics(), Locor()], ids=repr)
def test_a_star_without_fast_rotation_gets_the_biweight(step):
    star = rotator(25, 0.002)
    flat = step.transform(star)
    assert np.isnan(flat.meta["rotation_period"])
    assert_allclose(flat.trend, Biweight().transform(star).trend, atol=1e-6)


def test_notch_keeps_more_of_a_transit_on_a_slope_than_the_biweight():
    X, y = inject_transits(rotator(4.0), period=3.3, radius_ratio=0.04, random_state=0)
    kept = [
        depth_retention(step.transform(X[0]), y) - depth_retention(step.transform(rotator(4.0)), y)
        for step in (Notch(), Biweight(0.75))
    ]
    assert kept[0] > 0.85 > kept[1]


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_running_sums_match_separate_fits(seed):
    rng = np.random.default_rng(seed)
    time = np.sort(rng.uniform(0, 20, 800))
    flux = np.sin(time) + rng.normal(0, 0.02, 800) - 0.2 * (time % 3 < 0.15)
    weight = rng.uniform(0.5, 2, 800)
    trend, _ = notch_fits(time, flux, weight, [0.15])
    for index in rng.choice(800, 40):
        near = np.abs(time - time[index]) < 0.5
        t, root = time[near] - time[index], np.sqrt(weight[near])
        design = np.column_stack([t**0, t, t**2, np.abs(t) < 0.075]) * root[:, None]
        (plain, rss), (boxed, less) = (
            np.linalg.lstsq(design[:, :k], flux[near] * root)[:2] for k in (3, 4)
        )
        dip = boxed[3] < 0 and len(t) * np.log(rss[0] / less[0]) > np.log(len(t))
        if 0.5 < time[index] < 19.5:
            assert trend[index] == pytest.approx((boxed if dip else plain)[0], abs=1e-6)


@pytest.mark.parametrize("step", [RotationHarmonics(), Locor(period_max=5)], ids=repr)
@pytest.mark.parametrize(
    ("period", "dips"), [(0.7, 2), (0.9, 2), (3.3, 2), (6.4, 2), (4.5, 3), (1.7, 1)]
)
def test_reports_the_whole_rotation_where_a_harmonic_is_strongest(step, period, dips):
    phase = 2 * np.pi * TIME / period
    flat = step.transform((TIME, 1 + 0.004 * np.sin(phase) + 0.01 * np.cos(dips * phase) + NOISE))
    assert flat.meta["rotation_period"] == pytest.approx(period, rel=0.02)
    assert np.isnan(flat.meta.get("second_period", np.nan))
    assert flat.flux.std() < 1.3 * NOISE.std()


def test_a_slower_period_of_another_star_is_not_taken_for_the_rotation():
    flux = rotator(1.3).flux + 0.01 * np.sin(2 * np.pi * TIME / 3.2)
    found = RotationHarmonics().transform((TIME, flux)).meta["rotation_period"]
    assert found == pytest.approx(1.3, rel=0.01)


@pytest.mark.parametrize("days", [1.3, 2.4, 4.0])
def test_a_segment_shorter_than_the_rotation_gets_no_spike(days):
    phase = 2 * np.pi * TIME / 4.85
    flux = 1 + 0.014 * np.sin(phase) + 0.012 * np.cos(2 * phase + 1) + 5e-4 * np.sin(6 * phase)
    kept = (days > TIME) | (days + 0.6 < TIME)
    flat = RotationHarmonics().transform((TIME[kept], (flux + NOISE)[kept]))
    assert np.abs(flat.flux - 1).max() < 8 * NOISE.std()


@pytest.mark.parametrize(
    ("name", "period"), [("AU-Mic", 4.86), ("HD-63433", 6.4), ("HD-109833", 5.1)]
)
def test_young_hosts_get_their_rotation_and_quiet_edges(data, name, period):
    flat = RotationHarmonics().transform(real_data.stars("hosts")[name])
    assert flat.meta["rotation_period"] == pytest.approx(period, rel=0.03)
    assert np.nanquantile(np.abs(flat.flux - 1), 0.9995) < 0.005
