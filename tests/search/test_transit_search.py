import warnings

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import real_data
from wotan_sk import Ephemeris, LightCurve, WotanWarning
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.metrics import depth_retention
from wotan_sk.preprocessing import SigmaClip
from wotan_sk.recipes import paper_pipeline, planet_finder
from wotan_sk.search import TransitSearch
from wotan_sk.search._grid import make_grid

TIME = np.arange(0, 40, 1 / 48)
NOISE = 2e-4
SEARCHES = {
    "fast": TransitSearch(),
    "gp": TransitSearch(noise="gp"),
    "tls": TransitSearch("tls", 2, 6),
    "bls": TransitSearch("bls", 2, 6),
}


def white(seed=0, time=TIME):
    return LightCurve(time, np.random.default_rng(seed).normal(1, NOISE, len(time)))


def with_planet(star, **planet):
    (curve,), y = inject_transits(star, **{"snr": 30, "random_state": 0, **planet})
    return curve, y.iloc[0]


@pytest.mark.parametrize("name", SEARCHES)
def test_measures_the_planet(name, capfd):
    curve, truth = with_planet(white(time=TIME + 2457000), period=3.7)
    (found,) = SEARCHES[name].transform(curve).candidates
    assert found.period == pytest.approx(truth.period, rel=1e-3)
    assert found.t0 == pytest.approx(truth.t0, abs=0.015)
    assert found.duration == pytest.approx(truth.duration, rel=0.25)
    assert found.depth == pytest.approx(truth.depth, rel=0.2)
    assert found.snr == pytest.approx(truth.snr, rel=0.2)
    assert found.n_transits == len(np.arange(truth.t0, curve.time[-1], truth.period))
    assert found.odd_even_sigma < 3 and abs(found.secondary_sigma) < 3
    assert found.single_event_share < 2 / found.n_transits
    periods, power = found.periodogram
    assert np.all(np.diff(periods) > 0)
    assert periods[np.argmax(power)] == pytest.approx(truth.period, rel=2e-3)
    assert power.max() == pytest.approx(found.sde) and found.sde > 7
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", SEARCHES)
def test_flux_centred_on_zero(name):
    curve, truth = with_planet(white(), period=3.7)
    (found,) = SEARCHES[name].transform(curve.replace(flux=1e6 * (curve.flux - 1))).candidates
    assert found.period == pytest.approx(truth.period, rel=1e-3)
    assert found.depth == pytest.approx(1e6 * truth.depth, rel=0.2)


@pytest.mark.parametrize("noise", ["white", "gp"])
def test_several_planets_and_the_threshold(noise):
    curve, _ = with_planet(with_planet(white(), period=7.3, snr=40)[0], period=2.9, snr=18)
    search = TransitSearch(n_planets=4, threshold=6.5, noise=noise)
    periods = sorted(found.period for found in search.transform(curve).candidates)
    assert periods == pytest.approx([2.9, 7.3], rel=2e-3)
    assert np.isnan(search.predict(white()))
    assert search.score([curve, white()], [[2.9, 7.3], 5.0]) == 0.5


@pytest.mark.parametrize("noise", ["white", "gp"])
def test_skip_masked(noise):
    first, known = with_planet(white(), period=2.9, snr=60)
    curve, _ = with_planet(first, period=7.3, snr=18)
    curve = curve.replace(mask=Ephemeris(2.9, known.t0, known.duration).in_transit(curve, 1.5))
    assert TransitSearch(noise=noise).predict(curve) == pytest.approx(2.9, rel=2e-3)
    result = TransitSearch(noise=noise, skip_masked=True).transform(curve)
    assert result.candidates[0].period == pytest.approx(7.3, rel=2e-3)
    assert np.isfinite(result.flux).all()


@pytest.mark.parametrize("noise", ["white", "gp"])
def test_one_artefact_does_not_outvote_a_planet(noise):
    curve, _ = with_planet(white(), period=3.7, snr=12)
    curve = curve.replace(flux=curve.flux - 0.02 * (np.abs(TIME - 21.3) < 0.06))
    assert TransitSearch(noise=noise).predict(curve) == pytest.approx(3.7, rel=2e-3)


