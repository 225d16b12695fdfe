import numpy as np
import pytest
from astropy.timeseries import LombScargle
from numpy.testing import assert_allclose

from wotan_sk._core.rotation import lomb_scargle, rotation_period


def test_periodogram_matches_astropy():
    rng = np.random.default_rng(0)
    time = np.sort(rng.choice(2000, 900, replace=False)) * 0.02
    flux = np.sin(time * 2.3) + rng.normal(size=len(time))
    frequency, power = lomb_scargle(time, flux, 0.02)
    expected = LombScargle(time, flux, fit_mean=False).power(frequency[::7], method="cython")
    assert_allclose(power[::7], expected, atol=1e-8)


@pytest.mark.parametrize("period", [0.23, 1.7, 9.0])
def test_period_despite_a_slope_and_a_flare(period):
    time = np.arange(0, 60, 1 / 48)
    flux = 1 + 0.01 * np.sin(2 * np.pi * time / period) + 5e-4 * time
    flux[500:505] += 3
    assert rotation_period(time, flux) == pytest.approx(period, rel=0.01)


def test_no_period_in_constant_flux():
    assert np.isnan(rotation_period(np.arange(50.0), np.ones(50)))
