"""The model of a star, and the evidence for its signals."""

from dataclasses import FrozenInstanceError, replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.planets import noisy, sector, transits
from wotan_sk import LightCurve
from wotan_sk._model.curves import points_of
from wotan_sk._model.evidence import Evidence
from wotan_sk._model.impostors import transit_advantage
from wotan_sk._model.star import StarModel
from wotan_sk._model.wander import Wander
from wotan_sk._noise.base import WhiteNoise
from wotan_sk._noise.learned import LearnedNoise
from wotan_sk._transit.shape import Shape
from wotan_sk._transit.signal import Signal
from wotan_sk._transit.timing import Periodic, Single, Tabulated

TIME = sector(30, 60)
PLANET = transits(TIME, 4.3, 1.0, 0.04)
GUESS = Signal(Periodic(4.301, 0.99), Shape(0.1))


def model_of(flux):
    return StarModel.of(partial(LearnedNoise, points_of(noisy(TIME, flux, 2e-4, 3e-3)), 0.5))


def test_a_signal_is_fitted_and_the_earlier_model_stays_as_it_was():
    bare = model_of(PLANET)
    before = bare.noise.variability.copy()
    (signal,) = bare.with_signal(GUESS).signals
    assert (signal.timing.period, signal.timing.t0) == pytest.approx((4.3, 1.0), abs=3e-3)
    assert signal.shape.depth == pytest.approx(1 - PLANET.min(), rel=0.08)
    assert bare.signals == () and not bare.dimming.any()
    assert_array_equal(bare.noise.variability, before)
    with pytest.raises(FrozenInstanceError):
        bare.signals = (signal,)


@pytest.mark.parametrize(
    ("ingress", "error"),
    [(0.24, 0.09), (0.24, 0.1), (0.24, 0.11), (0.95, 0.1), (0.95, 0.0), (0.87, 0.03)],
)
def test_a_start_with_a_poor_period_ends_at_the_true_shape(ingress, error):
    """The start meets only the middle one of three transits, so the first steps see a smeared V."""
    time, true = np.arange(0, 27, 2 / 1440), Shape(0.165, 0.012, ingress)
    dimming = true.dimming(Periodic(8.89, 0.5).offset(time), 2 / 1440)
    flux = 1 - dimming + np.random.default_rng(0).normal(0, 3e-4, len(time))
    start = Signal(Periodic(8.89 - error, 0.5 + error), Shape(0.17))
    (fitted,) = StarModel(WhiteNoise(points_of(LightCurve(time, flux)))).with_signal(start).signals
    assert fitted.shape[:3] == pytest.approx(true[:3], rel=0.04)


def test_no_result_depends_on_what_was_asked_before():
    asked, unasked = model_of(PLANET), model_of(PLANET)
    asked.noise.weighted(1.5), asked.events([0.3], [0.05]), asked.with_signal(GUESS).measure(0)
    one, other = (model.with_signal(GUESS).measure(0) for model in (asked, unasked))
    assert (one.signal, one.snr) == (other.signal, other.snr)


def test_a_signal_that_is_taken_out_of_the_model_shows_in_its_events_again():
    model = model_of(PLANET).with_signal(GUESS)
    explained, left = (m.events([0.12], [0.02])[0] for m in (model, model.without(0)))
    assert explained.significance().max() < 4.5 < 10 < left.significance().max()


def test_transits_at_a_table_of_times_are_fitted_and_measured():
    times = (5.0, 14.3, 22.8, 40.1, 52.6)
    flux = np.prod([transits(TIME, 300, t0, 0.04, a=700) for t0 in times], axis=0)
    late = Signal(Tabulated.through(np.array(times), 9).moved(0.02), Shape(0.1))
    found = model_of(flux).with_signal(late).measure(0)
    assert_allclose(found.epochs, times, atol=0.006)
    assert_allclose(found.depth, 1 - flux.min(), rtol=0.25)


def test_a_start_that_meets_only_one_edge_finds_the_whole_transit():
    edge = Signal(Single(22.83), Shape(0.1))
    (found,) = model_of(transits(TIME, 200, 23.0, 0.05)).with_signal(edge).signals
    assert (found.timing.t0, found.shape.duration) == pytest.approx((23, 0.445), abs=0.03)


def test_a_secondary_eclipse_is_fitted_with_its_primary():
    (found,) = model_of(PLANET * transits(TIME, 4.3, 2.6, 0.025)).with_signal(GUESS).signals
    assert found.secondary.timing.t0 == pytest.approx(2.6, abs=0.01)


