import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.stats import sigma_clip
from numpy.testing import assert_allclose, assert_array_equal

from wotan_sk import Ephemeris, LightCurve
from wotan_sk.preprocessing import Bin, EdgeTrim, Normalize, SigmaClip, TransitMask

TIME = np.arange(0, 20, 1 / 48)
FLUX = 1 + 1e-4 * np.random.default_rng(0).standard_t(3, len(TIME))
PLANET = Ephemeris(3, 1, 0.2)


@pytest.mark.parametrize(("scale", "function"), [("mad", "mad_std"), ("std", "std")])
@pytest.mark.parametrize("max_iter", [1, 5])
def test_sigma_clip_matches_astropy(scale, function, max_iter):
    clipped = SigmaClip(3, 4, scale=scale, max_iter=max_iter).transform((TIME, FLUX))
    expected = sigma_clip(FLUX, sigma_upper=3, sigma_lower=4, maxiters=max_iter, stdfunc=function)
    assert expected.mask.any()
    assert_array_equal(np.isnan(clipped.flux), expected.mask)


def test_sigma_clip_keeps_transits_and_masked_points():
    inside = PLANET.in_transit(LightCurve(TIME, FLUX))
    curve = LightCurve(TIME, FLUX - 0.01 * inside)
    assert np.isfinite(SigmaClip().transform(curve).flux[inside]).all()
    assert np.isnan(SigmaClip(low=5).transform(curve).flux[inside]).all()
    assert np.isfinite(SigmaClip(low=5).transform(curve.replace(mask=inside)).flux[inside]).all()


def test_sigma_clip_judges_each_sector_by_its_own_noise():
    noise = np.random.default_rng(0).normal(size=(2, len(TIME))) * [[1e-4], [1e-2]]
    noise[0, 5] = 1e-3
    flux = SigmaClip(high=5).transform((np.r_[TIME, TIME + 30], 1 + noise.ravel())).flux
    assert list(np.flatnonzero(np.isnan(flux))) == [5]


def test_transit_mask_takes_planets_in_any_form():
    expected = np.abs((TIME - 1 + 1.5) % 3 - 1.5) < 0.2
    fields = {"period": 3, "t0": 1, "duration": 0.2}
    for planets in (PLANET, [PLANET], (3, 1, 4.8 * u.hour), [fields], pd.DataFrame([fields])):
        curve = LightCurve(TIME, FLUX, meta={"planets": planets})
        assert_array_equal(TransitMask(padding=2).transform(curve).mask, expected)
        assert_array_equal(TransitMask(planets, padding=2).transform((TIME, FLUX)).mask, expected)
    earlier = LightCurve(TIME, FLUX, mask=TIME < 0.5)
    assert_array_equal(
        TransitMask(PLANET, padding=2).transform(earlier).mask, expected | earlier.mask
    )
    with pytest.raises(ValueError, match="period, t0 and duration"):
        TransitMask([{"period": 3}]).fit((TIME, FLUX))


def test_edge_trim():
    time = np.r_[0:1.05:0.1, 3:4.05:0.1]
    for side, lost in {"both": [0, 1, 9, 10], "start": [0, 1], "end": [9, 10]}.items():
        flux = EdgeTrim(3.6 * u.hour, side=side).transform((time, np.ones(22))).flux
        assert list(np.flatnonzero(np.isnan(flux))) == lost + [index + 11 for index in lost]


def test_normalize():
    curve = LightCurve(TIME, 500 * FLUX, 5.0)
    normal = Normalize().transform(curve)
    assert np.median(normal.flux) == pytest.approx(1)
    assert_allclose(normal.flux_err, 0.01, rtol=1e-4)
    assert_allclose(Normalize().inverse_transform(normal).flux, curve.flux)
    with pytest.raises(ValueError, match="centred on zero"):
        Normalize().transform((TIME, FLUX - 1))


def test_bin():
    time, mask = [0.1, 0, 0.2, 0.3, 5.0], [True, False, False, False, False]
    curve = LightCurve(time, [3, 1, np.nan, 7, 9], [1, 2, 1, 1, 3], mask=mask)
    binned = Bin(0.25).transform(curve)
    assert_allclose(binned.time, [0.05, 0.3, 5])
    assert_allclose(binned.flux, [2, 7, 9])
    assert_allclose(binned.flux_err, [np.sqrt(5) / 2, 1, 3])
    assert_array_equal(binned.mask, [True, False, False])
    weighted = Bin(0.25, weighted=True).transform(curve)
    assert_allclose([weighted.flux[0], weighted.flux_err[0]], [2.6, 1.25**-0.5])
