"""Kinds of stars that are easily given a wrong verdict, from the raw flux to the verdict."""

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

from tests import real_data
from tests.planets import MINUTE, noisy, sector, transits
from wotan_sk import Ephemeris, WotanWarning
from wotan_sk.detrend import SavitzkyGolay
from wotan_sk.fitting import TransitFit
from wotan_sk.preprocessing import SigmaClip, TransitMask
from wotan_sk.recipes import discovery_pipeline, planet_finder
from wotan_sk.search import TransitSearch
from wotan_sk.vetting import SharedSignals, Vet

SUN = {"radius": 1.0, "mass": 1.0, "teff": 5800}
TIME = sector(20, 54)


def discovered(model, time=TIME, noise=1.5e-4, spots=1e-3, meta=SUN, **options):
    return discovery_pipeline(**options).transform(noisy(time, model, noise, spots, **meta))


def planets(curve):
    return sorted(c.period for c in curve.candidates if c.verdict == "planet")


@pytest.mark.parametrize("ratio", [2.002, 2.008, 1.503, 3.004])
def test_a_planet_near_a_resonance_is_no_secondary_eclipse(ratio):
    both = transits(TIME, 3.1, 1, 0.05) * transits(TIME, 3.1 * ratio, 2.1, 0.035)
    found = discovered(both)
    assert planets(found) == pytest.approx([3.1, 3.1 * ratio], rel=5e-4)
    assert all(c.secondary_sigma < 4 for c in found.candidates)


def test_two_strong_planets_of_a_small_star_do_not_hide_each_other():
    time, dwarf = sector(30, 80), {"radius": 0.22, "mass": 0.25}
    inner = transits(time, 0.6118, 0.2, 0.048, a=8.7)
    outer = transits(time, 1.8611, 0.24, 0.079, a=18.3, impact=0.5)
    found = discovered(inner * outer, time, 2e-4, meta=dwarf)
    assert planets(found) == pytest.approx([0.6118, 1.8611], rel=5e-4)


def test_a_planet_that_often_transits_beside_another_is_no_leftover():
    time = sector(10)
    both = transits(time, 1.3216, 0.16, 0.04) * transits(time, 2.6829, 1.4, 0.025)
    assert planets(discovered(both, time, 3e-4)) == pytest.approx([1.3216, 2.6829], rel=1e-3)


def test_a_known_planet_that_the_search_skips_stays_out_of_the_fit_and_the_verdict():
    both = transits(TIME, 2.2186, 0.5, 0.15) * transits(TIME, 5.3, 1.0, 0.04)
    search = TransitSearch(noise="gp", skip_masked=True)
    steps = make_pipeline(TransitMask(Ephemeris(2.2186, 0.5, 0.11)), search, TransitFit(), Vet())
    (found,) = steps.transform(noisy(TIME, both, 1.5e-4, 1e-3, **SUN)).candidates
    assert found.verdict == "planet" and found.tests["snr"] > 0.8 * found.snr
    assert found.solution.radius_ratio == pytest.approx(0.04, rel=0.05)


def test_the_secondary_eclipse_of_a_skipped_binary_is_no_planet():
    both = transits(TIME, 3.1, 1.0, 0.2) * transits(TIME, 3.1, 2.55, 0.06)
    steps = make_pipeline(
        TransitMask(Ephemeris(3.1, 1.0, 0.13)), TransitSearch(skip_masked=True), Vet()
    )
    (found,) = steps.transform(noisy(TIME, both, 3e-4, **SUN)).candidates
    assert found.period == pytest.approx(3.1, rel=1e-3) and found.verdict != "planet"


def test_a_mask_that_covers_only_missing_flux_changes_no_verdict():
    star = noisy(TIME, transits(TIME, 3.1, 1.0, 0.05), 3e-4, **SUN)
    lost = np.abs(TIME - 9) < 0.1
    star = star.replace(flux=np.where(lost, np.nan, star.flux))
    found = TransitSearch(skip_masked=True).transform(star)
    steps = make_pipeline(TransitFit(), Vet())
    assert steps.transform(found.replace(mask=lost)).candidates == steps.transform(found).candidates


