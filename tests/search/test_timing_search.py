import csv

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

from tests import real_data
from tests.planets import noisy, sector, transits
from wotan_sk import WotanWarning, plot, write
from wotan_sk._transit.events import SingleEvents
from wotan_sk.cli import main
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.metrics import depth_retention
from wotan_sk.recipes import discovery_pipeline
from wotan_sk.search import TimingSearch
from wotan_sk.search._engines.paths import Paths

TIME = sector(30, 360)
QUIET = noisy(TIME, 1.0, 2e-4, 1e-3, radius=1, mass=1)


def wandering(host=QUIET, **options):
    usual = {"period": 9, "snr": 20, "ttv": 0.35, "ttv_period": 300, "random_state": 0}
    (curve,), y = inject_transits(host, **usual | options)
    return curve, y.iloc[0]


def planets(curve):
    return [found for found in curve.candidates if found.verdict == "planet"]


@pytest.fixture(scope="module")
def discovered():
    """Each transit is plain, so that the earlier searches make false periods of them."""
    curve, truth = wandering(snr=60)
    return discovery_pipeline(timing=True).transform(curve), truth


def test_injected_times_follow_the_sine_of_the_table():
    flat = QUIET.replace(flux=np.ones(len(TIME)))
    (curve,), y = inject_transits(flat, period=9, radius_ratio=0.1, ttv=0.3, random_state=0)
    row = y.iloc[0]
    for due in row.period * np.arange(1, 15):
        late = row.ttv * np.sin(2 * np.pi * due / row.ttv_period + row.ttv_phase)
        near = np.abs(TIME - row.t0 - due) < 1
        centre = np.average(TIME[near], weights=1 - curve.flux[near])
        assert centre == pytest.approx(row.t0 + due + late, abs=2e-3)
    np.testing.assert_array_equal(inject_transits(flat, table=y)[0][0].flux, curve.flux)
    assert depth_retention(curve, y) == pytest.approx(1, abs=0.01)
    assert "ttv" not in inject_transits(flat, radius_ratio=0.1)[1]
    for wrong, message in (({"ttv": 30}, "in days"), ({"ttv_period": 50}, "needs ttv")):
        with pytest.raises(ValueError, match=message):
            inject_transits(flat, radius_ratio=0.1, **wrong)


def test_weak_transits_that_wander_are_found_with_their_times():
    curve, truth = wandering()
    (found,) = TimingSearch().transform(curve).candidates
    assert found.period == pytest.approx(9, rel=0.005) and found.fap < 1e-4 and found.sde > 5
    due = np.rint((np.array(found.times) - truth.t0) / 9) * 9
    true = truth.t0 + due + truth.ttv * np.sin(2 * np.pi * due / 300 + truth.ttv_phase)
    assert np.median(np.abs(found.times - true)) < 0.15 * truth.duration


def test_it_takes_over_the_false_periods_that_it_explains(discovered):
    curve, truth = discovered
    assert [c for c in curve.candidates if c.fap < 0.01] == planets(curve)
    (found,) = planets(curve)
    assert abs(found.solution.duration - truth.duration) < 3 * found.solution.duration_err
    assert depth_retention(curve, truth.to_frame().T.infer_objects()) > 0.9


def test_a_strict_planet_beside_it_stays_as_it_is():
    host = QUIET.replace(flux=QUIET.flux * transits(TIME, 5.3, 1, 0.04))
    strict, other = planets(discovery_pipeline(timing=True).transform(wandering(host)[0]))
    assert (round(strict.period, 3), strict.times) == (5.3, ())
    assert other.period == pytest.approx(9, rel=0.005) and other.times


def resonant(time, *orbits):
    """A star with planets of (period, epoch, radius ratio, days of delay, days of one cycle)."""
    model = np.ones(len(time))
    for period, t0, ratio, delay, cycle in orbits:
        late = delay * np.sin(2 * np.pi * np.rint((time - t0) / period) * period / cycle)
        model *= transits(time - late, period, t0, ratio)
    return noisy(time, model, 2e-4, 1e-3, radius=1, mass=1)


@pytest.mark.parametrize(
    ("days", "orbits"),
    [
        (360, [(6.22, 3, 0.04, 0.12, 138), (9.4, 5, 0.015, -0.035, 138)]),
        (600, [(12.5, 3, 0.04, 0.26, 150)]),
    ],
    ids=["a third of one period is half of the other", "the delays repeat every twelfth orbit"],
)
def test_each_planet_gets_its_own_period_and_the_strongest_comes_first(days, orbits):
    found = planets(discovery_pipeline(timing=True).transform(resonant(sector(30, days), *orbits)))
    assert [c.period for c in found] == pytest.approx([o[0] for o in orbits], rel=0.002)


def test_a_weak_planet_stays_though_its_many_transits_lie_beside_all_of_a_path():
    curve = resonant(TIME, (14.1, 3, 0.04, 0.3, 250), (0.4, 0.2, 0.008, 0, 1))
    found = planets(discovery_pipeline(timing=True, period_min=0.3).transform(curve))
    assert [c.period for c in found] == pytest.approx([14.1, 0.4], rel=0.003)


