"""Strong signals, bad points and odd sampling, for every search that shares the fault."""

import os

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone

from tests.planets import MINUTE, noisy, sector, transits
from wotan_sk import LightCurve, WotanWarning, read
from wotan_sk._core.ephemeris import fold
from wotan_sk.detrend import Biweight
from wotan_sk.recipes import planet_finder
from wotan_sk.search import AdaptiveSearch, TransitSearch

SEED = int(os.environ.get("WOTAN_SK_SEED", "0"))
SEARCHES = {"gp": TransitSearch(noise="gp"), "flat": TransitSearch(), "adaptive": AdaptiveSearch()}
each_search = pytest.mark.parametrize("name", SEARCHES)


def star(name, time, model, noise, spots=2e-3, **meta):
    """The plain search expects flat flux."""
    return noisy(time, model, noise, spots * (name != "flat"), SEED, **meta)


def run(name, curve, **params):
    return clone(SEARCHES[name]).set_params(**params).transform(curve)


def best(name, curve, **params):
    return run(name, curve, **params).candidates[0]


def trapezoid(time, period, t0, duration, ingress):
    moments = time[:, None] + np.median(np.diff(time)) * np.linspace(-0.45, 0.45, 10)
    return np.clip((duration / 2 - np.abs(fold(moments, period, t0))) / ingress, 0, 1).mean(axis=1)


@each_search
@pytest.mark.parametrize(("period", "minutes"), [(0.127, 2), (0.23, 10), (0.41, 30)])
def test_ultra_short_periods(name, period, minutes):
    time = sector(minutes)
    model = transits(time, period, 0.05, 0.04, a=11 * period ** (2 / 3))
    found = best(name, star(name, time, model, 3e-4), period_min=0.1)
    assert found.period == pytest.approx(period, rel=1e-4)
    assert found.secondary_sigma < 4 and found.odd_even_sigma < 4


@pytest.mark.parametrize("period", [0.283, 0.361, 0.437])
@pytest.mark.parametrize("period_min", [0.2, 0.5])
def test_a_shallow_planets_own_lines_do_not_hide_it(period, period_min):
    """Below the shortest period that is searched, it shows at twice its own."""
    time = sector(30, 80)
    model = transits(time, period, 0.05, 0.014, a=5.3 * period ** (2 / 3))
    found = best("gp", star("gp", time, model, 1e-4), period_min=period_min)
    multiple = 1 + (period < period_min)
    assert found.period == pytest.approx(multiple * period, rel=1e-3)
    assert found.snr > 0.75 * np.std(model) / 1e-4 * np.sqrt(len(time) / multiple)


@each_search
@pytest.mark.parametrize("phase", [0.5, 0.46, 0.3])
def test_a_deep_binary_is_one_signal_and_stays_whole(name, phase):
    time = sector(30, 60)
    model = transits(time, 1.63, 0.3, 0.45) * transits(time, 1.63, 0.3 + 1.63 * phase, 0.3)
    flat = run(name, star(name, time, model, 3e-4), n_planets=2)
    first, second = flat.candidates
    assert first.period == pytest.approx(1.63, rel=1e-5) and second.snr < 8
    assert first.depth == pytest.approx(
        1 - transits(time, 1.63, 0.3, 0.45, minutes=0.1).min(), rel=0.03
    )
    assert np.abs(flat.flux - model).max() < 3e-3
    if phase == 0.5:
        assert first.secondary_sigma > 20


@each_search
@pytest.mark.parametrize(
    ("depth", "ingress"), [(1.0, 0.02), (0.02, 1e-4), (0.3, 0.06)], ids=["total", "box", "V"]
)
def test_any_depth_and_shape(name, depth, ingress):
    time = sector()
    curve = star(name, time, np.ones(len(time)), 3e-4)
    model = 1 - depth * trapezoid(time, 2.9, 1.1, 0.12, ingress)
    found = best(name, curve.replace(flux=curve.flux * model))  # the total eclipse is exactly zero
    assert found.period == pytest.approx(2.9, abs=2e-5)
    assert found.t0 == pytest.approx(1.1, abs=MINUTE)
    assert found.depth == pytest.approx(depth, rel=0.07)
    assert found.duration == pytest.approx(0.12, rel=0.15)
    assert found.secondary_sigma < 4 and found.odd_even_sigma < 4


@each_search
def test_a_hot_jupiter_is_timed_and_has_no_secondary(name):
    time = sector(2)
    model = transits(time, 1.9, 0.7, 0.11)
    found = best(name, star(name, time, model, 4e-4, spots=1e-2 if name == "gp" else 2e-3))
    assert np.abs(fold(np.arange(0.7, 27, 1.9), found.period, found.t0)).max() < MINUTE / 2
    assert found.depth == pytest.approx(1 - model.min(), rel=0.02)
    assert abs(found.secondary_sigma) < 4 and found.odd_even_sigma < 4