def evidence_for(flux, guess):
    return Evidence.of(model_of(flux).with_signal(guess).measure(0))


def test_the_evidence_of_many_weak_transits_is_their_snr_squared():
    evidence = evidence_for(transits(TIME, 4.3, 1.0, 0.016), GUESS)
    assert evidence.own == pytest.approx(evidence.transits.snr**2, rel=0.15)


def test_a_ramp_has_none_of_the_evidence_of_a_transit_that_is_as_deep():
    since, guess = TIME - 22.9, Signal(Single(23.0), Shape(0.2))
    ramp = 1 - 3e-3 * (since > 0) * np.exp(-np.abs(since) / 0.15)
    assert evidence_for(ramp, guess).own < 25
    assert evidence_for(transits(TIME, 200, 23.0, 0.045, a=300), guess).own > 60


def test_one_deep_event_is_no_evidence_for_a_period():
    evidence = evidence_for(transits(TIME, 200, 23.0, 0.08), Signal(Single(23.0), Shape(0.4)))
    assert evidence.own > 500
    assert evidence.weigh([Periodic(period, 23.0) for period in (3.1, 9.7, 20.0)])[0].max() < 15


def test_timings_that_are_weighed_together_have_the_evidence_that_each_has_alone():
    evidence = evidence_for(PLANET, GUESS)
    timings = [Periodic(4.3, 1), Periodic(90.0, 1), Single(5.3), Single(99.0), Periodic(8.6, 5.3)]
    together = np.array(evidence.weigh(timings))
    assert_allclose(together, np.hstack([evidence.weigh([timing]) for timing in timings]))
    assert (together[0] > 25).tolist() == [True, False, True, False, True]


def test_evidence_falls_steadily_as_events_look_more_like_artefacts():
    evidence = evidence_for(transits(TIME, 200, 23.0, 0.03), Signal(Single(23.0), Shape(0.4)))
    evidence = replace(evidence, artefact_rate=1e-30)
    values = [replace(evidence, advantage=np.array([own])).own for own in (0, -0.1, -0.2)]
    assert values[0] > values[1] + 1 > values[2] + 2


def test_evidence_does_not_grow_with_the_number_of_transits_alone():
    time = np.arange(0, 1460, 0.0204)
    flux = 1 + np.random.default_rng(1).normal(0, 2e-4, len(time))
    flux -= 1e-5 * (np.abs((time + 0.25) % 0.5 - 0.25) < 0.025)  # an SNR of about 4
    noise = LearnedNoise(points_of(LightCurve(time, flux)), 0.5)
    measured = StarModel(noise, (Signal(Periodic(0.5, 0.0), Shape(0.05, 1e-5)),)).measure(0)
    signal, weight = measured.events_at(measured.epochs)
    assert Evidence.of(measured).own == pytest.approx(signal.sum() ** 2 / weight.sum(), abs=6)


def test_a_start_at_the_ingress_of_one_transit_and_the_egress_of_the_next_is_put_right():
    time = sector(10)
    planet = transits(time, 16.0, 4.0, 0.05)
    walk = np.cumsum(np.random.default_rng(0).normal(0, 2e-4, len(time)))
    points = points_of(noisy(time, planet + walk, 1e-4))
    edges = Signal(Periodic(16.12, 3.94), Shape(0.07))
    (signal,) = StarModel.of(partial(LearnedNoise, points, 0.5), [edges]).signals
    assert (signal.timing.period, signal.timing.t0) == pytest.approx((16.0, 4.0), abs=0.005)
    assert signal.shape.duration == pytest.approx(np.sum(planet < 1) / 2 / 144, rel=0.1)


def test_a_transit_that_is_moved_across_the_first_point_keeps_its_orbit():
    points = points_of(noisy(TIME, transits(TIME, 3.1, 0.0, 0.1), 5e-4))
    early, late = (Signal(Periodic(3.1, t0), Shape(0.117, 0.011)) for t0 in (-1e-4, 1e-4))
    model = StarModel(WhiteNoise(points, [early]), (early,))
    times = Wander.of(model.measure(0), late.timing).times
    assert_allclose(late.timing.epoch(times.number), times.time, atol=0.01)


def test_a_bump_has_no_advantage_as_a_transit():
    bump = Signal(Single(20.0), Shape(0.2, -1e-3))
    assert transit_advantage(model_of(1.0).adding(bump).measure(0), 20.0) == -np.inf