def test_vetting_figures_expose_binaries():
    primary, truth = with_planet(white(), period=6, snr=80, impact=0)
    table = truth.to_frame().T.assign(t0=truth.t0 + 3, radius_ratio=0.85 * truth.radius_ratio)
    (binary,), _ = inject_transits(primary, table=table)
    (half,) = TransitSearch(period_max=4).transform(binary).candidates
    assert half.odd_even_sigma > 8
    assert abs(half.odd_even_difference) == pytest.approx(0.28 * truth.depth, rel=0.25)
    (whole,) = TransitSearch(period_min=5).transform(binary).candidates
    assert whole.secondary_sigma > 30
    assert whole.secondary_depth / whole.depth in (
        pytest.approx(0.72, 0.1),
        pytest.approx(1.39, 0.1),
    )


def test_closeness_to_a_rotation_harmonic():
    star = white().replace(flux=white().flux + 0.01 * np.sin(2 * np.pi * TIME / 4))
    found = planet_finder().transform([with_planet(star, period=p)[0] for p in (8.02, 6.0)])
    assert [c.candidates[0].harmonic_distance for c in found] == pytest.approx([0, 0.25], abs=0.01)


def test_correlated_noise_lowers_the_snr():
    red = np.convolve(np.random.default_rng(1).normal(size=len(TIME)), np.ones(6), "same")
    star = white().replace(flux=white().flux + 0.5 * NOISE * red)
    curve, truth = with_planet(star, period=3.7, snr=60)
    assert 15 < TransitSearch().transform(curve).candidates[0].snr < 0.6 * truth.snr


@pytest.mark.parametrize("noise", ["white", "gp"])
def test_sectors_years_apart_with_their_own_cadence_and_noise(noise):
    time = np.r_[0 : 25 : 1 / 48, 730 : 755 : 1 / 720]
    sigma = np.where(time < 100, 1e-4, 3e-3)
    curve, _ = with_planet(LightCurve(time, np.random.default_rng(0).normal(1, sigma)), period=4.4)
    found = TransitSearch(period_min=3, period_max=6, noise=noise).predict(curve)
    assert found == pytest.approx(4.4, rel=0.01)


@pytest.mark.parametrize(("period", "ratio"), [(0.7, 0.012), (1.2, 0.1), (3.0, 0.4), (12, 0.1)])
def test_the_noise_model_leaves_planets_whole(period, ratio):
    stars = make_light_curves(activity="active", noise=1e-4, span=50, random_state=3)
    X, y = inject_transits(stars, period=period, radius_ratio=ratio, random_state=0)
    (flat,) = planet_finder().transform(X)
    assert flat.candidates[0].period == pytest.approx(period, rel=1e-3)
    assert flat.candidates[0].depth == pytest.approx(y.depth[0], rel=0.12)
    # Flares stay in the flattened flux, and those in transit are no fault of the trend.
    assert depth_retention(SigmaClip(high=5).transform(flat), y) == pytest.approx(1, abs=0.12)
    assert_allclose(planet_finder().inverse_transform(flat).flux, X[0].flux)


@pytest.mark.filterwarnings("ignore:.*set aside")
def test_the_noise_model_beats_detrending_on_young_stars():
    stars = make_light_curves(8, activity="young", span=40, random_state=0)
    X, y = inject_transits(stars, period=(1, 8), snr=25, random_state=0)
    assert planet_finder().score(X, y) >= 7 / 8 > paper_pipeline().score(X, y)


@pytest.mark.parametrize("noise", ["white", "gp"])
def test_odd_sampling(noise):
    rng = np.random.default_rng(0)
    nights = np.arange(0, 60, 1 / 200)
    for time in (np.sort(rng.uniform(0, 30, 3000)), nights[nights % 1 < 0.3]):
        curve, _ = with_planet(white(time=time), period=2.37, snr=50)
        assert TransitSearch(noise=noise).predict(curve) == pytest.approx(2.37, rel=2e-3)
    model, _ = with_planet(
        LightCurve(TIME, np.ones(len(TIME))), snr=None, radius_ratio=0.05, period=5
    )
    assert TransitSearch(noise=noise).predict(model) == pytest.approx(5, rel=2e-3)


