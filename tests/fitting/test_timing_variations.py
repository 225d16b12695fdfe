from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.pipeline import make_pipeline

from tests.planets import MINUTE, noisy, sector, transits
from wotan_sk import Ephemeris, WotanWarning, read, write
from wotan_sk._model.curves import measure_planets
from wotan_sk._model.times import TransitTimes
from wotan_sk.fitting import TransitFit
from wotan_sk.fitting._timing import smear_error
from wotan_sk.vetting import Vet

TIME, PERIOD, RATIO, DURATION = sector(10, 150), 7.0, 0.07, 0.1493
KNOWN = Ephemeris(PERIOD, 3, DURATION)


def sine(minutes, orbits=11):
    return lambda number: minutes * MINUTE * np.sin(1 + 2 * np.pi * number / orbits)


def star(delay, noise=3e-4, time=TIME):
    late = delay(np.rint((time - 3) / PERIOD))
    model = transits(time - late, PERIOD, 3, RATIO, minutes=10)
    return noisy(time, model, noise, 1e-3, radius=1, mass=1)


def fitted(curve, **options):
    return TransitFit(KNOWN, **options).transform(curve).candidates[0]


def misfit(solution, delay):
    times = solution.transit_times
    number = np.rint((times["time"] - 3) / PERIOD)
    error = times["time"] - 3 - number * PERIOD - delay(number)
    return np.sqrt(np.mean((error / times["time_err"]) ** 2))


def test_one_shape_is_fitted_on_the_transits_own_times(tmp_path):
    curve = star(sine(50))
    found = fitted(curve)
    solution = found.solution
    assert solution.duration == pytest.approx(DURATION, rel=0.03)
    assert solution.radius_ratio == pytest.approx(RATIO, rel=0.03)
    assert solution.ttv_amplitude == pytest.approx(50 * MINUTE, rel=0.25)
    assert solution.ttv_sigma > 10 and 1 / 1.5 < misfit(solution, sine(50)) < 1.5
    true = transits(TIME - sine(50)(np.rint((TIME - 3) / PERIOD)), PERIOD, 3, RATIO, minutes=10)
    assert np.abs(solution.model(curve) - true).max() < 0.15 * RATIO**2
    assert found.ephemeris.in_transit(curve, 1.2)[true < 1 - 1e-4].all()
    write(curve.replace(candidates=[found]), tmp_path / "star.fits")
    (stored,) = read(tmp_path / "star.fits").candidates
    assert stored.times == found.times
    np.testing.assert_array_equal(stored.solution.model(curve), solution.model(curve))


def test_transits_too_weak_to_be_timed_alone_are_followed_together():
    solution = fitted(star(sine(100, 50), 6e-3, sector(10, 500))).solution
    assert (solution.transit_times["depth"] / solution.transit_times["depth_err"]).median() < 5
    assert solution.ttv_amplitude > 50 * MINUTE and misfit(solution, sine(100, 50)) < 1.5
    assert abs(solution.duration - DURATION) < 3 * solution.duration_err


@pytest.mark.parametrize(("white", "red"), [(5e-3, 0), (1e-3, 2e-3)])
def test_weak_transits_say_how_far_off_they_are_without_overshooting(white, red):
    """A fit that moved them twice as far would swing to and fro, and never settle."""
    time, delay = sector(30, 1400), sine(20, 40)
    late = delay(np.rint((time - 3) / PERIOD))
    slow = lfilter([red], [1, -0.98], np.random.default_rng(1).normal(size=len(time)))
    curve = noisy(time, transits(time - late, PERIOD, 3, RATIO) + slow, white)
    (measured,) = measure_planets(curve, [KNOWN])
    times = TransitTimes.of(measured)
    true = 3 + PERIOD * times.number + delay(times.number) - measured.epochs
    assert times.is_measured.mean() < 0.1
    assert 0.7 < np.polyfit(true, times.hint - measured.epochs, 1)[0] < 1.8


@pytest.mark.parametrize("phase", range(4))
def test_a_few_deep_transits_are_followed_though_their_fold_is_badly_smeared(phase):
    time = sector(30, 50)
    late = 0.06 * np.sin(phase + np.rint((time - 3) / PERIOD))
    found = fitted(noisy(time, transits(time - late, PERIOD, 3, RATIO), 2e-4, 3e-3))
    assert found.times and found.solution.duration == pytest.approx(DURATION, rel=0.08)