def test_a_mask_that_the_search_does_not_skip_keeps_a_planets_transits_in_the_fit():
    star = noisy(TIME, transits(TIME, 20.0, 3.0, 0.05), 2e-4, 5e-4, **SUN)
    masked = TransitMask(Ephemeris(40.0, 3.0, 0.25)).transform(star)
    skipped_before = TransitSearch(skip_masked=True).transform(masked)
    for start in (masked, skipped_before):
        assert planets(discovery_pipeline().transform(start)) == pytest.approx([20.0], rel=1e-3)


def test_the_clipped_shoulders_of_a_transit_are_no_lost_cadences():
    time = sector(30, 80)
    star = noisy(time, transits(time, 2.48, 1, 0.1), 1.5e-4, 1e-3, **SUN)
    steps = make_pipeline(SavitzkyGolay(), SigmaClip(high=3), TransitSearch(), Vet())
    found = steps.transform(star)
    assert np.isnan(found.flux).sum() > 50
    assert planets(found) == pytest.approx([2.48], rel=5e-4)


@pytest.mark.parametrize(("depth", "verdict"), [(1.5e-4, "planet"), (8e-4, "binary")])
def test_an_eccentric_planet_may_have_a_faint_occultation(depth, verdict):
    hidden = 1 - transits(TIME, 3.5, 1 + 0.62 * 3.5, 0.1)
    model = transits(TIME, 3.5, 1, 0.1) - depth * hidden / hidden.max()
    (found,) = discovered(model, noise=7e-5).candidates
    assert found.verdict == verdict and found.tests["secondary_phase"] == pytest.approx(0.62, 0.02)


def test_twins_whose_eclipses_are_late_in_turn_are_a_binary():
    time = sector(10)
    model = np.prod([transits(time, 6, t0, 0.08) for t0 in (1, 4 + 20 * MINUTE)], axis=0)
    found = discovered(model, time, 3e-4).candidates[0]
    assert found.verdict == "binary" and "Odd and even times" in found.reasons[0]


@pytest.mark.parametrize("value", [1e3, 1e20, 1e38])
def test_a_huge_value_is_set_aside(value):
    curve = noisy(TIME, transits(TIME, 3.1, 1, 0.02), 1.5e-4, 1e-3)
    spoiled = curve.replace(flux=np.where(np.arange(len(TIME)) == 900, value, curve.flux))
    with pytest.warns(WotanWarning, match="1 of the points"):
        result = discovery_pipeline().transform(spoiled)
    (clean,) = discovery_pipeline().transform(curve).candidates
    assert list(result.meta["set_aside"]) == [TIME[900]]
    assert planets(result) == pytest.approx([3.1], rel=1e-3)
    assert result.candidates[0].snr == pytest.approx(clean.snr, rel=0.05)


def test_a_giant_without_a_mass_is_not_taken_for_a_massive_star():
    time = sector(30, 140)
    model = transits(time, 30, 12, 0.015, a=4.1, impact=0)
    found = discovered(model, time, 6e-5, 0, {"radius": 10.6})
    assert planets(found) == pytest.approx([30], rel=0.01)


@pytest.mark.parametrize(("ratio", "verdict"), [(0.02, "planet"), (0.15, "binary")])
def test_a_period_below_period_min_is_named(ratio, verdict):
    time = sector(2)
    found = discovered(transits(time, 0.45, 0.1, ratio, a=3.3), time, 4e-4).candidates[0]
    assert found.verdict == verdict and "period_min" in " ".join(found.reasons)
    assert found.tests["period_fraction"] == pytest.approx(0.45, rel=1e-3)


def test_a_tiny_period_min_keeps_the_long_transits():
    time = sector(2)
    model = transits(time, 6.3, 1, 0.03)
    (usual,), (wide,) = (
        discovered(model, time, 1e-3, period_min=p).candidates for p in (0.5, 1e-6)
    )
    assert wide.period == pytest.approx(6.3, rel=1e-3) and wide.snr > 0.95 * usual.snr


def test_a_weak_signal_has_its_multiples_as_aliases_and_a_clear_one_has_none():
    weak, clear = (discovered(transits(TIME, 3.1, 1, k)).candidates[0] for k in (0.0106, 0.02))
    assert 7 < weak.snr < 8.5 and pytest.approx(9.3, rel=2e-3) in weak.aliases
    assert set(weak.solution.predict(60, 80)["period"]) == {weak.solution.period}
    assert not clear.aliases