def test_ds_tuc_from_the_missions_file(data):
    curve = read(next((data / "formats").glob("*410214986*.fits")))
    assert curve.meta["exposure"] == pytest.approx(2 * MINUTE, rel=1e-4)
    assert planet_finder().predict(curve) == pytest.approx(8.138268, rel=2e-4)


@each_search
@pytest.mark.parametrize(
    ("points", "value"),
    [
        ([100, 700, 1003], 0.0),
        ([300], 0.5),
        ([200, 201, 900, 901], 0.8),
        (np.r_[400:560], 0.0),
        (np.r_[90:1200:120], 0.0),
        (np.r_[20:26, 800:803], -999.0),
    ],
    ids=["zeros", "lone", "pairs", "filled gap", "regular zeros", "fill value"],
)
def test_bad_points_are_set_aside_with_a_warning(name, points, value):
    time = sector(30)
    curve = star(name, time, transits(time, 4.3, 1.0, 0.035), 3e-4)
    flux = curve.flux.copy()
    flux[points] = value
    with pytest.warns(WotanWarning, match=f"{len(points)} of the points.*set aside"):
        flat = run(name, curve.replace(flux=flux))
    assert flat.candidates[0].period == pytest.approx(4.3, rel=2e-3)
    assert_array_equal(flat.meta["set_aside"], time[points])
    assert np.nanstd(np.delete(flat.flux, points)) < 5e-4


@each_search
def test_transits_of_one_point_are_not_set_aside(name):
    time = sector(30, 60)
    model = 1 - 0.4 * trapezoid(time, 3.37, 1.2, 8 * MINUTE, 3 * MINUTE)
    flat = run(name, star(name, time, model, 1e-3))
    assert flat.candidates[0].period == pytest.approx(3.37, rel=1e-3)
    assert "set_aside" not in flat.meta


@pytest.mark.parametrize("name", [*SEARCHES, "bls"])
@pytest.mark.parametrize("share", [0.2, 0.6])
def test_errors_are_weights_whatever_their_scale(name, share):
    time, rng = sector(), np.random.default_rng(SEED)
    errors = np.where(rng.random(len(time)) < share, 6e-3, 2e-4)
    model = transits(time, 3.1, 1.0, 0.025)
    search = SEARCHES.get(name, TransitSearch("bls", 2, 5))
    flux = model + rng.normal(0, errors)
    found, scaled = (search.transform((time, flux, errors * k)).candidates[0] for k in (1, 40))
    assert found.period == pytest.approx(3.1, rel=2e-3)
    assert found.snr > (0.6 if name == "adaptive" else 0.7) * np.linalg.norm((1 - model) / errors)
    assert (scaled.period, scaled.snr) == pytest.approx((found.period, found.snr), rel=1e-3)


@each_search
def test_the_wings_of_a_grazing_eclipse_do_not_return(name):
    time = sector(30, 80)
    model = transits(time, 3.6, 1.0, 0.5, a=7, impact=1.0) * transits(time, 8.2, 2.0, 0.025)
    found = run(name, star(name, time, model, 1e-4, 1e-3), n_planets=2).candidates
    assert [c.period for c in found] == pytest.approx([3.6, 8.2], rel=1e-3)


@pytest.mark.parametrize("name", ["gp", "flat"])
@pytest.mark.parametrize("hours", [3, 7])
def test_nights_from_the_ground(name, hours):
    rng = np.random.default_rng(SEED)
    nights = np.flatnonzero(rng.random(100) < 0.8)
    time = (nights[:, None] + np.arange(0, hours / 24, 5 * MINUTE)).ravel()
    offsets = rng.normal(1, 1.5e-3, 100)[time.astype(int)]
    curve = star(name, time, offsets * transits(time, 1.637, 0.1, 0.12), 3e-3)
    assert best(name, curve, period_max=8).period == pytest.approx(1.637, rel=1e-3)


@pytest.mark.parametrize("name", ["gp", "flat"])
@pytest.mark.parametrize(("visits", "meta"), [(1200, {}), (500, {"exposure": 30 * u.s})])
def test_sparse_surveys(name, visits, meta):
    rng = np.random.default_rng(SEED)
    time = np.sort(rng.integers(0, 900, visits) + rng.uniform(0, 0.3, visits))
    model = transits(time, 1.37, 0.1, 0.25, minutes=0.5)
    found = best(name, star(name, time, model, 3e-3, **meta), period_min=1, period_max=3)
    assert found.period == pytest.approx(1.37, rel=1e-4)
    assert found.depth == pytest.approx(1 - model.min(), rel=0.1)


