"""FlareClip and FlareMask find flares whole, and nothing else."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.pipeline import make_pipeline

import wotan_sk
from tests.planets import MINUTE, flare, noisy, sector, transits
from wotan_sk.detrend import Biweight, HuberSpline, WienerFilter
from wotan_sk.preprocessing import FlareClip, FlareMask

NOISE, PEAKS = 5e-4, (3.0, 8.25, 19.5)


def flaring(time, rotation=0.6, amplitude=0.02, width=30):
    light = 1 + sum(0.02 * flare(time, peak, width * MINUTE) for peak in PEAKS)
    return noisy(time, (1 + amplitude * np.sin(2 * np.pi * time / rotation)) * light, NOISE), light


@pytest.mark.parametrize("minutes", [1 / 3, 2, 10, 30])
@pytest.mark.parametrize("rotation", [0.6, 7.0])
def test_lists_each_flare_with_its_size(minutes, rotation):
    time = sector(minutes)
    star, light = flaring(time, rotation)
    table = pd.DataFrame(FlareClip().transform(star).meta["flares"]).query("amplitude > 0.005")
    assert table.peak.tolist() == pytest.approx(PEAKS, abs=3 * MINUTE)
    assert table.amplitude.tolist() == pytest.approx([0.02] * 3, rel=0.15)
    energy = np.sum(light - 1) * minutes * MINUTE
    assert table.equivalent_duration.sum() == pytest.approx(energy, rel=0.2)
    assert (table.start <= table.peak).all() and (table.end > table.peak + 0.08).all()


@pytest.mark.parametrize("first", [FlareClip(), FlareMask()])
def test_a_second_step_keeps_the_flares_of_the_first_in_the_list(first):
    once = first.transform(flaring(sector(10))[0])
    twice = FlareClip().transform(WienerFilter().transform(once))
    assert all(one in twice.meta["flares"] for one in once.meta["flares"])
    assert len(pd.DataFrame(twice.meta["flares"]).query("amplitude > 0.005")) == len(PEAKS)


@pytest.mark.parametrize("seed", range(3))
def test_the_shoulders_of_a_subgiants_long_transit_are_no_flares(seed):
    time = sector(30, 80)
    star = noisy(time, transits(time, 25, 8, 0.04, a=13), 1e-4, 5e-3, seed)
    assert np.isnan(FlareClip(longest_transit=1).transform(star).flux).sum() < 5


def test_clipping_and_masking_take_the_same_points_whole():
    star, light = flaring(sector(2))
    clipped, masked = FlareClip().transform(star), FlareMask().transform(star)
    assert_array_equal(np.isnan(clipped.flux), masked.mask)
    assert_array_equal(masked.flux, star.flux)
    assert masked.mask[light > 1 + 3 * NOISE].all() and masked.mask.mean() < 0.06
    assert masked.meta["flares"] == clipped.meta["flares"]


@pytest.mark.parametrize("mode", ["divide", "subtract"])
def test_flattened_flux_gives_the_same_flares(mode):
    star, _ = flaring(sector(2), 7.0, 0.003)
    found = FlareClip().transform(Biweight(1.0, mode=mode).transform(star)).meta["flares"]
    assert [one["peak"] for one in found if one["amplitude"] > 0.01] == pytest.approx(PEAKS)


@pytest.mark.parametrize("detrender", [Biweight(), HuberSpline(), WienerFilter()], ids=repr)
@pytest.mark.parametrize("width", [10, 60])
def test_a_masked_flare_keeps_its_energy(detrender, width):
    star, light = flaring(sector(2), 7.0, 0.003, width)
    flat = make_pipeline(FlareMask(), detrender).transform(star)
    lit = light > 1 + 0.1 * NOISE
    assert np.sum(flat.flux[lit] - 1) / np.sum(light - 1) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("minutes", [2, 30])
@pytest.mark.parametrize("period", [0.45, 2.2, 9.0])
@pytest.mark.parametrize("ratio", [0.025, 0.1, 0.4])
def test_takes_nothing_from_a_transit_or_beside_it(minutes, period, ratio):
    time = sector(minutes)
    planet = transits(time, period, 0.3, ratio, a=max(4.2 * period ** (2 / 3), 3.2))
    lost = np.isnan(FlareClip().transform(noisy(time, planet, NOISE, spots=0.01)).flux)
    assert not lost[planet < 1].any() and lost.mean() < 0.003


def test_a_flare_ends_where_a_transit_begins():
    time = sector(2)
    planet, light = transits(time, 9.0, 5.14, 0.08), 1 + 0.02 * flare(time, 5.0, 20 * MINUTE)
    lost = np.isnan(FlareClip().transform(noisy(time, planet * light, NOISE)).flux)
    assert lost[light > 1.003].all() and not lost[planet < 0.996].any()


def test_noise_seldom_flares_and_high_sets_how_seldom():
    stars = [noisy(sector(2), 1.0, NOISE, spots=0.01, seed=seed) for seed in range(6)]
    usual, low = (
        sum(len(one.meta["flares"]) for one in step.transform(stars))
        for step in (FlareClip(), FlareClip(high=3.5))
    )
    assert usual <= 3 and low > 20


def test_finds_a_flare_in_a_night_from_the_ground():
    time = np.arange(0, 0.35, MINUTE)
    star = noisy(time, 1 + 0.01 * time + 0.05 * flare(time, 0.125, 5 * MINUTE), 2e-3)
    (found,) = FlareMask().transform(star).meta["flares"]
    assert found["peak"] == pytest.approx(0.125, abs=MINUTE)


@pytest.mark.parametrize("ends", [(-0.095, 0.035), (-0.035, 0.085), (-0.072, 0.072)])
def test_the_baseline_of_a_night_that_is_mostly_transit_is_no_flare(ends):
    time = np.arange(*ends, MINUTE)
    star = noisy(time, transits(time, 3.1, 0, 0.11), 1.5e-3)
    assert FlareMask().transform(star).meta["flares"] == []


def test_a_known_mask_is_kept_and_the_list_is_on_the_curves_time_axis(tmp_path):
    star, _ = flaring(sector(10))
    known = np.abs(star.time - 8.3) < 0.4
    masked = FlareMask().transform(star.replace(time=star.time + 2000, mask=known))
    assert masked.mask[known].all()
    assert [one["peak"] for one in masked.meta["flares"]] == pytest.approx([2003, 2019.5])
    wotan_sk.write(masked, tmp_path / "star.fits")
    assert wotan_sk.read(tmp_path / "star.fits").meta["flares"] == masked.meta["flares"]