def test_a_clear_planet_may_share_its_period_with_the_spots():
    time = sector(30, 90)
    model = (1 + 0.01 * np.sin(2 * np.pi * time / 9)) * transits(time, 9, 2, 0.03)
    assert planets(discovered(model, time, spots=0)) == pytest.approx([9], rel=1e-3)


def test_the_trough_of_a_wave_is_no_planet():
    phase = TIME / 2.26 % 1
    assert not planets(discovered(1 - 4e-4 * np.sin(2 * np.pi * phase) ** 2 * (phase < 0.5)))


@pytest.mark.parametrize("drops", [(3e-3, 7e-3, 4e-4), (9e-3, 9e-3), (1e-3, 1.1e-3)])
@pytest.mark.filterwarnings("ignore:.*set aside")
def test_two_low_cadences_are_no_planet(drops):
    time = sector(30, 80)
    model = np.ones(len(time))
    model[1000 : 1000 + len(drops)] -= drops
    assert not planets(discovered(model, time, 6e-5))


@pytest.mark.parametrize(("depth", "fade"), [(5e-4, 0.08), (8e-4, 0.03), (2e-3, 0.1)])
def test_sharp_drops_with_slow_recoveries_are_artefacts(depth, fade):
    time = sector(2)
    found = discovered(1 - depth * np.exp(-((time - 1) % 2.9) / fade), time, 5e-4)
    assert not planets(found) and "slow recovery" in " ".join(found.candidates[0].reasons)


def test_the_daily_alias_of_a_rotation_is_no_planet_and_is_reported_once():
    rng = np.random.default_rng(0)
    nights = np.flatnonzero((np.arange(3650) % 365 < 200) & (rng.random(3650) < 0.5))
    time = (
        nights[:, None] + np.linspace(0, 0.25, 4) + rng.uniform(0, 0.03, (len(nights), 1))
    ).ravel()
    found = discovered(1 + 0.03 * np.sin(2 * np.pi * time / 5.01), time, 5e-3, 0, {}, period_max=3)
    assert not planets(found) and len(found.candidates) <= 1


def test_a_dip_that_other_stars_show_but_do_not_report_is_an_artefact():
    time = sector(30, 40)
    dip = 1 - transits(time, 300, 12.0, 0.04, a=600)
    others = [
        planet_finder().transform(noisy(time, 1 - dip / 2, 1.5e-4, seed=n)) for n in (1, 2, 3)
    ]
    star = discovered(1 - dip, time)
    assert star.candidates[0].verdict == "planet"
    (found, *_) = SharedSignals().fit_transform([star, *others])[0].candidates
    assert found.verdict == "artefact" and "same time" in found.reasons[0]


def test_the_seasons_of_one_star_share_nothing():
    seasons = [
        discovered(transits(time, 2.5, 1, 0.05), time).with_meta(name=f"season {number}")
        for number, time in enumerate(np.array_split(sector(30, 80), 4))
    ]
    assert all(len(planets(curve)) == 1 for curve in SharedSignals().fit_transform(seasons))


@pytest.mark.filterwarnings("ignore::wotan_sk.WotanWarning")
def test_kepler_18_is_flat_in_every_quarter_and_its_planets_have_no_secondary(data):
    found = discovery_pipeline().transform(real_data.sample_star("KIC-8644288"))
    flux = found.flux[(found.time > 169) & (found.time < 259)]
    assert np.nanmedian(np.abs(flux - 1)) < 135e-6
    assert all(c.secondary_sigma < 4 for c in found.candidates if c.period in planets(found))


@pytest.mark.filterwarnings("ignore::wotan_sk.WotanWarning")
@pytest.mark.parametrize(("radius", "mass"), [(0.75, 0.5), (0.82, 0.6)])
def test_the_true_size_of_au_mic_does_not_lose_its_planet(data, radius, mass):
    star = real_data.stars("hosts")["AU-Mic"].with_meta(radius=radius, mass=mass)
    assert pytest.approx(8.463, rel=2e-3) in planets(discovery_pipeline().transform(star))
