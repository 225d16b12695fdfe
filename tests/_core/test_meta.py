"""Entries of `meta` as catalogues give them, and epochs on other time axes."""

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.time import Time
from astropy.utils.masked import Masked
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

from wotan_sk import Ephemeris, LightCurve, read, write
from wotan_sk.datasets import inject_transits
from wotan_sk.detrend import Biweight
from wotan_sk.features import TransitFeatures
from wotan_sk.fitting import TransitFit
from wotan_sk.preprocessing import Normalize, TransitMask
from wotan_sk.search import TransitSearch
from wotan_sk.vetting import Vet

TIME = 1500 + np.arange(600) / 48
DIPS = np.abs((TIME - 1500) % 2.1 - 1) < 0.05
FLUX = np.random.default_rng(0).normal(1, 2e-4, 600) - 3e-3 * DIPS
KEYS = [
    "name",
    "time_origin",
    "radius",
    "mass",
    "teff",
    "exposure",
    "rotation_period",
    "planets",
    "flux_scale",
]
EMPTY = [None, np.nan, np.ma.masked, np.ma.array(3.0, mask=True), Masked(3 * u.m, True), pd.NA]


def vetted(**meta):
    chain = make_pipeline(Normalize(), TransitSearch(), Vet())
    return chain.transform(LightCurve(TIME, FLUX, meta=meta))


@pytest.mark.parametrize("empty", [*EMPTY, np.nan * u.m])
def test_an_empty_entry_is_an_unknown_one(empty, tmp_path):
    curve = vetted(**dict.fromkeys(KEYS, empty))
    assert repr(curve) == repr(vetted())
    assert curve.candidates[0].solution.impact == vetted().candidates[0].solution.impact
    assert inject_transits(curve)[1].star[0] == 0
    write(curve, tmp_path / "a.csv")
    assert_array_equal(read(tmp_path / "a.csv").flux, curve.flux)


def test_entries_may_be_quantities():
    plain = {"radius": 0.9, "mass": 0.8, "teff": 5000, "exposure": 0.02, "rotation_period": 2.0}
    sizes = {"radius": u.R_sun, "mass": u.M_sun, "teff": u.K}
    converted = {key: (value * sizes.get(key, u.d)).si for key, value in plain.items()}
    one, other = (vetted(**meta).candidates[0] for meta in (plain, converted))
    assert other.harmonic_distance == pytest.approx(one.harmonic_distance)
    assert other.solution.planet_radius == pytest.approx(one.solution.planet_radius, rel=1e-3)
    for origin in (2457000 * u.d, Time(2457000, format="jd", scale="tdb")):
        assert LightCurve(TIME, FLUX, meta={"time_origin": origin}).meta["time_origin"] == 2457000
    with pytest.raises(ValueError, match=r"meta\['radius'\] must be a number"):
        vetted(radius=3 * u.kg)


@pytest.mark.parametrize("step", [TransitMask, TransitFit, lambda e: TransitFeatures(ephemeris=e)])
@pytest.mark.parametrize(
    ("shift", "meta", "t0"),
    [(0, {"time_origin": "BTJD"}, 58500.5), (0, {}, 58500.5), (56999.5, {}, 1501.0)],
)
def test_an_epoch_of_another_axis_is_refused(step, shift, meta, t0):
    with pytest.raises(ValueError, match="different origins"):
        step(Ephemeris(2.1, t0, 0.1)).transform(LightCurve(TIME + shift, FLUX, meta=meta))


def test_a_historical_julian_date_is_converted():
    planet = Ephemeris(2.1, 2458501 - 25000 * 2.1, 0.1)
    assert_array_equal(
        planet.in_transit(LightCurve(TIME, FLUX, meta={"time_origin": "BTJD"})), DIPS
    )


def test_lightkurves_bare_times_have_no_origin():
    import lightkurve

    assert (
        "time_origin" not in Normalize().transform(lightkurve.LightCurve(time=TIME, flux=FLUX)).meta
    )


def test_a_table_undoes_a_chain_of_both_modes():
    star = LightCurve(TIME, 70 * FLUX * (2 + np.sin(TIME)))
    chain = make_pipeline(Biweight(2), Biweight(0.4, mode="subtract"))
    assert_allclose(chain.inverse_transform(chain.transform(star).to_pandas()).flux, star.flux)
