"""Each kind of signal gets its verdict, for the right reason."""

import re

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline

from tests import real_data
from tests.planets import MINUTE, flare, noisy, sector, transits
from wotan_sk import Candidate, Ephemeris, LightCurve
from wotan_sk._core.ephemeris import fold
from wotan_sk.datasets import inject_transits
from wotan_sk.detrend import Biweight
from wotan_sk.fitting import TransitFit
from wotan_sk.recipes import discovery_pipeline, planet_finder
from wotan_sk.search import TransitSearch
from wotan_sk.vetting import Vet

TIME = sector(30, 80)
SUN = {"radius": 1.0, "mass": 1.0, "teff": 5800}


def vetted(model, time=TIME, noise=2e-4, meta=SUN, **params):
    return (
        discovery_pipeline(**params).transform(noisy(time, model, noise, 2e-3, **meta)).candidates
    )


def verdicts(candidates):
    return [candidate.verdict for candidate in candidates]


def test_a_planet_passes_every_test():
    (found,) = vetted(transits(TIME, 4.3, 1.0, 0.03))
    assert (found.verdict, found.reasons) == ("planet", ())
    assert found.fap < 1e-10 and found.tests["snr"] > 20


def test_noise_is_weak():
    (found,) = vetted(1.0)
    assert found.verdict == "weak" and len(found.reasons) == 1


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (transits(TIME, 8.6, 1.0, 0.1) * transits(TIME, 8.6, 5.3, 0.092), "true period is 8.[56]"),
        (
            transits(TIME, 4.3, 1.0, 0.1) * transits(TIME, 4.3, 2.4, 0.02),
            "secondary eclipse at phase 0.33",
        ),
        (transits(TIME, 4.3, 1.0, 0.3), "Earth radii"),
        (transits(TIME, 4.3, 1.0, 0.6, impact=1.42), "V-shaped"),
    ],
    ids=["odd-even", "secondary", "size", "V"],
)
def test_binaries(model, reason):
    found = vetted(model, noise=1e-4)
    assert found[0].verdict == "binary" and re.search(reason, " ".join(found[0].reasons))
    assert "planet" not in verdicts(found)


@pytest.mark.parametrize(("period", "verdict"), [(1.1, "planet"), (6.0, "binary")])
def test_only_a_hot_planet_may_have_an_occultation(period, verdict):
    model = transits(TIME, period, 0.3, 0.12) * transits(TIME, period, 0.3 + period / 2, 0.02)
    assert verdicts(vetted(model, noise=1e-4)) == [verdict]


def test_a_secondary_found_as_its_own_signal_is_a_binary_too():
    curve = noisy(TIME, transits(TIME, 4.3, 1.0, 0.1) * transits(TIME, 4.3, 2.9, 0.05), 2e-4)
    both = [
        Candidate(4.3, t0, 0.13, depth, 20.0, 50.0, 18) for t0, depth in ((1.0, 0.01), (2.9, 0.003))
    ]
    assert verdicts(Vet().transform(curve.replace(candidates=both)).candidates) == [
        "binary",
        "binary",
    ]


def test_dilution_between_sectors_is_no_odd_even_difference():
    time = np.r_[0 : 25 : 1 / 48, 26 : 51 : 1 / 48]
    dilution = np.where(time < 25.5, 1.0, 0.8)
    (found,) = vetted(1 - dilution * (1 - transits(time, 16.5, 3.0, 0.08)), time)
    assert found.verdict == "planet" and found.tests["odd_even"] < 2


def test_timing_variations_neither_fail_a_planet_nor_make_another():
    late = 70 * MINUTE * np.sin(2 * np.pi * TIME / 47)
    found = vetted(transits(TIME - late, 4.3, 1.0, 0.07, minutes=30))
    assert found[0].period == pytest.approx(4.3, rel=2e-3)
    assert verdicts(found).count("planet") == 1 and found[0].verdict == "planet"


def test_rotation_left_by_a_detrender_is_variable():
    curve = noisy(TIME, 1 + 0.01 * np.sin(2 * np.pi * TIME / 0.9), 2e-4)
    assert verdicts(
        make_pipeline(Biweight(), TransitSearch(), Vet()).transform(curve).candidates
    ) == ["variable"]


def test_dips_at_the_stars_own_period_are_variable():
    model = (1 + 0.01 * np.sin(2 * np.pi * TIME / 0.9)) * transits(TIME, 0.9, 0.3, 0.07)
    found = vetted(model)[0]
    assert found.verdict == "variable" and "wave" in found.reasons[0]


def ramps(epochs, fade):
    since = TIME[:, None] - np.asarray(epochs)
    return 1 - 2.5e-3 * np.sum((since > 0) * np.exp(-np.abs(since) / fade), axis=1)


@pytest.mark.parametrize("fade", [0.05, 0.2])
def test_two_artefacts_are_not_significant_and_two_transits_are(fade):
    assert all(c.fap > 0.01 and c.verdict != "planet" for c in vetted(ramps([12.0, 44.0], fade)))
    (found,) = vetted(transits(TIME, 33.0, 15.0, 0.04))
    assert found.n_transits == 2 and found.fap < 1e-4 and found.verdict == "planet"


