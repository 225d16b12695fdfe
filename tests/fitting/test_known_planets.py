"""Known planets in the data that observers have: one night, stitched sectors, an old ephemeris."""

import numpy as np
import pytest
from astropy import units

from tests import real_data
from tests.planets import MINUTE, flare, noisy, sector, transits
from wotan_sk import Ephemeris, LightCurve, WotanWarning, read
from wotan_sk.fitting import TransitFit
from wotan_sk.recipes import discovery_pipeline
from wotan_sk.vetting import Vet

T0, DURATION = 2460500.7, 0.1181
KNOWN = Ephemeris(3.1, T0 - 700 * 3.1, DURATION)
AN_HOUR_MORE = DURATION / 2 + 60 * MINUTE


def night(start=-AN_HOUR_MORE, stop=AN_HOUR_MORE, slope=0.0, extinction=0.0, ratio=0.11, seed=0):
    offset = np.arange(start, stop, 1.5 * MINUTE)
    airmass = 1 / np.cos(4.4 * (offset - offset[0] - 0.03))
    trend = (1 + slope * (offset - offset.mean())) * np.exp(-extinction * airmass)
    return noisy(T0 + offset, trend * transits(offset, 3.1, 0, ratio), 1.5e-3, seed=seed)


def fit(curve, known=KNOWN, **options):
    return TransitFit(known, **options).transform(curve).candidates[0].solution


TRENDS = pytest.mark.parametrize("trend", [{}, {"slope": 0.1}, {"extinction": 0.03}], ids=str)


@TRENDS
def test_a_night_with_an_hour_of_baseline(trend):
    solution = fit(night(**trend))
    assert abs(solution.t0 - T0) < 3 * solution.t0_err < 3 * MINUTE
    assert abs(solution.radius_ratio - 0.11) < 3 * solution.radius_ratio_err < 0.015


@pytest.mark.parametrize("ends", [(-0.16, -0.02), (0.02, 0.16), (-0.14, 0.02)])
def test_a_night_with_only_an_ingress_or_an_egress(ends):
    solution = fit(night(*ends, slope=0.03))
    assert solution.depth == pytest.approx(0.0143, rel=0.25)
    assert abs(solution.t0 - T0) < 3 * solution.t0_err < 0.03
    assert solution.transit_times["number"].tolist() == [0]


@pytest.mark.parametrize("ends", [(-0.11, 0.01), (-0.01, 0.11)])
@pytest.mark.parametrize("seed", range(4))
def test_half_a_transit_has_the_stated_duration_and_an_honest_time(ends, seed):
    solution = fit(night(*ends, extinction=0.01, seed=seed))
    assert (
        abs(solution.duration / DURATION - 1) < 0.12 and solution.interval("impact", 0.99)[0] < 0.3
    )
    ((time, error),) = solution.transit_times[["time", "time_err"]].to_numpy()
    assert abs(time - T0) < 3 * error and error == pytest.approx(solution.t0_err)


@pytest.mark.parametrize("seconds", [10, 20, 30, 45])
def test_short_exposures_of_half_a_transit_tell_no_more_than_long_ones(seconds):
    def duration_err(exposure):
        offset = np.arange(-0.11, 0.0, exposure)
        noise = 5e-4 * np.sqrt(2 * MINUTE / exposure)
        return fit(noisy(T0 + offset, transits(offset, 3.1, 0, 0.13), noise)).duration_err

    assert duration_err(seconds * MINUTE / 60) == pytest.approx(duration_err(2 * MINUTE), rel=0.3)


def test_several_ingresses_give_each_transit_its_own_time():
    delays = np.array([0, 6, -6]) * MINUTE
    nights = [(n + delays[n] / 3.1, night(-0.13, 0.01, seed=n)) for n in range(3)]
    times = fit(joined(*nights)).transit_times
    off = times["time"] - T0 - 3.1 * times["number"] - delays
    assert np.all(np.abs(off) < 3 * times["time_err"]) and np.ptp(off) < 5 * MINUTE


def joined(*nights):
    """One curve from (orbit, night) pairs."""
    time = np.concatenate([one.time + 3.1 * orbit for orbit, one in nights])
    return LightCurve(time, np.concatenate([one.flux for _, one in nights]))


