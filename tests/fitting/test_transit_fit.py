"""TransitFit against batman's transits."""

import numpy as np
import pytest
from astropy.time import Time
from numpy.testing import assert_allclose

from tests.planets import MINUTE, noisy, sector, transits
from wotan_sk import Ephemeris, WotanWarning, read, write
from wotan_sk.fitting import TransitFit
from wotan_sk.recipes import discovery_pipeline

SUN = {"radius": 1.0, "mass": 1.0, "time_origin": "BTJD"}
KNOWN = Ephemeris(3.3, 1.2, 0.12)


def fitted(curve, planet=KNOWN):
    return TransitFit(planet).transform(curve).candidates[0].solution


def within(solution, sigmas=3.5, **truth):
    return all(
        abs(getattr(solution, name) - value) < sigmas * getattr(solution, f"{name}_err")
        for name, value in truth.items()
    )


@pytest.mark.parametrize(
    ("ratio", "impact", "minutes"),
    [(0.1, 0.0, 2), (0.1, 0.7, 30), (0.03, 0.3, 10), (0.15, 0.95, 2)],
)
def test_the_parameters_of_a_known_planet(ratio, impact, minutes):
    time = sector(minutes)
    model = transits(time, 3.3, 1.2, ratio, impact=impact)
    curve = noisy(time, model, 2e-4, 5e-3, **SUN)
    fit = fitted(curve, Ephemeris(3.3, 1.21, 0.07 if impact > 0.9 else 0.11))
    assert within(
        fit,
        period=3.3,
        t0=1.2,
        radius_ratio=ratio,
        impact=impact,
        density=1,
        planet_radius=109.08 * ratio,
    )
    assert fit.period_err < 1e-3 and fit.depth_err < 0.08 * fit.depth
    assert np.abs(fit.model(curve) - model).max() < 0.1 * fit.depth


def test_errors_hold_in_red_noise():
    time, off = sector(30, 40), []
    for seed in range(30):
        red = np.convolve(
            np.random.default_rng([seed, 1]).normal(0, 6e-5, len(time)), np.ones(8), "same"
        )
        fit = fitted(noisy(time, transits(time, 3.3, 1.2, 0.035) + red, 2e-4, seed=seed))
        off.append(
            [
                (fit.period - 3.3) / fit.period_err,
                (fit.t0 - 1.2) / fit.t0_err,
                (fit.depth - 1.44e-3) / fit.depth_err,
            ]
        )
    assert np.sqrt(np.mean(np.square(off), axis=0)) == pytest.approx(1, abs=0.4)


def test_a_weak_transit_keeps_wide_errors():
    time = sector()
    fit = fitted(noisy(time, transits(time, 3.3, 1.2, 0.013), 2e-4))
    assert within(fit, radius_ratio=0.013) and fit.impact_err > 0.2
    assert np.isnan(fit.planet_radius)


def test_each_transit_is_timed():
    time = sector(2)
    late = 6 * MINUTE * np.sin(np.arange(9.0))
    model = transits(time - late[np.rint((time - 1.2) / 3.3).astype(int)], 3.3, 1.2, 0.08)
    with pytest.warns(WotanWarning, match="smears the fitted shape"):
        table = fitted(noisy(time, model, 5e-4)).transit_times
    off = table.time - (1.2 + 3.3 * table.number + late[table.number])
    assert len(table) == 8 and np.abs(off).max() < 2 * MINUTE
    assert np.all(np.abs(off) < 4 * table.time_err)


def test_a_prediction_for_a_modified_julian_date_is_named():
    time = sector()
    fit = fitted(noisy(time, transits(time, 3.3, 1.2, 0.08), 3e-4))
    with pytest.warns(WotanWarning, match="MJD"):
        fit.predict(61406, 61409)


def test_predictions_on_either_time_axis():
    time = sector()
    fit = fitted(noisy(time, transits(time, 3.3, 1.2, 0.08), 3e-4, **SUN))
    soon, dated = (
        fit.predict(990, 1000),
        fit.predict(Time(2457990, format="jd", scale="tdb"), 2458000),
    )
    assert list(soon.number) == [300, 301, 302]
    assert np.all(np.abs(soon.time - (1.2 + 3.3 * soon.number)) < 3.5 * soon.time_err)
    assert soon.time_err[0] == pytest.approx(296 * fit.period_err, rel=0.02)
    assert_allclose(dated.time - 2457000, soon.time)


def test_a_failure_is_one_stars_alone():
    time = sector(30)
    good = noisy(time, transits(time, 3.3, 1.2, 0.05), 2e-4)
    centred = good.replace(flux=good.flux - 1, meta={"name": "centred"})
    with pytest.warns(WotanWarning, match="centred: not fitted.*zero"):
        bad, fine = (
            curve.candidates[0].solution for curve in TransitFit(KNOWN).transform([centred, good])
        )
    assert (
        np.isnan(bad.radius_ratio) and np.isnan(bad.model(good)).all() and bad.predict(0, 9).empty
    )
    assert repr(fine) == repr(fitted(good))


@pytest.mark.parametrize("kind", ["fits", "ecsv", "csv"])
def test_a_vetted_curve_is_stored_whole(tmp_path, kind):
    time = sector(30)
    curve = discovery_pipeline().transform(noisy(time, transits(time, 3.3, 1.2, 0.05), 2e-4, **SUN))
    write(curve, tmp_path / f"a.{kind}")
    (before,), (after,) = curve.candidates, read(tmp_path / f"a.{kind}").candidates
    assert (after.verdict, after.fap, after.solution) == ("planet", before.fap, before.solution)
    assert after.tests == pytest.approx(before.tests, nan_ok=True)
    assert after.solution.transit_times.equals(before.solution.transit_times)


def test_deep_transits_that_are_far_from_their_ephemeris_are_timed():
    time = sector(30, 80)
    model = transits(time, 8.6, 1.0, 0.1) * transits(time, 8.6, 5.33, 0.1)
    step = TransitFit(Ephemeris(4.3, 1.015, 0.14))
    with pytest.warns(WotanWarning, match="smears the fitted shape"):
        times = step.transform(noisy(time, model, 1e-4, 2e-3)).candidates[0].solution.transit_times
    true = 1 + 4.3 * times["number"] + 0.03 * (times["number"] % 2)
    assert np.all(np.abs(times["time"] - true) < 3 * times["time_err"] + 0.002)
