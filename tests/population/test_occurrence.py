"""Reliability, and planets a star."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.planets import noisy, sector, transits
from wotan_sk import WotanWarning
from wotan_sk.datasets import inject_transits
from wotan_sk.population import Reliability, occurrence, reliability
from wotan_sk.population._occurrence import _limits
from wotan_sk.recipes import planet_finder

BOX = (2, 4), (4, 10)
# Every such planet is found if it transits, which it does with the mean of R / a over the box.
TRANSITING = 1.5 * (2 ** (-2 / 3) - 4 ** (-2 / 3)) / np.log(2) / 4.207


def planets(*rows):
    return pd.DataFrame(rows, columns=["period", "planet_radius"])


def test_the_rate_allows_for_the_chance_to_transit(fitted):
    result = occurrence(planets((3, 5), (2.5, 8), (5, 5), (3, 2), (np.nan, 5)), fitted, *BOX)
    assert result.n_found == 2 and result.rate == pytest.approx(2 / (4 * TRANSITING), rel=0.05)
    assert 0 < result.low < result.rate < result.high < result.upper_limit
    assert occurrence(2, fitted, *BOX) == result and "planets a star (68% from" in str(result)


def test_planets_without_a_second_transit_count_for_nothing(fitted):
    """In 20 days, a planet at 15 to 16 d transits twice for at most 30% of its epochs."""
    result = occurrence(0, fitted, (15, 16), (4, 10))
    assert 0 < result.n_effective < 0.3 * 4 / (4.207 * 15.5 ** (2 / 3))


def test_none_found_gives_the_classical_upper_limit(fitted):
    result = occurrence([], fitted, *BOX)
    assert result.rate == result.low == 0 and str(result).startswith("Fewer than")
    assert result.upper_limit == pytest.approx(3.0 / result.n_effective, rel=0.02)


@pytest.mark.parametrize(("expected", "background"), [(6, 0), (15, 4), (400, 0)])
def test_the_interval_holds_the_truth_two_times_in_three(expected, background):
    counts = np.arange(*stats.poisson.ppf([1e-3, 1 - 1e-3], expected + background), dtype=int)
    limits = np.array([_limits(n, np.ones(1), np.array([background])) for n in counts])
    odds = stats.poisson.pmf(counts, expected + background)
    assert 0.6 < odds @ ((limits[:, 0] < expected) & (expected < limits[:, 1])) < 0.78
    assert odds @ (expected < limits[:, 2]) > 0.93


def test_false_planets_are_subtracted_star_for_star(fitted):
    nulls = Reliability(planets(), planets((3, 5), (3, 6), (9, 5)), n_stars=2, n_nulls=2)
    plain, net = (occurrence(10, fitted, *BOX, own) for own in (None, nulls))
    assert net.n_false == 2 and net.rate == pytest.approx(0.8 * plain.rate)
    assert net.low < plain.low and net.high - net.low > plain.high - plain.low


def test_searched_stars_and_their_table_give_the_same(fitted, stars, tmp_path):
    (host,), _ = inject_transits(stars[0], period=3, planet_radius=6, random_state=0)
    searched = planet_finder().transform([host, *stars[1:4]])
    result = occurrence(searched, fitted, *BOX)
    assert result.n_found == 1 and occurrence(searched, fitted, BOX[0], (1, 4)).n_found == 0
    table = planets((3, 6), (3, 6), (3, 6)).assign(fap=[0, 0.5, 0], verdict=[None, None, "binary"])
    table.to_csv(tmp_path / "candidates.csv")
    assert occurrence(tmp_path, fitted, *BOX) == result
    with pytest.raises(ValueError, match="found has 2 stars, and the completeness is that of 4"):
        occurrence(searched[:2], fitted, *BOX)
    half = occurrence(searched[:2], fitted, *BOX, stars=stars[:2])
    assert half.rate == pytest.approx(2 * result.rate, rel=0.02)


@pytest.mark.parametrize(
    ("found", "box", "message"),
    [
        (1, ((2, 40), (4, 10)), "period of 40 lies outside the injected range"),
        (1, ((2, 4), (0.1, 10)), "planet_radius of 0.1 lies outside"),
        (1, (3, (4, 10)), "period must be a rising pair"),
        (1, ((10, 16), (0.3, 0.32)), "Hardly any planet in this box"),
        (-1, BOX, "found must be an integer"),
        (planets((3, 5)).assign(star="Nemo"), BOX, "Nemo has a planet, but is not among"),
        (planets((3, np.nan)), BOX, "has no planet_radius"),
        (pd.DataFrame({"period": [3]}), BOX, "no column 'planet_radius'"),
    ],
)
def test_bad_input_is_named(fitted, found, box, message):
    with pytest.raises(ValueError, match=message):
        occurrence(found, fitted, *box)


def test_vetted_planets_need_vetted_injections(fitted):
    with pytest.warns(WotanWarning, match="injections have not"):
        occurrence(planets((3, 5)).assign(verdict="planet"), fitted, *BOX)


def test_null_curves_give_the_false_planets():
    """A periodic brightening is no planet, but upside down it is one."""
    time = sector(30, 20)
    dip = transits(time, 3.0, 1.0, 0.02)
    models = [dip, transits(time, 4.1, 1.0, 0.05), 2 - dip]
    curves = [noisy(time, m, 2e-4, seed=seed, radius=1.0) for seed, m in enumerate(models)]
    result = reliability(planet_finder(), curves)
    assert list(result.found.star) == [0, 1] and list(result.false.star) == [2]
    assert result.found.planet_radius[1] == pytest.approx(5.45, rel=0.1)
    assert (result.share(), result.share(period=(4, 5))) == (0.5, 1)
    assert np.isnan(result.share(planet_radius=(10, 20)))
    # Scrambled, the brightenings keep no period.
    assert reliability(planet_finder(), curves, n_nulls=2, random_state=0).share() == 0.75