def test_a_deep_single_transit_stays_though_a_path_runs_through_it():
    curve = resonant(TIME, (9, 3, 0.02, 0.3, 252), (1000, 129.05, 0.08, 0, 1))
    found = planets(discovery_pipeline(timing=True).transform(curve))
    assert [c.n_transits for c in found] == [40, 1]


def test_spots_leftovers_and_scattered_dips_give_no_planet():
    rng = np.random.default_rng(1)
    dips = np.abs(TIME[:, None] - rng.uniform(0, 360, 25)).min(axis=1) < 0.07
    known, _ = wandering(snr=400, ttv=0.03)
    for curve, count in (
        (make_light_curves(activity="young", span=200, random_state=0)[0], 0),
        (QUIET.replace(flux=QUIET.flux - 8e-4 * dips), 0),
        (known, 1),
    ):
        found = discovery_pipeline(timing=True)[:3].transform(curve).candidates
        assert sum(c.n_transits >= 5 and c.fap < 0.01 for c in found) == count


def test_noise_has_about_the_false_alarms_that_it_should():
    time = sector(30, 60)
    results = TimingSearch(max_fap=0.3).transform([noisy(time, 1, 2e-4, seed=s) for s in range(40)])
    faps = np.array([min((c.fap for c in one.candidates), default=1) for one in results])
    assert 2 <= np.sum(faps < 0.3) <= 20 and np.sum(faps < 0.01) <= 2


def test_too_few_orbits_get_a_warning_and_the_steps_stay_without_timing():
    with pytest.warns(WotanWarning, match="too few for five transits"):
        assert not TimingSearch().transform(QUIET.select(TIME < 12)).candidates
    assert list(discovery_pipeline(timing=True).named_steps)[2] == "timing"
    assert "timing" not in discovery_pipeline().named_steps


def test_the_river_shows_the_transits_and_is_on_the_sheet(discovered):
    curve, truth = discovered
    ax = plot.river(curve, ax=Figure().subplots())
    cells, edges = ax.collections[0].get_array(), ax.collections[0].get_coordinates()[0, :, 0]
    darkest = np.asarray(edges[1:] + edges[:-1])[cells.argmin(axis=1)] / 2
    ingress = np.asarray(ax.lines[0].get_xdata())[-len(darkest) :]
    assert np.ptp(darkest) > 24 * truth.ttv
    assert np.median(np.abs(darkest - ingress - 12 * truth.duration)) < 12 * truth.duration
    sheet = plot.vetting_sheet(curve, ax=Figure(plot.SHEET_SIZE).add_axes((0, 0, 1, 1)))
    assert "Each orbit as a row" in [panel.get_title("left") for panel in sheet.child_axes]


def test_the_command_line_has_it(tmp_path):
    write(wandering()[0], tmp_path / "star.fits")
    arguments = [str(tmp_path / "star.fits"), "-o", str(tmp_path / "out"), "-j1", "--timing"]
    assert CliRunner().invoke(main, ["search", *arguments, "--period-min", "5"]).exit_code == 0
    with (tmp_path / "out" / "candidates.csv").open() as file:
        (row,) = (row for row in csv.DictReader(file) if row["verdict"] == "planet")
    assert float(row["ttv_amplitude"]) == pytest.approx(0.35, rel=0.4)


def test_real_planets_near_resonance(data):
    inner = discovery_pipeline().transform(real_data.sample_star("TIC-55652896")).candidates[1]
    assert inner.verdict == "planet" and 24 * inner.solution.duration == pytest.approx(2.2, abs=0.3)
    kepler_30 = discovery_pipeline(timing=True, period_min=10).transform(
        real_data.kepler_star("KIC-3832474")
    )
    periods = sorted(found.period for found in planets(kepler_30))
    np.testing.assert_allclose(periods, [29.33, 60.32, 143.2], rtol=0.005)


def test_paths_through_only_a_few_events_have_finite_odds():
    weight = np.zeros(2000)
    weight[[5, 1990]] = 1.0  # as if stronger planets' transits had taken all the rest
    paths = Paths(SingleEvents(0.5, 0.17, 0 * weight, weight), 40.0, 50.0)
    assert np.isfinite(paths.log_odds()).all()


def test_a_path_pays_for_where_it_comes_out_of_a_long_gap():
    def freedom(*seasons):
        weight = np.zeros(24_000)
        for first in seasons:
            weight[first : first + 1000] = 1.0
        return Paths(SingleEvents(0.15, 0.05, 0 * weight, weight), 10.0, 15.0).freedom

    assert freedom(0, 11_500, 23_000) == pytest.approx(3 * 1.3 + 2 * np.log(1000))


def test_a_path_is_traced_back_through_the_whole_swing_of_its_period():
    times = 1 + np.cumsum(np.linspace(5.12, 4.88, 15))
    signal = 5.0 * (np.abs(np.arange(0, 80, 0.04)[:, None] - times).min(axis=1) < 0.04)
    paths = Paths(SingleEvents(0.12, 0.04, signal, np.ones(len(signal))), 4.0, 6.0)
    traced = paths.around(paths.periods[paths.log_odds().argmax()]).best()
    assert np.abs(traced[:, None] - times).min(axis=0).max() < 0.06