def test_uncertain_times_widen_the_durations_error_and_its_samples(monkeypatch):
    weak, strong = star(sine(100, 50), 6e-3, sector(10, 500)), star(sine(50))
    solutions = [fitted(curve).solution for curve in (weak, strong)]
    samples = solutions[0].samples(random_state=0)["duration"]
    assert np.ptp(np.quantile(samples, [0.16, 0.84])) / 2 == pytest.approx(
        solutions[0].duration_err, rel=0.1
    )
    monkeypatch.setattr("wotan_sk.fitting._timing._SMEAR_LEFT", 0.0)
    exact = [fitted(curve).solution for curve in (weak, strong)]
    assert solutions[0].duration_err > 1.1 * exact[0].duration_err
    assert solutions[1].duration_err < 1.1 * exact[1].duration_err


def test_times_that_are_quite_unknown_leave_the_durations_error_finite():
    known = Ephemeris.from_times(3 + PERIOD * np.arange(21), DURATION)
    (measured,) = measure_planets(star(sine(0)), [known])
    lost = replace(measured, scatter=1e6, weight=measured.weight / 1e12)
    assert smear_error(measured) < 0.01 and 0.5 < smear_error(lost) < 1.1


@pytest.mark.parametrize("minutes", [2, 30])
def test_deep_transits_that_are_a_little_off_have_true_times_on_a_strict_period(minutes):
    time, delays = sector(minutes, 90), np.random.default_rng(1).normal(0, 3 * MINUTE, 14)
    late = delays[np.rint((time - 3) / PERIOD).astype(int)]
    curve = noisy(time, transits(time - late, PERIOD, 3, 0.1), 1e-3 / np.sqrt(minutes), 1e-3)
    solution = fitted(curve, timing="strict").solution
    assert misfit(solution, lambda number: delays[number.astype(int)]) < 1.3
    assert solution.transit_times["time_err"].median() < MINUTE


def test_the_choice_can_be_forced_and_vet_keeps_it():
    pipeline = make_pipeline(TransitFit(KNOWN, timing="strict"), Vet())
    with pytest.warns(WotanWarning, match="smears the fitted shape"):
        smeared = pipeline.transform(star(sine(50))).candidates[0]
    assert not smeared.times and smeared.solution.duration > 1.1 * DURATION
    assert smeared.solution.ttv_sigma > 10
    free = fitted(star(sine(0)), timing="free")
    assert len(free.times) >= 21 and free.solution.ttv_amplitude == 0


def test_a_strict_period_and_one_spoiled_transit_are_no_variation():
    for delay in (sine(0), lambda number: 40 * MINUTE * (number == 7)):
        found = fitted(star(delay))
        assert not found.times and found.solution.ttv_amplitude == 0


@pytest.mark.parametrize("days", [147, 154], ids=["odd count", "even count"])
def test_transits_that_are_early_and_late_in_turn_are_a_binary(days):
    pipeline = make_pipeline(TransitFit(KNOWN), Vet())
    curve = star(lambda number: 30 * MINUTE * (number % 2), time=sector(10, days))
    with pytest.warns(WotanWarning, match="smears the fitted shape"):
        found = pipeline.transform(curve).candidates[0]
    assert (found.verdict, found.times, found.solution.ttv_amplitude) == ("binary", (), 0)
    assert pipeline.transform(star(sine(50))).candidates[0].verdict == "planet"


@pytest.mark.parametrize(("minutes", "orbits"), [(50, 7), (600, 120)])
def test_predictions_say_how_little_they_know(minutes, orbits):
    """The slow wave shows only as a slight bend, and takes the transits far from the line."""
    delay = sine(minutes, orbits)
    number = np.arange(21)
    rough = Ephemeris(*np.polyfit(number, 3 + PERIOD * number + delay(number), 1), DURATION)
    solution = TransitFit(rough).transform(star(delay)).candidates[0].solution
    coming = solution.predict(150, 600)
    error = np.abs(coming["time"] - 3 - PERIOD * coming["number"] - delay(coming["number"]))
    assert (error < 3 * coming["time_err"]).all() and (error > coming["time_err"] / 5).any()
    assert (coming["time_err"] >= solution.ttv_amplitude).all()
