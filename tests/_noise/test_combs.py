"""A comb of lines is a train of dips only if one dip explains many of them."""

import numpy as np
import pytest

from tests.planets import MINUTE, noisy, transits
from wotan_sk._model.curves import points_of
from wotan_sk._noise.combs import periodic_dips
from wotan_sk._noise.deep_dips import deep_dips
from wotan_sk._noise.learned import LearnedNoise

TIME = np.arange(0, 80, 30 * MINUTE)


def noise_of(flux, seed=0):
    (part,) = LearnedNoise(points_of(noisy(TIME, flux, 3e-4, seed=seed)), 0.5).parts
    return part


@pytest.mark.parametrize("period", [0.31, 0.83, 1.57])
def test_the_comb_of_a_planet_gives_its_ephemeris(period):
    planet = transits(TIME, period, 0.2, 0.022)
    dips = periodic_dips(noise_of(planet))
    assert dips.timing.period == pytest.approx(period, rel=2e-4)
    assert dips.covers(TIME, 15 * MINUTE)[planet < 0.9999].all() and dips.covers(TIME).mean() < 0.35


@pytest.mark.parametrize("seed", range(6))
def test_the_harmonics_of_spots_are_no_dips(seed):
    rng = np.random.default_rng(seed)
    phase = 2 * np.pi * TIME / rng.uniform(0.4, 2)
    waves = (0.01 * 0.3**k * np.cos((k + 1) * phase + rng.uniform(0, 6.3)) for k in range(5))
    assert periodic_dips(noise_of(1 + sum(waves), seed)) is None


def test_neither_noise_nor_a_train_of_bumps_is_a_train_of_dips():
    assert periodic_dips(noise_of(1.0)) is None
    assert periodic_dips(noise_of(2 - transits(TIME, 0.83, 0.2, 0.022))) is None


def test_deep_eclipses_are_sure_but_the_troughs_of_a_lopsided_wave_are_not():
    phase, binary = 2 * np.pi * TIME / 1.3, transits(TIME, 1.3, 0.2, 0.4)
    sure = deep_dips(noise_of(binary).segment).sure_cells(48)
    assert sure[binary < 1].all() and sure.mean() < 2 * np.mean(binary < 1)
    wave = deep_dips(noise_of(1 - 0.01 * np.cos(phase) - 0.003 * np.cos(2 * phase)).segment)
    assert not wave.sure_cells(48).any()
