"""The choice among signals, and among the periods of one signal."""

import numpy as np
import pytest

from tests.planets import noisy, sector, transits
from wotan_sk._model.curves import points_of
from wotan_sk._model.star import StarModel
from wotan_sk._noise.base import WhiteNoise
from wotan_sk._transit.shape import Shape
from wotan_sk._transit.signal import Signal
from wotan_sk._transit.timing import Periodic
from wotan_sk.search import TransitSearch
from wotan_sk.search._select import PeriodPrior, _spacing_of_shown, select

TIME = sector(30, 80)
PRIOR = PeriodPrior(0.5, 80.0, (1.0, 1.0))


def chosen(flux, *proposals, prior=PRIOR, time=TIME):
    """The decision among proposals of a period, an epoch and a duration."""
    bare = StarModel(WhiteNoise(points_of(noisy(time, flux, 2e-4))))
    signals = (Signal(Periodic(period, t0), Shape(days)) for period, t0, days in proposals)
    return select(map(bare.with_signal, signals), prior)


@pytest.mark.parametrize("ratio", [0.018, 0.1], ids=["shallow", "deep"])
@pytest.mark.parametrize("factor", [1, 1 / 2, 1 / 3, 1 / 4, 2, 3, 5, 2 / 3])
def test_a_multiple_or_a_fraction_leads_to_the_true_period(factor, ratio):
    decision = chosen(transits(TIME, 6.0, 1.0, ratio), (6.0 * factor, 1.0, 0.14))
    assert decision.period == pytest.approx(6.0, rel=1e-3)
    assert decision.transits.signal.secondary is None and decision.aliases == ()


def test_the_transits_that_show_set_the_period_whatever_its_ratio():
    decision = chosen(transits(TIME, 6.0, 1.0, 0.1), (6.0 * 3 / 5, 1.0, 0.14))
    assert decision.period == pytest.approx(6.0, rel=1e-3)


@pytest.mark.parametrize(("second", "period"), [(0.06, 6.0), (0.098, 3.0)])
def test_dips_that_clearly_alternate_are_a_primary_and_a_secondary_eclipse(second, period):
    flux = transits(TIME, 6.0, 1.0, 0.1) * transits(TIME, 6.0, 4.0, second)
    decision = chosen(flux, (3.0, 1.0, 0.14))
    assert decision.period == pytest.approx(period, rel=1e-4)
    assert (decision.transits.signal.secondary is not None) == (period == 6)


@pytest.mark.parametrize("stray", [-0.05, 0.05], ids=["bump", "dip"])
def test_a_wiggle_does_not_stand_in_for_a_deep_transit_that_is_missing(stray):
    time = sector(2)
    wiggle = stray * (1 - transits(time, 30.0, 4.9, 0.1, a=18))
    decision = chosen(transits(time, 8.8, 0.5, 0.1) - wiggle, (4.4, 0.5, 0.16), time=time)
    assert decision.period == pytest.approx(8.8, rel=1e-3)


def test_the_mere_edge_of_a_transit_shows_its_period():
    time = sector(2, 20)
    time = time[np.abs(time - 9.1) > 0.159]  # which leaves the ingress of the second transit
    bare = StarModel(WhiteNoise(points_of(noisy(time, transits(time, 8.0, 1.0, 0.1), 4e-3))))
    measured = bare.with_signal(Signal(Periodic(8.0, 1.0), Shape(0.16))).measure(0)
    assert 4 < measured.significance[1] < 6
    assert _spacing_of_shown(measured)[0] == 1


