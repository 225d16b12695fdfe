"""Null curves keep a star's noise, and lose its transits."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.planets import MINUTE, flare, noisy, sector, transits
from wotan_sk import LightCurve
from wotan_sk._core.sampling import white_noise
from wotan_sk.datasets import inject_transits, make_light_curves, null_curves
from wotan_sk.recipes import planet_finder

TIME = sector(10)


@pytest.mark.parametrize("method", ["invert", "scramble"])
@pytest.mark.parametrize("period", [0.7, 3.1])
def test_the_planet_goes_and_the_noise_and_rotation_stay(method, period):
    star = noisy(
        TIME,
        transits(TIME, period, 0.3, 0.016 * (period / 0.7) ** 0.25),
        4e-4,
        spots=0.01,
        name="A",
    )
    null = null_curves(star, method, random_state=0)
    before, after = (planet_finder().transform(one).candidates[0].fap for one in (star, null))
    assert before < 1e-4 and after > 0.01
    flux = null.flux[np.isfinite(null.flux)]
    assert white_noise(flux) == pytest.approx(4e-4, rel=0.08)
    assert flux.std() == pytest.approx(star.flux.std(), rel=0.03)
    assert np.abs(np.diff(flux))[np.diff(TIME[np.isfinite(null.flux)]) < 0.1].max() < 3e-3
    assert null.meta == star.meta


def test_a_flare_does_not_become_a_dip():
    star = noisy(TIME, 1 + 0.03 * flare(TIME, 5.0, 30 * MINUTE), 4e-4)
    assert np.nanmin(null_curves(star).flux) > 1 - 5 * 4e-4


@pytest.mark.parametrize("method", ["invert", "scramble"])
def test_empty_short_and_zero_centred_stars_pass(method):
    stars = [LightCurve(TIME, TIME * np.nan), LightCurve([0, 1], [1, 2]), noisy(TIME, 0.0, 1.0)]
    assert [len(null) for null in null_curves(stars, method)] == [len(TIME), 2, len(TIME)]
    with pytest.raises(ValueError, match="method"):
        null_curves(stars, "flip")


def test_nulls_follow_their_stars_planets_and_change_none_of_them():
    stars = make_light_curves(2, span=15, random_state=0)
    (X, y), (plain, table) = (inject_transits(stars, 2, n_nulls=n, random_state=1) for n in (2, 0))
    assert list(y["null"]) == [False, False, True, True] * 2 and y.period[y["null"]].isna().all()
    assert y[~y["null"]].reset_index(drop=True).equals(table)
    assert list(y.star) == [curve.meta["name"] for curve in X]
    assert_array_equal(X[5].flux, plain[3].flux)
    assert_array_equal(X[2].flux, null_curves(stars[0]).flux)
    assert not np.array_equal(X[2].flux, X[3].flux, equal_nan=True)
    assert inject_transits(stars, table=y, n_nulls=2)[1].period.equals(y.period)


def test_a_large_pulsator_stays_upright():
    star = noisy(TIME, np.exp(0.4 * np.sin(2 * np.pi * TIME / 0.6)), 4e-4)
    assert np.nanstd(null_curves(star).flux - star.flux) < 3 * 4e-4


def test_a_star_that_doubles_its_flux_stays_positive():
    star = noisy(TIME, np.exp(np.sin(2 * np.pi * TIME / 9)), 4e-4)
    null = null_curves(star).flux
    assert np.nanmin(null) > 0 and np.nanstd(null * star.flux) < 1e-9
