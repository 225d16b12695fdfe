import copy
import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from numpy.testing import assert_allclose, assert_array_equal

from wotan_sk import Ephemeris, LightCurve, t14
from wotan_sk._core.convert import as_curve

TIME = np.arange(10) / 48
FLUX = 1 + np.arange(10) / 100


def test_is_immutable_and_owns_its_data():
    flux, meta = FLUX.copy(), {"name": "a"}
    curve = LightCurve(TIME, flux, meta=meta)
    flux[0], meta["name"] = 5, "b"
    assert (curve.flux[0], curve.meta["name"]) == (1, "a")
    for twin in (curve, pickle.loads(pickle.dumps(curve)), copy.deepcopy(curve)):
        with pytest.raises(ValueError, match="read-only"):
            twin.flux[0] = 2
        with pytest.raises(AttributeError, match="replace"):
            twin.flux = FLUX
        with pytest.raises(TypeError):
            twin.meta["name"] = "c"
    assert curve.with_meta(mass=2).replace(flux=2 * FLUX).meta == {"name": "a", "mass": 2}


def test_cannot_be_indexed():
    with pytest.raises(TypeError, match="inject_transits"):
        LightCurve(TIME, FLUX)[0]


def test_repr_tells_what_is_there():
    flux = np.where(TIME > 0, FLUX, np.nan)
    curve = LightCurve(TIME, flux, mask=TIME > 0.15, trend=FLUX, meta={"name": "x"})
    assert (
        repr(curve) == "<LightCurve 'x': 10 points over 0.1875 d, 1 missing, 2 masked, detrended>"
    )


def test_magnitudes():
    curve = LightCurve.from_magnitudes([0, 1, 2], [10, 12.5, 10] * u.mag, [0.01] * 3)
    assert_allclose(curve.flux, [1, 0.1, 1])
    assert_allclose(curve.flux_err, curve.flux * 0.0092103, rtol=1e-4)
    with pytest.raises(ValueError, match="from_magnitudes"):
        LightCurve([0, 1], [10, 11] * u.mag)


def test_matrix():
    curves = LightCurve.from_matrix(TIME, [FLUX, 2 * FLUX], np.full((2, 10), 0.1))
    assert_array_equal(curves[1].flux, 2 * FLUX)
    with pytest.raises(ValueError, match="n_stars"):
        LightCurve.from_matrix(TIME, FLUX)


@pytest.mark.filterwarnings("ignore::UserWarning:lightkurve")
@pytest.mark.parametrize("origin", ["BTJD", "BKJD", "MJD", 0.0])
@pytest.mark.parametrize("method", ["to_pandas", "to_lightkurve"])
def test_round_trips(method, origin):
    meta = {"name": "x", "time_origin": origin}
    curve = LightCurve(TIME + 1500, FLUX, 0.1, mask=TIME > 0.1, trend=FLUX, meta=meta)
    back = as_curve(getattr(curve, method)())
    for name in ("time", "flux", "flux_err", "mask", "trend"):
        assert_allclose(getattr(back, name), getattr(curve, name), atol=1e-9)
    assert {key: back.meta[key] for key in meta} == dict(curve.meta)


def test_epochs_follow_the_time_origin():
    curve = LightCurve(1500 + np.arange(0, 6, 0.5), np.ones(12), meta={"time_origin": "BTJD"})
    for t0 in (1501, 2458501, Time(2458501, format="jd", scale="tdb")):
        planet = Ephemeris(48 * u.hour, t0, 2 * u.hour)
        assert_array_equal(curve.time[planet.in_transit(curve)], [1501, 1503, 1505])
    with pytest.raises(ValueError, match="time_origin"):
        planet.in_transit(curve.replace(meta={}))
    with pytest.raises(ValueError, match="full Julian date"):
        Ephemeris(2, 1501, 0.1).in_transit(LightCurve(curve.time + 2457000, curve.flux))


@pytest.mark.parametrize("arguments", [(0, 1, 0.1), (2, np.nan, 0.1), (2, 1, 3), (2 * u.m, 1, 0.1)])
def test_bad_ephemerides(arguments):
    with pytest.raises(ValueError, match=r"period|t0"):
        Ephemeris(*arguments)


def test_t14_matches_wotan():
    import wotan

    assert t14(10, radius=0.8, mass=0.7) == pytest.approx(wotan.t14(0.8, 0.7, 10, True), rel=1e-3)
    big = t14(240 * u.hour, planet_radius=2 * 69911 * u.km)
    assert big == pytest.approx(wotan.t14(1, 1, 10), rel=1e-3)
    with pytest.raises(ValueError, match="mass"):
        t14(1, mass=0)
