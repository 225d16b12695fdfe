import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from tests.benchmarks.harness import injected, injections
from tests.instruments import left, rolling
from tests.planets import transits
from wotan_sk import LightCurve, read
from wotan_sk.datasets import inject_transits
from wotan_sk.detrend import Biweight
from wotan_sk.metrics import TransitRecoveryScorer
from wotan_sk.recipes import discovery_pipeline, load_pipeline, planet_finder, save_pipeline
from wotan_sk.systematics import PointingCorrection


@pytest.mark.parametrize("rotation", [0.31, 0.9, 4.3])
@pytest.mark.parametrize("ratio", [0.02, 0.1])
def test_the_roll_goes_and_star_and_planet_stay(rotation, ratio):
    curve, own = rolling(lambda time: transits(time, 3.7, 1, ratio), rotation=rotation)
    assert left(PointingCorrection().transform(curve), own) < 3e-4 < left(curve, own) / 5


def test_fits_and_verdicts_see_the_corrected_flux():
    curve, _ = rolling(lambda time: transits(time, 3.7, 1, 0.025))
    pipeline = make_pipeline(PointingCorrection(), discovery_pipeline())
    flat = pipeline.transform(curve)
    assert [c.verdict for c in flat.candidates] == ["planet"]
    assert flat.candidates[0].solution.radius_ratio == pytest.approx(0.025, rel=0.08)
    np.testing.assert_allclose(pipeline.inverse_transform(flat).flux, curve.flux)


def test_a_still_star_is_unchanged():
    curve, _ = rolling()
    still = curve.replace(columns={name: np.full(len(curve), 20.5) for name in "xy"})
    np.testing.assert_allclose(PointingCorrection().transform(still).flux, curve.flux, rtol=1e-6)


def test_a_grid_search_tunes_it_and_a_file_keeps_the_winner(tmp_path):
    X, y = inject_transits(
        [rolling(seed=seed)[0] for seed in range(4)], radius_ratio=0.02, random_state=0
    )
    grid, scorer = {"pointingcorrection__degree": [1, 4]}, TransitRecoveryScorer("margin")
    search = GridSearchCV(
        make_pipeline(PointingCorrection(), Biweight()), grid, scoring=scorer, cv=2
    )
    save_pipeline(search.fit(X, y).best_estimator_, tmp_path / "best.json")
    assert load_pipeline(tmp_path / "best.json")[0].degree == 4


@pytest.mark.filterwarnings("ignore:.*set aside")
def test_k2_95_b_is_a_planet_in_the_raw_flux(data):
    star = read(data / "formats" / "ktwo211916756-c05_llc.fits", flux_column="SAP_FLUX")
    found = make_pipeline(PointingCorrection(), discovery_pipeline()).transform(star).candidates[0]
    assert (found.verdict, found.period) == ("planet", pytest.approx(10.134, rel=1e-3))


@pytest.mark.filterwarnings("ignore:.*set aside")
@pytest.mark.parametrize("star", ["EPIC-211436265", "EPIC-247921677"])
def test_what_is_left_at_the_extremes_of_the_roll_does_not_outrank_a_planet(data, star):
    (planet,) = (planet for planet in injections("weak", "raw") if planet["star"] == star)
    pipeline = make_pipeline(PointingCorrection(), planet_finder(period_min=0.8))
    assert pipeline.predict(injected(planet)) == pytest.approx(planet["period"], rel=1e-3)


def test_the_effect_is_continued_beyond_the_usual_range_of_the_roll():
    rng, time = np.random.default_rng(0), np.arange(0, 60, 0.0204)
    roll = time % 0.2452 / 0.2452 - 0.5
    roll[[500, 1500, 2500]] = 0.7, -0.7, 0.75
    flux = np.exp(0.05 * roll) + rng.normal(0, 2e-5, len(time))
    corrected = PointingCorrection().transform(
        LightCurve(time, flux, columns={"x": roll, "y": roll})
    )
    assert np.ptp(corrected.flux) < 1e-3
