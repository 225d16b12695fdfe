"""Priors, draws from the posterior, the occultation and the flattened curve."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

from tests.benchmarks import known_planets
from tests.planets import noisy, sector, transits
from wotan_sk import Ephemeris, WotanWarning, read, write
from wotan_sk._model.curves import measure_planets
from wotan_sk.fitting import TransitFit, _ridge
from wotan_sk.fitting._priors import Priors

TIME, KNOWN = sector(10, 54), Ephemeris(4.3, 1.0, 0.12)
SUN = {"radius": 1.0, "mass": 1.0}


def star(ratio=0.05, impact=0.6, noise=4e-4, other_light=0.0, **meta):
    model = transits(TIME, 4.3, 1.0, ratio, impact=impact, minutes=10 * 14 / 15)
    return noisy(TIME, 1 - (1 - other_light) * (1 - model), noise, 2e-3, **meta)


def fit(curve, known=KNOWN, **options):
    return TransitFit(known, **options).transform(curve).candidates[0].solution


def test_draws_agree_with_the_stated_errors_and_repeat():
    solution = fit(star(**SUN))
    draws = solution.samples(4000, random_state=0)
    assert draws.equals(solution.samples(4000, random_state=0)) and len(draws) == 4000
    for name in ("period", "t0", "duration", "depth", "radius_ratio", "impact", "planet_radius"):
        low, high = solution.interval(name)
        error = getattr(solution, f"{name}_err")
        assert (high - low) / 2 == pytest.approx(error, rel=0.1)
        assert draws[name].between(low, high).mean() == pytest.approx(0.68, abs=0.03)
        assert abs(draws[name].median() - getattr(solution, name)) < 0.3 * error
    assert draws["radius_ratio"].corr(draws["impact"]) > 0.5
    assert np.ptp(solution.interval("depth", 0.95)) > 1.8 * np.ptp(solution.interval("depth"))


def test_a_grazing_transit_is_told_by_its_limits():
    curve = TransitFit(replace(KNOWN, duration=0.06)).transform(star(0.12, 0.99, **SUN))
    solution = curve.candidates[0].solution
    (low, high), middle = solution.interval("radius_ratio"), solution.radius_ratio
    assert (
        high - middle > 1.5 * (middle - low) and solution.interval("radius_ratio", 0.95)[0] < 0.12
    )
    assert re.search(r"radius_ratio=\S+ \+\S+ -", repr(solution))
    assert " +" in str(curve.candidates).replace("+-", "")


def test_the_posterior_is_stored_and_an_older_solution_still_gives_draws(tmp_path):
    curve = TransitFit(KNOWN).transform(star())
    solution = curve.candidates[0].solution
    write(curve, tmp_path / "star.fits")
    for stored in (read(tmp_path / "star.fits"), pickle.loads(pickle.dumps(curve))):
        assert stored.candidates[0].solution.samples(5, 0).equals(solution.samples(5, 0))
    older = replace(solution, _ridge=None).samples(2000, 0)
    assert older["depth"].std() == pytest.approx(solution.depth_err, rel=0.1)


def test_a_single_transit_gives_draws_of_its_period():
    model = transits(TIME, 150, 20, 0.06)
    solution = fit(noisy(TIME, model, 2e-4, **SUN), Ephemeris(np.inf, 20, 0.4))
    low, high = solution.interval("period", 0.95)
    assert 30 < low < 150 < high


def test_a_central_single_transit_is_not_given_a_grazing_planets_long_period():
    model, known = transits(TIME, 60, 20, 0.015, impact=0), Ephemeris(np.inf, 20, 0.3)
    periods = [fit(noisy(TIME, model, 2e-4, seed=s, **SUN), known).period for s in range(8)]
    assert 45 < np.median(periods) < 90


@pytest.mark.parametrize("density", ["star", (1.0, 0.1)])
def test_the_stars_density_fixes_the_impact(density):
    free, held = (fit(star(**SUN), density=prior) for prior in (None, density))
    assert held.impact_err < free.impact_err / 2 and abs(held.impact - 0.6) < 3 * held.impact_err
    assert held.density == pytest.approx(1, abs=0.15) and held.density_err < 0.17


@pytest.mark.filterwarnings("ignore:.*which noise can reach")
@pytest.mark.parametrize("seed", [2, 7, 12, 23])
def test_a_faint_transit_that_a_density_pulls_to_nothing_keeps_its_limits(seed):
    curve = noisy(TIME, transits(TIME, 16.2, 4.9, 0.08, impact=1.0), 3e-3, seed=seed, **SUN)
    solution = fit(curve, Ephemeris(16.2, 4.9, 0.07), density="star")
    low, high = solution.interval("radius_ratio")
    assert 0.01 < low < high < 0.7 and solution.depth_err < 3e-3
    assert solution.samples(2000, random_state=0)["depth"].between(0, 1).all()


def test_a_star_without_a_size_is_fitted_without_its_density():
    with pytest.warns(WotanWarning, match="needs meta"):
        assert fit(star(), density="star").impact == fit(star()).impact


def test_limb_darkening_can_be_fixed_or_given_an_error():
    right, wrong, loose = (
        fit(star(0.1, 0.1, 1e-4), limb_darkening=stated)
        for stated in ((0.4, 0.25), (0.1, 0.1), ((0.25, 0.2), 0.2))
    )
    assert (
        right.limb_darkening == pytest.approx((0.4, 0.25)) and right.samples(9)["u1"].std() < 1e-9
    )
    assert abs(right.radius_ratio - 0.1) < 5e-4 < abs(wrong.radius_ratio - 0.1)
    assert loose.limb_darkening[0] == pytest.approx(0.4, abs=0.06)


def test_dilution_restores_the_radius_and_keeps_the_observed_depth():
    curve = star(0.1, 0.3, other_light=0.4)
    plain, known, vague = (fit(curve, dilution=share) for share in (0, 0.4, (0.4, 0.1)))
    assert plain.radius_ratio < 0.085 and known.radius_ratio == pytest.approx(0.1, rel=0.02)
    assert known.depth == pytest.approx(plain.depth, rel=0.02)
    assert 1 - known.model(curve).min() == pytest.approx(known.depth, rel=0.01)
    assert vague.radius_ratio_err > 2 * known.radius_ratio_err


@pytest.mark.parametrize(
    "bad",
    [
        {"density": 1.0},
        {"density": (1.0, 0.0)},
        {"limb_darkening": (0.9, 0.5)},
        {"limb_darkening": 0.4},
        {"limb_darkening": ((0.4, 0.2), -1)},
        {"dilution": 1},
        {"dilution": (0.1, 0.1, 0.1)},
        {"dilution": None},
    ],
    ids=str,
)
def test_bad_priors_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        fit(star(), **bad)


def test_bad_requests_for_draws_are_named():
    solution = fit(star())
    for name, call in {
        "name": lambda: solution.interval("mass"),
        "level": lambda: solution.interval("depth", 68),
        "n must": lambda: solution.samples(0),
        "random_state": lambda: solution.samples(3, "seed"),
    }.items():
        with pytest.raises(ValueError, match=name):
            call()


def test_flatten_keeps_the_transits_and_can_be_undone():
    model = transits(TIME, 4.3, 1.0, 0.05)
    curve = noisy(TIME, model * (1 + 0.02 * np.sin(2 * np.pi * TIME / 2.3)), 2e-4)
    step = TransitFit(KNOWN, flatten=True)
    flat = step.transform(curve)
    assert np.std(flat.flux - model) < 2.2e-4
    assert np.mean((1 - flat.flux)[model < 0.998]) == pytest.approx(
        np.mean(1 - model[model < 0.998]), rel=0.03
    )
    np.testing.assert_allclose(step.inverse_transform(flat).flux, curve.flux)


@pytest.mark.parametrize("phase", [0.5, 0.58])
def test_the_occultation_is_measured_beside_a_phase_curve(phase):
    hidden = 1 - transits(TIME, 1.5, 1 + 1.5 * phase, 0.1)
    glow = 4e-4 * np.sin(np.pi * (TIME - 1) / 1.5) ** 2 * (phase == 0.5)
    model = transits(TIME, 1.5, 1, 0.1) + glow - 4e-4 * np.minimum(hidden / 0.009, 1)
    solution = fit(noisy(TIME, model, 3e-4, 1e-3), Ephemeris(1.5, 1, 0.095))
    assert solution.occultation_phase == pytest.approx(phase, abs=0.005)
    assert abs(solution.occultation_depth - 4e-4) < 3 * solution.occultation_depth_err < 1.2e-4


@pytest.mark.parametrize("seed", range(3))
def test_an_occultation_that_makes_lines_in_the_spectrum_keeps_its_depth(seed):
    time = sector(2)
    hidden = np.minimum((1 - transits(time, 0.94, 1.47, 0.11, a=3.5)) / 0.008, 1)
    glow = 3.5e-4 * np.sin(np.pi * (time - 1) / 0.94) ** 2 * (1 - hidden)
    curve = noisy(time, transits(time, 0.94, 1, 0.11, a=3.5) + glow, 5e-4, seed=seed)
    solution = fit(curve, Ephemeris(0.94, 1, 0.094))
    assert abs(solution.occultation_depth - 3.5e-4) < 3 * solution.occultation_depth_err < 7e-5


def test_the_occultation_of_wasp_121_is_that_of_its_fold(data):
    curve, solution = known_planets.wasp_121()
    timing = solution.period, solution.t0, solution.duration
    depth, error = known_planets.plain_occultation(curve, *timing)
    assert abs(solution.occultation_depth - depth) < error < depth / 4


def test_the_posterior_of_a_strong_transit_is_smooth_in_the_impact_parameter():
    """Too coarse a model gives each impact parameter a misfit of its own, of several units."""
    time = sector(2)
    curve = noisy(time, transits(time, 2.85, 1.0, 0.083, a=5.5, impact=0.55), 4e-4)
    (measured,) = measure_planets(curve, [Ephemeris(2.85, 1.0, 0.158)], "strict")
    impacts, fits = np.linspace(0.48, 0.62, 10), _ridge.Fit(measured, Priors.of(curve))
    misfits = np.array([fits._at(impact, 20).misfit for impact in impacts])
    assert np.ptp(misfits - np.polyval(np.polyfit(impacts, misfits, 4), impacts)) < 1


@pytest.mark.parametrize(
    ("ratio", "impact", "noise"),
    [
        (0.02, 0.3, 1.3e-3),
        (0.02, 0.9, 4e-4),
        (0.06, 1.0, 4e-4),
        (0.3, 1.1, 2e-3),
        (0.13, 0.55, 1e-4),
    ],
)
def test_a_few_impact_parameters_give_the_posterior_of_many(monkeypatch, ratio, impact, noise):
    """Weak and grazing transits have a long tail, and strong ones a peak between two of the few."""
    duration = 0.12 * np.sqrt((1 + ratio) ** 2 - impact**2)

    def quantiles():
        solution = fit(star(ratio, impact, noise), replace(KNOWN, duration=duration))
        draws = solution.samples(20_000, 0)[["radius_ratio", "impact", "duration"]]
        return np.quantile(draws, [0.16, 0.5, 0.84], axis=0)

    few = quantiles()
    monkeypatch.setattr(_ridge, "_IMPACTS", tuple(np.arange(0, 2, 0.01)))
    monkeypatch.setattr(_ridge, "_STEPS", 25)
    many = quantiles()
    assert np.ptp(few, axis=0) == pytest.approx(np.ptp(many, axis=0), rel=0.15)
    assert np.all(np.abs(few[1] - many[1]) < 0.1 * np.ptp(many, axis=0))


def test_the_grazing_tail_reaches_to_a_twin_star():
    ratios = fit(star(0.3, 1.15, 2e-3), replace(KNOWN, duration=0.07)).samples(4000, 0).radius_ratio
    assert 0.9 < ratios.quantile(0.99) < 1.05