def test_depths_that_differ_at_random_do_not_double_the_period():
    spots = np.random.default_rng(0).normal(1, 0.1, 30)[(TIME // 3).astype(int)]
    flux = 1 - spots * (1 - transits(TIME, 3.0, 1.0, 0.1))
    assert chosen(flux, (3.0, 1.0, 0.12)).period == pytest.approx(3.0, rel=1e-4)


@pytest.mark.parametrize(("radius", "period"), [(1.0, 9.0), (0.75, 18.0)])
def test_the_duration_decides_among_periods_that_a_gap_allows(radius, period):
    time = sector(10)
    prior = PeriodPrior(0.5, 27.0, (radius, 1.0))
    decision = chosen(transits(time, 9.0, 4.5, 0.05), (18.0, 4.5, 0.15), prior=prior, time=time)
    assert (decision.period, *decision.aliases) == pytest.approx((period, 27 - period), rel=1e-3)


def test_only_the_data_can_take_a_period_beyond_the_limit():
    time, short = sector(10), PeriodPrior(0.5, 12.0, (0.75, 1.0))
    hidden = chosen(transits(time, 9.0, 4.5, 0.05), (9.0, 4.5, 0.15), prior=short, time=time)
    missing = chosen(transits(TIME, 18.0, 4.5, 0.05), (9.0, 4.5, 0.2), prior=short)
    assert (hidden.period, missing.period) == pytest.approx((9.0, 18.0), rel=1e-3)


def test_no_period_is_under_the_limit():
    prior = PeriodPrior(4.0, 80.0, (1.0, 1.0))
    assert chosen(transits(TIME, 3.0, 1.0, 0.03), (6.0, 1.0, 0.11), prior=prior).period > 4


def test_a_train_of_weak_transits_beats_one_deep_dip_in_either_order():
    flux = transits(TIME, 3.7, 1.0, 0.012) * transits(TIME, 300, 21.3, 0.06, a=700)
    proposals = [(3.7, 1.0, 0.11), (13.0, 21.3, 0.14)]
    for order in (proposals, proposals[::-1]):
        assert chosen(flux, *order).period == pytest.approx(3.7, rel=1e-3)


def test_a_planet_beats_the_stronger_troughs_of_a_wave():
    flux = transits(TIME, 3.7, 1.0, 0.02) + 5e-4 * np.cos(2 * np.pi * TIME / 0.9)
    assert chosen(flux, (0.9, 0.45, 0.3), (3.7, 1.0, 0.11)).period == pytest.approx(3.7, rel=1e-3)


def test_a_brightening_is_not_chosen():
    decision = chosen(2 - transits(TIME, 3.7, 1.0, 0.03), (3.7, 1.0, 0.11))
    assert decision is None or decision.score < 20


def test_the_periodogram_stays_the_engines_own_when_another_period_is_chosen():
    curve = noisy(TIME, transits(TIME, 6.0, 1.0, 0.1) * transits(TIME, 6.0, 4.0, 0.07), 2e-4)
    (found,) = TransitSearch().transform(curve).candidates
    periods, power = found.periodogram
    assert (found.period, periods[power.argmax()]) == pytest.approx((6.0, 3.0), rel=1e-3)
    assert found.sde == power[np.abs(periods - 6) < 0.02].max() < power.max()


@pytest.mark.parametrize("t0", [1.0, 4.0])
def test_like_dips_at_half_the_period_are_no_secondary_however_many_points_they_have(t0):
    every_other = np.abs((TIME - 1.0 + 3) % 6 - 3) < 0.2
    time = TIME[~(every_other & (TIME > 40))]
    decision = chosen(transits(time, 3.0, 1.0, 0.1), (6.0, t0, 0.11), time=time)
    assert decision.period == pytest.approx(3.0, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_period_is_not_bent_to_hide_transits_in_the_daytime(seed):
    """Only every third ingress falls in a night. At 3/4 of the period a few more would show."""
    time = (np.arange(1, 120)[:, None] + np.arange(0, 4 / 24, 5 / 1440)).ravel()
    curve = noisy(time, transits(time, 3.671, 0.1, 0.13, minutes=2), 3e-3, seed=seed)
    found = TransitSearch(noise="gp", period_max=10).transform(curve).candidates[0]
    allowed = sorted([found.period, *found.aliases])  # these three fit the data equally
    assert allowed == pytest.approx([3.671, 1.5 * 3.671, 3 * 3.671], rel=1e-4)
