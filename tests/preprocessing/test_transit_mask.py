"""Masking what a search has found."""

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

from tests.planets import noisy, sector, transits
from wotan_sk import Ephemeris, WotanWarning
from wotan_sk.detrend import Biweight
from wotan_sk.preprocessing import TransitMask
from wotan_sk.search import TransitSearch

TIME = sector(10)


def test_search_mask_and_detrend_again_restores_the_depth():
    planet = transits(TIME, 3.1, 1.0, 0.025)
    first = make_pipeline(Biweight(0.35), TransitSearch())
    again = make_pipeline(first, TransitMask("candidates"), Biweight(0.35))
    star, dip = noisy(TIME, planet, 4e-4, spots=0.002), 1 - planet
    before, after = ((1 - one.transform(star).flux) @ dip / (dip @ dip) for one in (first, again))
    assert before < 0.75 and after > 0.9


def test_a_fitted_secondary_eclipse_is_masked_too():
    binary = transits(TIME, 3.1, 1.0, 0.2) * transits(TIME, 3.1, 2.2, 0.1)
    steps = make_pipeline(TransitSearch(), TransitMask("candidates"))
    mask = steps.transform(noisy(TIME, binary, 4e-4)).mask
    assert mask[binary < 1].all() and mask.mean() < 2 * np.mean(binary < 1)


@pytest.mark.parametrize(
    ("ephemerides", "cause"),
    [
        (None, r"meta\['planets'\] is empty"),
        ("candidates", "no candidates"),
        ([], "list of ephemerides is empty"),
        (Ephemeris(100, 50, 0.1), "no transit falls in the data"),
    ],
)
def test_it_warns_once_if_there_is_nothing_to_mask(ephemerides, cause):
    stars = [noisy(TIME, 1.0, 4e-4, name=name) for name in "AB"]
    with pytest.warns(WotanWarning, match=f"A: .*nothing to mask.*{cause}.*Likewise B") as caught:
        masked = TransitMask(ephemerides).transform(stars)
    assert len(caught) == 1 and not masked[0].mask.any()