@pytest.mark.parametrize("stretch", [0.75, 1, 1.3])
@pytest.mark.parametrize("minutes", [35, 65])
def test_a_short_baseline_and_a_wrong_duration_leave_a_whole_transit_whole(minutes, stretch):
    half = DURATION / 2 + minutes * MINUTE
    solution = fit(night(-half, half, slope=0.01), Ephemeris(3.1, T0, stretch * DURATION))
    assert abs(solution.radius_ratio - 0.11) < 3 * solution.radius_ratio_err < 0.015
    assert solution.duration == pytest.approx(DURATION, rel=0.06)


@pytest.mark.parametrize("stretch", [1, 1.3])
@pytest.mark.parametrize("whole", [False, True])
def test_an_egress_and_an_ingress_in_different_nights_keep_their_period(whole, stretch):
    nights = [(0, night(0.005, 0.13)), (7, night(-0.13, -0.005, seed=1))]
    nights[1:1] = [(3, night(-0.11, 0.11, seed=2))] * whole
    solution = fit(joined(*nights), Ephemeris(3.1, T0, stretch * DURATION))
    assert abs(solution.period - 3.1) < 3 * solution.period_err < 0.015
    times = solution.transit_times
    off = times["time"] - T0 - 3.1 * np.array([orbit for orbit, _ in nights])
    assert np.all(np.abs(off) < 3 * times["time_err"])


def precise_nights(ends, ratio, impact=0.3, seed=0):
    """Nights of 0.7 ppt, from a dict of each orbit's first and last day from mid-transit."""
    spans = (3.1 * orbit + np.arange(*own, MINUTE) for orbit, own in ends.items())
    offset = np.concatenate(list(spans))
    return noisy(T0 + offset, transits(offset, 3.1, 0, ratio, impact=impact), 7e-4, seed=seed)


@pytest.mark.parametrize("noise", [0, 1e-5, 1e-4])
@pytest.mark.parametrize("slope", [0, 0.1])
def test_a_night_with_hardly_any_noise_gives_the_true_radius(noise, slope):
    offset = np.arange(-0.1, 0.1, MINUTE)
    star = noisy(T0 + offset, (1 + slope * offset) * transits(offset, 3.1, 0, 0.11), noise)
    assert fit(star).radius_ratio == pytest.approx(0.11, rel=0.006)


def test_short_baselines_do_not_bias_the_fit():
    ends = {0: (-0.01, 0.09), 9: (-0.02, 0.09), 20: (-0.08, 0.07)}
    solutions = [fit(precise_nights(ends, 0.17, 0.1, seed)) for seed in range(6)]
    assert abs(np.mean([(one.radius_ratio - 0.17) / one.radius_ratio_err for one in solutions])) < 1


@pytest.mark.filterwarnings("ignore:.*were followed")
@pytest.mark.parametrize("durations", [-1.5, -0.7, 0.7, 1.5])
def test_a_stale_period_is_followed_to_a_night_with_only_an_ingress(durations):
    star = precise_nights({100: (-0.15, 0.075), 300: (-0.17, -0.02)}, 0.13)
    solution = fit(star, Ephemeris(3.1 + durations * DURATION / 300, T0, DURATION))
    assert abs(solution.period - 3.1) < 4 * solution.period_err < 3e-5


def test_the_time_of_half_a_transit_is_only_as_sure_as_the_duration():
    misfits = []
    for seed in range(12):
        ends = {0: (-0.075, 0.065), 5: (-0.15, 0.01), 9: (-0.15, 0.02), 12: (-0.02, 0.02)}
        times = fit(precise_nights(ends, 0.12, seed=seed)).transit_times[1:3]
        misfits += list((times["time"] - T0 - 3.1 * times["number"]) / times["time_err"])
    assert 0.5 < np.sqrt(np.mean(np.square(misfits))) < 1.3


def test_a_lone_transit_has_the_time_of_its_fit():
    solution = fit(joined((-2, night(0.45, 0.7, seed=1)), (0, night())))
    ((number, time, error),) = solution.transit_times[["number", "time", "time_err"]].to_numpy()
    assert time == pytest.approx(solution.t0 + number * 3.1, abs=1e-8)
    assert error == pytest.approx(solution.t0_err)


def test_a_night_that_barely_meets_its_transit_leaves_the_duration_sure():
    nights = (0, night(ratio=0.06, seed=5)), (7, night(0.1, 0.25, seed=25))
    assert fit(joined(*nights), timing="free").duration_err < DURATION / 5


