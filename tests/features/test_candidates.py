"""Rows for each candidate, and the further views."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.planets import noisy, sector, transits
from wotan_sk import Ephemeris, LightCurve
from wotan_sk.features import TransitFeatures, TransitViews, VettingFeatures
from wotan_sk.recipes import discovery_pipeline

TIME = sector()
PLANET = Ephemeris(3.0, 1.0, 0.15)
BLANK = LightCurve(TIME, np.random.default_rng(0).normal(1, 1e-4, len(TIME)))
INSIDE = PLANET.in_transit(BLANK)


@pytest.fixture(scope="module")
def pair():
    """A deep outer planet just beyond 2:1, whose transits bunch in the inner one's fold."""
    model = transits(TIME, 6.03, 2.2, 0.09) * transits(TIME, 3.0, 1.0, 0.03)
    curve = discovery_pipeline().transform(noisy(TIME, model, 2e-4, name="pair"))
    assert_allclose([c.period for c in curve.candidates[:2]], [6.03, 3.0], rtol=1e-3)
    return curve.replace(candidates=curve.candidates[:2])


def test_the_views_of_a_planet_do_not_hold_its_sibling(pair):
    for row in TransitViews(rows="candidates").transform(pair):
        assert row[98:103].min() == -1
        assert np.abs(np.r_[row[:90], row[111:201]]).max() < 0.4


@pytest.mark.parametrize("kind", [TransitFeatures, VettingFeatures])
def test_each_candidate_gets_a_row_and_the_first_is_the_stars(kind, pair):
    rows = kind(rows="candidates").set_output(transform="pandas").transform([BLANK, pair])
    assert rows.index.tolist() == [("pair", 0), ("pair", 1)]
    assert_allclose(rows["period"], [6.03, 3.0], rtol=1e-3)
    assert_allclose(rows.iloc[0], kind().transform(pair)[0])
    assert kind(rows="candidates").transform(BLANK).shape == (0, rows.shape[1])


def view(name, curve, **more):
    return TransitViews(n_local=8, views=[name], ephemeris=PLANET, **more).transform(curve)[0]


def test_odd_even_and_secondary_views_show_a_binary():
    is_first = np.round((TIME - 1) / 3) % 2 == 0
    secondary = Ephemeris(3.0, 2.1, 0.15).in_transit(BLANK)
    dimming = INSIDE * np.where(is_first, 4e-3, 2e-3) + 1e-3 * secondary
    curve = BLANK.replace(flux=BLANK.flux - dimming)
    for name, depth in {"odd": 4e-3, "even": 2e-3, "secondary": 1e-3}.items():
        expected = [0, 0, 0, -depth, -depth, 0, 0, 0]
        assert_allclose(view(name, curve, normalize=False), expected, atol=1e-4)
    assert view("odd", curve).min() / view("even", curve).min() == pytest.approx(2, rel=0.05)


def test_the_centroid_view_shows_a_shift_on_a_drift():
    jitter = np.random.default_rng(1).normal(0, 1e-3, (2, len(TIME)))
    x, y = jitter + np.array([300 + 0.001 * TIME + 0.03 * INSIDE, 50 - 0.04 * INSIDE])
    found = view("centroid", BLANK.replace(columns={"x": x, "y": y}), normalize=False)
    assert_allclose(found, [0, 0, 0, 0.05, 0.05, 0, 0, 0], atol=0.002)
    assert np.isnan(view("centroid", BLANK, fill_value=np.nan)).all()


@pytest.mark.parametrize("views", ["local", ["river"], ["odd", "odd"], []])
def test_wrong_views_are_refused(views):
    with pytest.raises(ValueError, match="views"):
        TransitViews(views=views).transform(BLANK)


def test_new_vetting_tests_become_columns_only_on_request():
    usual, full = (
        list(VettingFeatures(all_tests=wanted).get_feature_names_out()) for wanted in (False, True)
    )
    assert len(usual) == 46  # as in release 0.1
    assert [name for name in full if name not in usual] == ["test_recovery", "test_period_fraction"]