def test_a_jump_across_a_gap_costs_nothing():
    curve, _ = with_planet(white(), period=3.7, snr=20)
    flux = np.where(np.abs(TIME - 21) < 0.6, np.nan, curve.flux)
    plain, jumped = planet_finder().transform(
        [(TIME, flux), (TIME, flux * (1 + 0.03 * (TIME > 21)))]
    )
    assert jumped.candidates[0].snr == pytest.approx(plain.candidates[0].snr, rel=0.1)
    assert np.nanmax(np.abs(jumped.flux - 1)) < 10 * NOISE


def test_runs_too_short_for_a_spectrum_are_searched():
    time = np.arange(0, 120, 1 / 48)
    curve, _ = with_planet(white(time=time[time % 4 < 0.9]), period=3.3)
    assert planet_finder().predict(curve) == pytest.approx(3.3, rel=2e-3)


@pytest.mark.parametrize("engine", ["fast", "bls"])
def test_a_narrow_range_keeps_the_sde(engine):
    curve, _ = with_planet(white(), period=3.3, snr=20)
    wide, narrow = (
        TransitSearch(engine, *r).transform(curve).candidates[0] for r in ((2, 9), (3.29, 3.31))
    )
    assert narrow.sde == pytest.approx(wide.sde, rel=0.3)
    assert 3.29 < narrow.periodogram.period.min() < narrow.periodogram.period.max() < 3.31
    assert 3.4 <= TransitSearch(engine, 3.4, 3.5).predict(curve) <= 3.501


def test_grid_is_no_coarser_than_that_of_tls():
    from transitleastsquares import period_grid

    with warnings.catch_warnings(action="ignore"):
        theirs = np.sort(period_grid(1, 1, 80, 0.8, 20))
    grid = make_grid(80, 1 / 48, (0.8, 20), (None, None), 3)
    assert len(grid.periods) >= len(theirs)
    for band in grid.bands:  # between the fold's periods a transit drifts by half its width
        assert grid.stride * band.step <= 0.501 * np.hypot(band.duration, 0.7 / 48)


def test_the_star_sets_the_durations():
    dwarf, giant = (make_grid(80, 1e-3, (2, 8), star, 3) for star in ((0.2, 0.2), (4.0, 1.2)))
    assert dwarf.bands[-1].duration < giant.bands[0].duration


def test_limits_and_refusals():
    found = TransitSearch(period_min=48 * u.hour, period_max=3).transform(white()).candidates[0]
    assert 2 <= found.periodogram.period.min() < found.periodogram.period.max() <= 3
    with pytest.raises(ValueError, match=r"period_min.*below period_max"):
        TransitSearch(period_min=5, period_max=2).fit(white())
    with pytest.raises(ValueError, match="needs engine='fast'"):
        TransitSearch("tls", noise="gp").fit(white())
    with pytest.raises(ValueError, match=r"limit is 5,000,000.*raise period_min"):
        TransitSearch().predict(white(time=np.r_[TIME, TIME + 2457000]))
    with pytest.warns(WotanWarning, match="too few for two transits"):
        assert np.isnan(TransitSearch(period_min=30).predict(white()))
    with pytest.warns(WotanWarning, match="unit"):
        assert np.isnan(TransitSearch().predict(white(time=TIME * 86400)))


@pytest.mark.filterwarnings("ignore:.*set aside")
@pytest.mark.parametrize("recipe", [paper_pipeline, planet_finder])
@pytest.mark.parametrize(("star", "count"), [("K2-3", 2), ("Kepler-10", 1), ("WASP-75", 1)])
def test_known_planets(data, recipe, star, count):
    found = recipe(n_planets=count).transform(real_data.stars("hosts")[star]).candidates
    expected = real_data.host_periods()[star][:count]
    assert sorted(c.period for c in found) == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize("star", ["AU-Mic", "DS-Tuc-A"])
def test_young_hosts(data, star):
    found = planet_finder().predict(real_data.stars("hosts")[star])
    assert found == pytest.approx(real_data.host_periods()[star][0], rel=0.01)


def test_the_score_follows_a_subclass_that_predicts_otherwise():
    class Doubled(TransitSearch):
        def predict(self, X):
            return 2 * super().predict(X)

    curve, _ = with_planet(white(), period=2.9, snr=18)
    assert (Doubled().score([curve], [5.8]), Doubled().score([curve], [2.9])) == (1, 0)
