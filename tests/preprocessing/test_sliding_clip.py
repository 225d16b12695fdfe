import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests._kernels.slider_twins import mad, slide
from wotan_sk import LightCurve
from wotan_sk._utils.statistics import MAD_TO_SIGMA
from wotan_sk.detrend import Biweight
from wotan_sk.preprocessing import SlidingClip

# cadence in days: noise
SAMPLINGS = {1 / 48: 2e-4, 1 / 720: 8e-4}
FLARES = {
    "exponential": lambda age: np.exp(-age / 0.1),
    "linear": lambda age: 1 - age / 0.4,
    "rounded": lambda age: np.sin(np.pi * age / 0.4),
    "flat": np.ones_like,
}


def star(cadence=1 / 48, seed=0, days=10):
    time = np.arange(0, days, cadence)
    noise = np.random.default_rng(seed).normal(0, SAMPLINGS[cadence], len(time))
    return time, 1 + 2e-3 * np.sin(time * 2 * np.pi / 7 + seed) + noise


def clipped(step, time, flux, mask=None):
    return np.isnan(step.transform(LightCurve(time, flux, mask=mask)).flux)


@pytest.mark.parametrize("scale", ["mad", "std"])
@pytest.mark.parametrize("center", ["median", "mean"])
def test_each_point_is_judged_by_its_own_window(center, scale):
    time, flux = star()
    locate = getattr(np, center)
    scatter = np.std if scale == "std" else lambda x: MAD_TO_SIGMA * mad(x, locate(x))
    score = (flux - slide(locate, time, flux, time, 0.5)) / slide(scatter, time, flux, time, 0.5)
    step = SlidingClip(high=1.5, low=2, center=center, scale=scale, grow=False)
    assert_array_equal(clipped(step, time, flux), (score > 1.5) | (score < -2))


@pytest.mark.parametrize("cadence", SAMPLINGS)
@pytest.mark.parametrize("duration", [0.05, 0.12, 0.2])
def test_a_deep_transit_loses_no_point(cadence, duration):
    time, flux = star(cadence)
    transit = np.abs(time % 2.3 - 1) < duration / 2
    lost = clipped(SlidingClip(), time, flux * (1 - 0.01 * transit))
    assert not lost[transit].any()
    assert lost.mean() < 0.02


def test_the_end_of_a_long_transit_is_no_flare():
    time, flux = star(1 / 720)
    assert clipped(SlidingClip(), time, flux * (1 - 0.01 * (np.abs(time - 5) < 0.4))).mean() < 0.01


@pytest.mark.parametrize("cadence", SAMPLINGS)
@pytest.mark.parametrize("shape", FLARES)
def test_a_long_flare_leaves_no_false_dip(cadence, shape):
    def deepest_dip(step):
        flat = Biweight().transform(step.transform((time, flux))).flux[np.abs(age - 0.2) < 0.7]
        size = round(0.1 / cadence)
        return 1 - np.convolve(np.nan_to_num(flat, nan=1), np.full(size, 1 / size), "valid").min()

    for seed in range(5):
        time, flux = star(cadence, seed)
        age = time - 5.003
        flux += np.where((age > 0) & (age < 0.4), 0.03 * FLARES[shape](age.clip(0)), 0)
        assert deepest_dip(SlidingClip()) < 4e-4  # 4.5 times the noise over 0.1 d
        if shape == "linear":
            assert deepest_dip(SlidingClip(grow=False)) > 1e-3


@pytest.mark.parametrize("period", [0.3, 0.5, 0.7, 0.9, 1.0, 1.1, 1.3, 2.0, 4.0])
def test_rotation_is_no_flare(period):
    time, flux = star(1 / 720)
    flux += 0.03 * np.sin(time * 2 * np.pi / period)
    assert_array_equal(
        clipped(SlidingClip(), time, flux), clipped(SlidingClip(grow=False), time, flux)
    )


def test_a_transit_soon_after_a_flare_is_kept():
    time, flux = star(1 / 720)
    transit = np.abs(time - 5.3) < 0.05
    flux += 0.03 * (time > 5) * np.exp(-np.abs(time - 5) / 0.03) - 0.003 * transit
    lost = clipped(SlidingClip(), time, flux)
    assert lost[(time > 5) & (time < 5.08)].all()
    assert not lost[transit].any()


@pytest.mark.parametrize("level", [0.0, 0.1, 1e6 / 3])
@pytest.mark.parametrize("center", ["median", "mean"])
def test_constant_flux_is_kept(level, center):
    time, flux = star()
    assert not clipped(SlidingClip(low=3, center=center), time, np.full_like(flux, level)).any()


def test_coarsely_rounded_flux_loses_only_its_outlier():
    time = np.arange(0, 5, 1 / 48)
    flux = 100.0 + (np.arange(len(time)) % 4 == 0)
    flux[101] = 120
    assert_array_equal(np.flatnonzero(clipped(SlidingClip(), time, flux)), [101])


def test_masked_points_are_neither_counted_nor_clipped():
    time, flux = star()
    mask = np.abs(time - 5) < 0.15
    lost = clipped(SlidingClip(low=3), time, np.where(mask, 2, flux), mask)
    assert not lost[mask].any()
    assert_array_equal(lost[~mask], clipped(SlidingClip(low=3), time[~mask], flux[~mask]))
    assert not clipped(SlidingClip(), time, flux, np.ones(len(time), dtype=bool)).any()


def test_each_cadence_is_judged_by_its_own_noise():
    time = np.r_[np.arange(0, 4, 1 / 48), np.arange(4, 5, 1 / 4320)]
    noise = np.where(time < 4, 2e-4, 2e-3)
    flux = 1 + noise * np.random.default_rng(0).normal(size=len(time))
    spikes = [100, 188, 200, 3000]
    flux[spikes] = 1 + 10 * noise[spikes]
    assert_array_equal(np.flatnonzero(clipped(SlidingClip(high=6), time, flux)), spikes)