def test_a_stated_exposure_is_not_the_spacing():
    time = sector(30, 60)
    model = transits(time, 0.83, 0.3, 0.1, a=12, minutes=0.5)
    found = best("flat", star("flat", time, model, 1e-4, exposure=0.5 * MINUTE))
    assert found.duration == pytest.approx(0.83 / np.pi * np.arcsin(1.058 / 12), rel=0.05)


@each_search
@pytest.mark.parametrize("meta", [{"radius": 12, "mass": 1.3}, {}], ids=["stated", "unknown"])
def test_a_giant_has_transits_of_days(name, meta):
    time = sector(30, 180)
    model = transits(time, 31, 5.0, 0.035, a=3.8, impact=0.1)
    found = best(name, star(name, time, model, 2e-4, spots=0, **meta))
    assert found.period == pytest.approx(31, rel=2e-3)
    assert found.duration == pytest.approx(31 / np.pi * np.arcsin(1.03 / 3.8), rel=0.1)


@each_search
def test_a_white_dwarf_has_transits_of_minutes(name):
    time = sector(2)
    model = 1 - 0.5 * trapezoid(time, 1.41, 0.4, 8 * MINUTE, 4 * MINUTE)
    found = best(name, star(name, time, model, 0.04))
    assert found.period == pytest.approx(1.41, rel=1e-4)
    assert found.duration < 12 * MINUTE and found.depth > 0.35


@each_search
@pytest.mark.parametrize("ratio", [0.02, 0.03, 0.15])
def test_a_brightening_is_no_transit(name, ratio):
    time = sector()
    found = run(name, star(name, time, 2 - transits(time, 2.7, 1.0, ratio), 2e-4, 0)).candidates
    assert not found or found[0].snr < 7.1


@each_search
@pytest.mark.parametrize(
    ("ratio", "impact", "minutes"), [(0.1, 0.3, 10), (0.01, 0.0, 30), (0.1, 0.8, 2)]
)
def test_a_model_without_noise(name, ratio, impact, minutes):
    time = sector(minutes)
    model = transits(time, 3.3, 1.0, ratio, impact=impact)
    found = best(name, LightCurve(time, model))
    assert found.period == pytest.approx(3.3, rel=2e-5)
    assert found.depth == pytest.approx(1 - model.min(), rel=0.02)
    assert found.secondary_sigma < 4 and found.odd_even_sigma < 4


def test_a_giant_planet_seen_in_nights_keeps_its_duration():
    """A deep transit has a long ingress, also where the data hardly show that."""
    time = (np.arange(120)[:, None] + np.arange(0, 4 / 24, 5 * MINUTE)).ravel()
    model = transits(time, 3.666, 0.1, 0.13, minutes=2)
    found = [best("gp", noisy(time, model, 3e-3, seed=seed), period_max=10) for seed in range(5)]
    assert np.mean([one.duration for one in found]) == pytest.approx(0.1274, rel=0.02)


@each_search
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("column", "value"), [("flux", 1e308), ("flux", -1e308), ("flux_err", 1e300)]
)
def test_the_largest_numbers_make_no_numpy_warning(name, column, value):
    time = sector(30, 10)
    curve = star(name, time, transits(time, 2.3, 1, 0.05), 3e-4).replace(flux_err=3e-4)
    values = np.where(np.arange(len(time)) == 9, value, getattr(curve, column))
    assert best(name, curve.replace(**{column: values})).period == pytest.approx(2.3, rel=0.01)


@each_search
@pytest.mark.parametrize("stamp", [-2000.0, 1500.0, 2457000.0])
def test_a_stray_time_stamp_is_named_and_changes_nothing(name, stamp):
    time = sector(30)
    curve = star(name, time, transits(time, 3.3, 1.0, 0.04), 3e-4)
    stray = curve.replace(time=np.append(time, stamp), flux=np.append(curve.flux, 1.0))
    with pytest.warns(WotanWarning, match=f"time {stamp:.0f} lies over a year"):
        found = run(name, stray)
    (got,), (expected,) = found.candidates, run(name, curve).candidates
    assert (got.period, got.fap) == (expected.period, expected.fap)
    assert_array_equal(got.periodogram.period, expected.periodogram.period)
    assert np.isnan(found.flux[-1])


def test_a_detrender_names_a_stray_time_stamp_but_not_a_second_season():
    time = sector(30)
    with pytest.warns(WotanWarning, match="time 900 lies over a year"):
        Biweight().transform(noisy(np.append(time, 900.0), 1.0, 3e-4))
    seasons = noisy(np.append(time, time[:50] + 900), 1.0, 3e-4)
    assert np.isfinite(Biweight().transform(seasons).flux).all()
