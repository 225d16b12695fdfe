"""False-alarm probabilities, n_planets="auto" and aliases."""

import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.base import clone

from tests.planets import noisy, sector, transits
from wotan_sk.detrend import Biweight, HuberSpline, Lowess
from wotan_sk.preprocessing import SigmaClip
from wotan_sk.recipes import planet_finder
from wotan_sk.search import AdaptiveSearch, TransitSearch


def test_the_fap_of_a_spotted_star_with_red_noise_is_uniform_under_the_learned_noise():
    time, faps = sector(30), []
    for seed in range(150):
        red = lfilter([0.5], [1, -0.87], np.random.default_rng([seed, 1]).normal(size=len(time)))
        star = noisy(time, 1 + 1.2e-4 * red, 2e-4, 3e-3, seed)
        faps.append(planet_finder().transform(star).candidates[0].fap)
    assert np.mean(np.array(faps) < 0.2) == pytest.approx(0.2, abs=0.1)
    assert np.mean(np.array(faps) < 0.01) < 0.04


def test_the_fap_of_noise_is_uniform():
    time = sector(30)
    faps = np.array(
        [
            TransitSearch().transform(noisy(time, 1.0, 2e-4, seed=seed)).candidates[0].fap
            for seed in range(200)
        ]
    )
    assert np.mean(faps < 0.2) == pytest.approx(0.2, abs=0.09)
    assert np.mean(faps < 0.01) < 0.03


@pytest.mark.parametrize(
    "search", [TransitSearch(), TransitSearch(noise="gp"), AdaptiveSearch()], ids=repr
)
def test_auto_finds_all_that_is_significant(search):
    time, search = sector(30, 80), clone(search).set_params(n_planets="auto")
    model = np.prod(
        [transits(time, period, 1.0 + period / 5, 0.022) for period in (2.7, 6.1, 13.9)], axis=0
    )
    three, none = search.transform([noisy(time, flux, 2e-4) for flux in (model, 1.0)])
    assert sorted(c.period for c in three.candidates) == pytest.approx([2.7, 6.1, 13.9], rel=1e-3)
    assert all(c.fap < 1e-4 and c.aliases == () for c in three.candidates)
    assert [c.fap > 0.01 for c in none.candidates] == [True]


def test_auto_needs_a_fap_or_a_threshold():
    with pytest.raises(ValueError, match="needs a threshold"):
        TransitSearch("bls", n_planets="auto").fit(noisy(sector(30), 1.0, 2e-4))


def test_a_transit_in_a_gap_gives_an_alias():
    time = sector(10)
    (found,) = (
        planet_finder().transform(noisy(time, transits(time, 9.0, 4.5, 0.05), 3e-4)).candidates
    )
    assert (found.period, *found.aliases) == pytest.approx((9, 18), rel=1e-3)


@pytest.mark.parametrize("detrender", [Biweight(), HuberSpline(), Lowess()], ids=repr)
@pytest.mark.parametrize("rotation", [0.33, 0.8, 1.3, 2.1])
def test_rotation_that_a_detrender_leaves_is_not_significant(detrender, rotation):
    time = np.arange(0, 80, 1 / 48)
    phase = 2 * np.pi * time / rotation
    spots = 1 - 0.01 * (1 + 0.3 * np.sin(time / 9)) * np.cos(phase) + 0.002 * np.sin(2 * phase)
    flat = SigmaClip().transform(detrender.transform(noisy(time, spots, 2e-4)))
    assert TransitSearch().transform(flat).candidates[0].fap > 0.05


def test_a_planet_stays_significant_beside_such_rotation():
    time = np.arange(0, 80, 1 / 48)
    flux = (1 + 0.004 * np.sin(2 * np.pi * time / 2.1)) * transits(time, 5.3, 1.0, 0.04)
    (found,) = TransitSearch().transform(Biweight().transform(noisy(time, flux, 2e-4))).candidates
    assert found.period == pytest.approx(5.3, rel=1e-3) and found.fap < 1e-6
