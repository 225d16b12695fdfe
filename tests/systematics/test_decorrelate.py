import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.linear_model import Ridge

from tests.instruments import left, nights
from tests.planets import transits
from wotan_sk import WotanWarning
from wotan_sk.systematics import Decorrelate


def with_column(curve, **columns):
    return curve.replace(columns={**curve.columns, **columns})


def test_each_night_has_its_own_fit():
    curve, _ = nights(5)
    flux = Decorrelate().transform(curve).flux.reshape(5, -1)
    assert flux.std(axis=1).max() < 8.5e-4 < curve.flux.reshape(5, -1).std(axis=1).min() / 4


@pytest.mark.parametrize("t0", [0.08, 0.15, 0.22])
@pytest.mark.parametrize("masked", [False, True])
def test_a_transit_that_fills_a_third_of_the_night_is_kept(t0, masked):
    curve, own = nights(model=lambda time: transits(time, 2.5, t0, 0.1))
    corrected = Decorrelate().transform(curve.replace(mask=(own < 1) & masked))
    assert np.polyfit(own, corrected.flux / np.median(corrected.flux), 1)[0] == pytest.approx(
        1, abs=0.05
    )
    assert left(corrected, own) < 8e-4


def test_a_regressor_follows_what_no_line_can():
    curve, own = nights()
    curve = curve.replace(flux=curve.flux * (1 - 0.1 * (curve.columns["seeing"] - 3) ** 2 / 3))
    plain, square = (left(Decorrelate(degree=d).transform(curve), own) for d in (1, 2))
    ridge = Decorrelate(degree=2, regressor=Ridge(1e-3)).transform(curve)
    trees = Decorrelate(regressor=GradientBoostingRegressor(random_state=0)).transform(curve)
    assert max(square, left(ridge, own)) < 8e-4 < plain / 3
    assert np.median(np.abs(trees.flux / np.median(trees.flux) - 1)) < 8e-4


def test_errors_are_weights():
    curve, _ = nights()
    bad = np.arange(250) % 3 > 0
    noisy = curve.flux + bad * np.random.default_rng(1).normal(0, 0.02, 250)
    weighted, plain = (
        Decorrelate().transform(curve.replace(flux=noisy, flux_err=errors))
        for errors in (np.where(bad, 0.02, 7e-4), None)
    )
    assert np.std(weighted.flux[~bad]) < min(8e-4, np.std(plain.flux[~bad]))


def test_a_missing_column_is_named_with_those_present():
    with pytest.raises(ValueError, match=r"'fwhm'.*\['airmass', 'seeing'\]"):
        Decorrelate(["AIRMASS", "fwhm"]).transform(nights()[0])


def test_a_nan_regressor_costs_that_point_alone():
    curve, own = nights()
    airmass = np.where(np.arange(250) == 17, np.nan, curve.columns["airmass"])
    corrected = Decorrelate().transform(with_column(curve, airmass=airmass))
    assert np.flatnonzero(np.isnan(corrected.flux)).tolist() == [17]
    assert left(corrected, own) < 8e-4


def test_constant_and_collinear_columns_are_harmless():
    curve, _ = nights()
    more = with_column(
        curve, same=3 * curve.columns["airmass"] + 1, fixed=np.full(250, 7.1), zero=np.zeros(250)
    )
    assert_allclose(
        Decorrelate().transform(more).flux, Decorrelate().transform(curve).flux, atol=2e-5
    )


def test_single_visits_are_left_alone_until_they_are_joined():
    curve, _ = nights()
    sparse = curve.replace(time=np.arange(250) * 1.01)
    with pytest.warns(WotanWarning, match="break_tolerance"):
        assert_allclose(Decorrelate().transform(sparse).flux, sparse.flux)
    joined = Decorrelate(break_tolerance=np.inf, window_length=1000).transform(sparse)
    assert joined.flux.std() < 8e-4