def test_each_night_keeps_its_own_time():
    delays = np.array([7, -12, 13, -9]) * MINUTE
    nights = [(3 * n + delays[n] / 3.1, night(-0.14, 0.14, seed=n)) for n in range(4)]
    with pytest.warns(WotanWarning, match="smears the fitted shape"):
        times = fit(joined(*nights)).transit_times
    off = times["time"] - T0 - 3.1 * times["number"] - delays
    assert np.all(np.abs(off) < 3 * times["time_err"]) and times["time_err"].max() < 5 * MINUTE


@pytest.mark.parametrize("durations", [-1.9, 1.7])
def test_a_planet_that_misses_the_night_takes_nothing_from_another(durations):
    star = precise_nights({0: (-0.1, 0.11)}, 0.14)
    absent = Ephemeris(12.0, T0 + durations * DURATION, 0.16)
    with pytest.warns(WotanWarning, match="no dip|noise can reach"):
        solution = TransitFit([absent, KNOWN]).transform(star).candidates[1].solution
    assert solution.radius_ratio == pytest.approx(fit(star).radius_ratio, rel=0.01)


@pytest.mark.parametrize("kind", ["flare", "jump"])
def test_a_flare_or_a_jump_in_a_night_is_named(kind):
    star = precise_nights({0: (-0.12, 0.12)}, 0.13)
    change = flare(star.time, T0 + 0.02, 8 * MINUTE) if kind == "flare" else star.time > T0 + 0.02
    with pytest.warns(WotanWarning, match=r"suddenly near day 2460500\.7[12]"):
        fit(star.replace(flux=star.flux + 0.012 * change))


def test_a_night_without_a_transit_adds_no_row_and_no_snr():
    curves = night(), joined((-2, night(0.45, 0.7, seed=1)), (0, night()))
    alone, both = (TransitFit(KNOWN).transform(curve).candidates[0] for curve in curves)
    assert len(both.solution.transit_times) == 1 and both.snr == pytest.approx(alone.snr, rel=0.1)