def test_dips_at_momentum_dumps_are_artefacts():
    time = sector(2)
    time = time[np.abs(fold(time, 2.5, 1.0)) > 5 * MINUTE]
    found = vetted(transits(time, 2.5, 1.0, 0.025), time, noise=5e-4)[0]
    assert found.verdict == "artefact" and "lost cadences" in found.reasons[0]


@pytest.mark.parametrize("engine", ["bls", "tls"])
def test_after_an_engine_without_a_fap(engine):
    pipeline = make_pipeline(Biweight(), TransitSearch(engine, 3, 6), Vet())
    planet, nothing = (
        pipeline.transform(noisy(TIME[:1500], model, 2e-4)).candidates[0]
        for model in (transits(TIME[:1500], 4.3, 1.0, 0.03), 1.0)
    )
    assert np.isnan(planet.fap) and (planet.verdict, nothing.verdict) == ("planet", "weak")
    assert planet.solution.radius_ratio == pytest.approx(0.03, rel=0.2)


def test_thresholds_are_parameters():
    curve = planet_finder().transform(noisy(TIME, transits(TIME, 4.3, 1.0, 0.3), 2e-4, **SUN))
    assert np.isnan(Vet().predict(curve))
    assert (
        Vet(max_radius=None).predict(curve)
        == Vet(max_radius=40).predict(curve)
        == pytest.approx(4.3, rel=1e-4)
    )


def test_a_long_single_transit_is_no_leftover_of_a_short_period_planet():
    time = np.arange(0, 27, 0.01)
    flux = np.random.default_rng(0).normal(1, 2e-4, len(time))
    planets = [(0.9, 0.3, 4.0), (200.0, 11.05, 140.0)]
    star = LightCurve(time, flux)
    for period, t0, a_over_r in planets:
        row = {"star": 0, "period": period, "t0": t0, "radius_ratio": 0.05, "a_over_r": a_over_r}
        star = inject_transits(star, table=pd.DataFrame([row]))[0][0]
    found = [c for c in discovery_pipeline().transform(star).candidates if c.verdict == "planet"]
    assert [c.n_transits for c in found] == [30, 1]


def test_a_faint_lone_dip_of_three_exposures_is_an_artefact():
    time = np.arange(0, 40, 0.02)
    flux = np.random.default_rng(0).normal(1, 2e-4, len(time))
    flux[900:903] -= 1.25e-3  # an SNR of 10: plainly there, but too faint to show a shape
    (dip,) = (
        c for c in discovery_pipeline().transform((time, flux)).candidates if c.n_transits == 1
    )
    assert dip.verdict == "artefact"
    assert any("exposures" in reason for reason in dip.reasons)


def test_an_eccentric_binary_of_twins_shows_in_its_timing():
    model = transits(TIME, 8.6, 1.0, 0.1) * transits(TIME, 8.6, 5.33, 0.1)
    found = vetted(model, noise=1e-4)[0]
    assert found.verdict == "binary" and found.period < 5
    assert found.tests["odd_even_timing"] > 4 > found.tests["odd_even"]


def test_a_pulsation_is_one_harmonic_where_a_transit_is_many():
    wave = noisy(TIME, 1 + 3e-4 * np.cos(2 * np.pi * TIME / 0.6), 2e-4, 0)
    trough = Candidate(0.6, 0.3, 0.12, 4e-4, 10, 20, 130)
    tests = Vet().transform(wave.replace(candidates=[trough])).candidates[0].tests
    assert tests["single_harmonic"] < 0.3 * tests["snr"]
    assert vetted(transits(TIME, 0.6, 0.3, 0.02))[0].tests["single_harmonic"] > 10


def test_an_event_in_a_restless_spell_is_weighed_against_it():
    model, rng = transits(TIME, 200, 23.0, 0.03), np.random.default_rng(1)
    restless = model + 1e-3 * rng.normal(size=len(TIME)) * (np.abs(TIME - 23) < 1)
    event = Candidate(np.nan, 23.0, 0.42, 1e-3, np.nan, 15, 1)
    calm, doubtful = (
        Vet().transform(noisy(TIME, flux, 2e-4, 0).replace(candidates=[event])).candidates[0]
        for flux in (model, restless)
    )
    assert doubtful.tests["local_snr"] < 6.5 < calm.tests["local_snr"]


@pytest.mark.filterwarnings("ignore::wotan_sk.WotanWarning")
def test_flares_at_the_same_phase_of_three_orbits_seldom_make_a_secondary_eclipse():
    time = sector(2, 26)
    flares = 3e-3 * sum(flare(time, peak, 60 * MINUTE) for peak in (5.5, 14.5, 23.5))
    model = transits(time, 9, 2, 0.07) + flares
    stars = [noisy(time, model, 3e-4, 5e-3, seed) for seed in range(20)]
    vetted = make_pipeline(TransitFit(Ephemeris(9, 2, 0.165)), Vet()).transform(stars)
    assert sum(star.candidates[0].verdict == "planet" for star in vetted) >= 15


@pytest.mark.filterwarnings("ignore:.*set aside")
def test_the_flares_of_au_mic_make_no_secondary_eclipse(data):
    found = discovery_pipeline().transform(real_data.stars("hosts")["AU-Mic"]).candidates[0]
    assert (found.verdict, found.period) == ("planet", pytest.approx(8.463, rel=1e-3))
