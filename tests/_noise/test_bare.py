"""The steps of a pipeline share a star's first noise model, and that changes no result."""

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import Pipeline

from tests.planets import noisy, sector, transits
from wotan_sk._core.photometry import Photometry
from wotan_sk._core.trend import undetrended
from wotan_sk._noise import bare, model
from wotan_sk._noise.kept import kept
from wotan_sk.detrend import Biweight
from wotan_sk.recipes import discovery_pipeline, planet_finder

TIME = sector(30, 60)


def star(flux=1.0, wave=0.0):
    return noisy(TIME, flux + wave * np.sin(2 * np.pi * TIME / 0.2), 2e-4, 0.0)


@pytest.fixture
def learned(monkeypatch):
    calls, begin = [], model.SpectralNoise
    learn = begin._learn
    monkeypatch.setattr(begin, "_learn", lambda *a, **k: calls.append(k) or learn(*a, **k))
    return calls


def test_a_quiet_star_is_learned_once_in_the_whole_pipeline(learned):
    (found,) = discovery_pipeline().transform(star()).candidates
    assert found.verdict == "weak" and found.solution.radius_ratio > 0
    assert len(learned) == 1


def test_each_star_of_a_list_is_learned_once(learned):
    discovery_pipeline().transform([star(), star(wave=1e-6)])
    assert len(learned) == 2


def test_a_search_never_takes_the_model_of_an_earlier_one(learned):
    for _ in range(2):
        planet_finder().transform(star())
    assert len(learned) == 2


def test_a_star_with_strong_lines_is_learned_again_around_its_signal(learned):
    planet_finder().transform(star(wave=5e-3))
    assert len(learned) > 1


def test_stars_give_the_same_bits_alone_and_step_by_step():
    stars = [star(), star(wave=5e-3), star(transits(TIME, 200.0, 31.0, 0.03)), star(wave=1e-4)]
    alone = [discovery_pipeline().transform(curve) for curve in stars]
    for one, other in zip(
        alone, Pipeline(discovery_pipeline().steps).transform(stars), strict=True
    ):
        tables = (curve.candidates.to_pandas() for curve in (one, other))
        pd.testing.assert_frame_equal(*tables, check_exact=True)
        np.testing.assert_array_equal(one.trend, other.trend)


def test_another_star_does_not_get_the_kept_model():
    kept().clear()
    first, second = (Photometry.of(curve, 0.0) for curve in (star(), star(wave=1e-6)))
    bare.keep_bare(first_model := bare.learn_bare(first))
    assert bare.recall_bare(first).fits is first_model.fits
    assert bare.recall_bare(second).fits is not first_model.fits


def test_undoing_a_trend_gives_the_same_points_again():
    curve = star().replace(flux_err=np.linspace(1e-4, 2e-4, len(TIME)))
    again = undetrended(Biweight().transform(curve))
    assert not np.array_equal(again.flux, curve.flux)
    one, other = (Photometry.of(c, 0.0) for c in (curve, again))
    assert np.array_equal(one.dimming, other.dimming) and np.array_equal(one.weight, other.weight)