@pytest.mark.parametrize("durations", [-0.6, 0.6])
def test_a_night_just_beside_its_transit_leaves_the_stated_period(durations):
    star = joined((0, night(-0.18, 0.18)), (9, night(0.25, 0.45, seed=1)))
    solution = fit(star, Ephemeris(3.1, T0 + durations * DURATION, DURATION))
    assert solution.period == pytest.approx(3.1, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_night_that_ends_before_its_ingress_leaves_the_stated_period(seed):
    star = precise_nights({0: (-0.1, 0.11), 3: (-0.25, -0.1)}, 0.11, seed=seed)
    assert fit(star).period == pytest.approx(3.1, abs=1e-9)


def test_a_night_that_lies_wholly_in_transit_gives_no_sure_period():
    for seed in range(20):
        solution = fit(precise_nights({0: (-0.1, 0.11), 9: (-0.035, 0.035)}, 0.1, seed=seed))
        assert abs(solution.period - 3.1) < 4 * solution.period_err


def test_precise_parts_of_transits_keep_an_exact_ephemeris():
    ends = {0: (-0.141, 0.014), 52: (0.004, 0.144), 181: (-0.035, 0.035)}
    offset = np.concatenate([3.1 * n + np.arange(*own, 2 * MINUTE) for n, own in ends.items()])
    solution = fit(noisy(T0 + offset, transits(offset, 3.1, 0, 0.1), 2e-4))
    assert abs(solution.period - 3.1) < 3 * solution.period_err < 2e-4


@pytest.mark.parametrize("seed", range(4))
def test_noise_that_grows_through_a_night_is_no_jump(seed):
    offset = np.arange(-0.12, 0.14, MINUTE)
    noise = 1e-3 * (1 + 4 * np.linspace(0, 1, len(offset)) ** 4)
    solution = fit(noisy(T0 + offset, transits(offset, 3.1, 0, 0.12), noise, seed=seed))
    assert solution.radius_ratio == pytest.approx(0.12, rel=0.15)


def test_the_candidate_of_an_egress_has_the_epoch_of_that_night():
    (found,) = TransitFit(KNOWN).transform(night(0.02, 0.16)).candidates
    assert found.t0 == pytest.approx(T0, abs=0.02)


@pytest.mark.parametrize("height", [-0.1, 0.03, 0.5])
def test_a_cosmic_ray_in_transit_changes_nothing(height):
    clean = night()
    struck = clean.replace(flux=clean.flux + height * (np.arange(len(clean)) == 100))
    one, other = fit(clean), fit(struck)
    assert other.radius_ratio == pytest.approx(one.radius_ratio, abs=one.radius_ratio_err / 2)
    assert other.radius_ratio_err == pytest.approx(one.radius_ratio_err, rel=0.15)


@pytest.mark.parametrize("stretch", [0.75, 1.3])
def test_the_cheops_transit_of_kelt_11_has_its_own_duration(data, stretch):
    star = read(next((data / "formats").glob("CH_PR300024_*")))
    solution = fit(star, Ephemeris(4.7362, 2458918.49, stretch * 0.298))
    assert (solution.t0, solution.duration) == pytest.approx((2458918.501, 0.292), abs=0.005)


def test_short_exposures_of_a_long_transit_give_one_fit_from_any_start(data):
    """An exposure that is shorter than a step of the model's table must not see a staircase."""
    curve = read(next((data / "formats").glob("CH_PR300024*.fits")))
    starts = (2458918.5, 0.29), (2458918.51, 0.31), (2458918.49, 0.28)
    fits = [fit(curve, Ephemeris(4.7361, *start)) for start in starts]
    for name in ("t0", "impact", "duration"):
        assert np.ptp([getattr(one, name) for one in fits]) < getattr(fits[0], f"{name}_err") / 2
    assert fits[0].transit_times["time_err"][0] == pytest.approx(fits[0].t0_err, rel=0.3)


def test_a_density_that_the_transit_contradicts_gets_a_warning():
    fit(night(), density=(1, 0.1))
    with pytest.warns(WotanWarning, match="contradicts the stated density of 5.00"):
        fit(night(), density=(5, 0.1))


@pytest.mark.parametrize("durations", [-2.8, -1.2, 1.8])
def test_a_stale_epoch_is_followed_through_one_night(durations):
    with pytest.warns(WotanWarning, match="were followed"):
        solution = fit(night(), Ephemeris(3.1, T0 + durations * DURATION, DURATION))
    assert solution.t0 == pytest.approx(T0, abs=3 * MINUTE)


def test_a_night_beside_the_transit_has_no_dip():
    with pytest.warns(WotanWarning, match="no dip"):
        assert np.isnan(fit(night(0.2, 0.4)).radius_ratio)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("blank", [{"ratio": 1e-4}, {"start": -0.035, "stop": 0.035}], ids=str)
def test_a_night_that_cannot_show_the_transit_gets_one_warning(blank, seed):
    with pytest.warns(WotanWarning, match="SNR of only|no dip") as caught:
        TransitFit(KNOWN).transform(night(seed=seed, **blank))
    assert len(caught) == 1


def test_one_transit_of_a_known_planet_is_not_called_an_artefact():
    fitted = TransitFit(KNOWN).transform(night(-0.15, 0.15))
    assert Vet().transform(fitted).candidates[0].verdict == "planet"


def test_a_stated_period_is_kept():
    solution = fit(night())
    assert (solution.period, solution.period_err) == (3.1, 0)
    coming = solution.predict(T0 + 1, T0 + 10)
    np.testing.assert_allclose(coming["time"] - T0, [3.1, 6.2, 9.3], atol=2 * MINUTE)


def test_each_of_a_few_nights_has_its_own_baseline():
    nights = [night(slope=slope, seed=seed) for seed, slope in enumerate((0.1, -0.05, 0.0))]
    time = np.concatenate([one.time + 3.1 * 4 * n for n, one in enumerate(nights)])
    flux = np.concatenate([one.flux * (1 + 0.05 * n) for n, one in enumerate(nights)])
    flat = TransitFit(KNOWN, flatten=True).transform(LightCurve(time, flux))
    solution = flat.candidates[0].solution
    assert abs(solution.radius_ratio - 0.11) < 3 * solution.radius_ratio_err < 0.008
    assert np.std(flat.flux - solution.model(flat)) < 1.65e-3


@pytest.mark.filterwarnings("ignore:.*were followed")
@pytest.mark.parametrize("durations", [0, -1.5, 2.4])
def test_many_nights_that_were_timed_for_the_transits_have_their_own_baselines(durations):
    slopes = np.random.default_rng(0).normal(0, 0.05, 14)
    nights = [(2 * n, night(slope=slope, seed=n)) for n, slope in enumerate(slopes)]
    solution = fit(joined(*nights), Ephemeris(3.1, T0 + durations * DURATION, DURATION))
    assert abs(solution.radius_ratio - 0.11) < 3 * solution.radius_ratio_err < 0.004
    assert abs(solution.t0 - T0) < 3 * solution.t0_err < 2 * MINUTE


def test_the_start_of_a_night_is_no_lost_cadence():
    starts = np.where(np.arange(24) % 4, -0.09, -0.2)
    nights = [(n, night(start, 0.2, seed=n)) for n, start in enumerate(starts)]
    assert (
        Vet().transform(TransitFit(KNOWN).transform(joined(*nights))).candidates[0].verdict
        == "planet"
    )


@TRENDS
@pytest.mark.filterwarnings("ignore:.*too few for two transits")
def test_the_search_finds_a_clear_transit_in_one_night_and_none_in_an_empty_one(trend):
    (found,) = discovery_pipeline().transform(night(**trend)).candidates
    assert found.verdict == "planet" and abs(found.t0 - T0) < 3 * MINUTE
    empty = discovery_pipeline().transform(night(**trend, ratio=1e-4))
    assert all(c.verdict != "planet" for c in empty.candidates)


def test_each_stretch_of_a_stitched_curve_keeps_its_exposure():
    slow, quick = sector(30), 27.5 + sector(2)
    models = (transits(time, 1.3, 1, 0.12, a=9, impact=0.5) for time in (slow, quick))
    curve = noisy(np.append(slow, quick), np.concatenate(list(models)), 2e-4)
    known = Ephemeris(1.3, 1, 0.047)
    assert fit(curve.with_meta(exposure=2 * MINUTE), known).duration == pytest.approx(
        fit(curve, known).duration, rel=1e-3
    )


@pytest.mark.parametrize(
    ("ratio", "durations"), [(0.04, 1.3), (0.04, -2.5), (0.02, 3), (0.04, 4), (0.04, 5)]
)
def test_a_stale_epoch_is_followed_and_named(ratio, durations):
    time = sector(10)
    curve = noisy(time, transits(time, 3.1, 1.5, ratio), 3e-4, 5e-3)
    with pytest.warns(WotanWarning, match="(later|earlier) than the ephemeris"):
        solution = fit(curve, Ephemeris(3.1, 1.5 + 0.11 * durations, 0.11))
    assert solution.t0 == pytest.approx(1.5, abs=0.003)
    assert solution.radius_ratio == pytest.approx(ratio, rel=0.1)


@pytest.mark.filterwarnings("ignore:.*than the ephemeris")
@pytest.mark.parametrize("hours", [-2.6, 1.9, 2.2, 3.4, 5.8])
def test_a_stale_epoch_is_followed_on_a_spotted_star(data, hours):
    known = Ephemeris(8.1382, 1332.31 + hours / 24, 0.132)
    solution = fit(real_data.stars("hosts")["DS-Tuc-A"], known)
    assert solution.t0 == pytest.approx(1332.31, abs=0.003)
    assert solution.duration == pytest.approx(0.132, rel=0.05)


def test_a_dip_that_is_unlike_its_ephemeris_is_named():
    time = sector(10)
    with pytest.warns(WotanWarning, match="Check the epoch"):
        fit(noisy(time, transits(time, 3.1, 1.5, 0.04), 3e-4, 5e-3), Ephemeris(3.1, 1.5, 0.025))


SEASONS = np.concatenate([sector(10), 700 + sector(10)])


@pytest.mark.parametrize(("ratio", "error"), [(0.1, 1e-3), (0.1, -1.2e-3), (0.025, 7e-4)])
def test_a_stale_period_is_followed_to_a_later_season(ratio, error):
    star = noisy(SEASONS, transits(SEASONS, 3.1, 1.5, ratio), 4e-4, 1e-3)
    with pytest.warns(WotanWarning, match="were followed"):
        solution = fit(star, Ephemeris(3.1 + error, 1.5 - 20 * (3.1 + error), 0.115))
    assert abs(solution.period - 3.1) < 4 * solution.period_err
    assert solution.radius_ratio == pytest.approx(ratio, rel=0.08)


@pytest.mark.filterwarnings("ignore:.*were followed")
@pytest.mark.parametrize("orbits", [(0, 40), (5, 30, 40), (2, 9, 10, 26, 33, 40)], ids=str)
@pytest.mark.parametrize("durations", [0.8, -1.5, 2.4])
def test_a_stale_period_is_followed_through_nights_from_the_ground(orbits, durations):
    offset = np.arange(-AN_HOUR_MORE, AN_HOUR_MORE, 2 * MINUTE)
    time = np.add.outer(1.5 + 3.1 * np.array(orbits), offset).ravel()
    star = noisy(time, transits(time, 3.1, 1.5, 0.13), 7e-4, 1e-2)
    solution = fit(star, Ephemeris(3.1 + durations * DURATION / 40, 1.5, DURATION))
    assert abs(solution.period - 3.1) < 4 * solution.period_err < 1e-4
    assert solution.duration == pytest.approx(DURATION, rel=0.05)


@pytest.mark.parametrize("period", [1.55, 3.103])
def test_a_period_that_predicts_missing_transits_is_named(period):
    star = noisy(SEASONS, transits(SEASONS, 3.1, 1.5, 0.1), 4e-4, 1e-3)
    with pytest.warns(WotanWarning, match="some seem to be missing"):
        fit(star, Ephemeris(period, 1.5, 0.115))


def test_another_planets_transit_does_not_change_the_period_of_a_lone_one(data):
    star = real_data.sample_star("TIC-349488688")
    assert fit(star, Ephemeris(24.38, 2459002.76527, 0.2546)).period == 24.38


def test_a_density_with_a_unit_is_refused_by_name():
    with pytest.raises(ValueError, match="solar units"):
        fit(night(), density=[1.4, 0.1] * units.g / units.cm**3)


def test_sparse_points_need_their_exposure():
    rng = np.random.default_rng(0)
    time = np.sort(rng.integers(1500, size=2500) + rng.uniform(0, 0.3, 2500))
    star, known = (
        noisy(time, transits(time, 3.1, 1, 0.11, minutes=1), 1e-3),
        Ephemeris(3.1, 1, DURATION),
    )
    with pytest.warns(WotanWarning, match=r"exposure was guessed to be 1\d min"):
        fit(star, known)
    solution = fit(star.with_meta(exposure=MINUTE), known)
    assert abs(solution.duration - DURATION) < 3 * solution.duration_err < DURATION / 10


def test_a_duration_in_hours_is_named():
    time = sector(10)
    star = noisy(time, transits(time, 8.4, 1.5, 0.05), 3e-4, 5e-3)
    with pytest.warns(WotanWarning) as seen:
        fit(star, Ephemeris(8.4, 1.5, 3.5))
    assert any("If it is in hours" in str(one.message) for one in seen)


def test_one_of_two_transits_in_bad_data_gives_the_period_but_not_the_depth():
    time = sector(2)
    spell = np.abs(time - 21.3) < 1.5
    model = transits(time, 16.2, 5.1, 0.055)
    jitter = spell * 1.5e-3 * (np.sin(time * 47) + np.sin(time * 29 + 1))
    deeper = model - 0.6 * spell * (1 - model)
    known = Ephemeris(16.2, 5.1, 0.195)
    clean, spoiled = (fit(noisy(time, m, 4e-4, 5e-3), known) for m in (model, deeper + jitter))
    assert spoiled.depth == pytest.approx(clean.depth, rel=0.05)
    assert spoiled.period_err > clean.period_err
    low, high = spoiled.interval("period", 0.99)
    assert low < 16.2 < high


def test_a_transit_in_a_spell_of_bad_data_does_not_pull_the_fit():
    time = sector(2)
    spell = np.abs(time - 21.3) < 1.5
    model = transits(time, 8.1, 5.1, 0.055)
    jitter = spell * 1.5e-3 * (np.sin(time * 47) + np.sin(time * 29 + 1))
    deeper = model - 0.6 * spell * (1 - model)
    known = Ephemeris(8.1, 5.1, 0.155)
    clean, spoiled = (fit(noisy(time, m, 4e-4, 5e-3), known) for m in (model, deeper + jitter))
    assert spoiled.depth == pytest.approx(clean.depth, rel=0.05)
