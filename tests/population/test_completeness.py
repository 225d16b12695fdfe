"""The chance of detection, and its map."""

import gc
import pickle
import weakref

import astropy.units as u
import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from tests.planets import noisy, sector, transits
from wotan_sk import Ephemeris, LightCurve, WotanWarning, plot
from wotan_sk.detrend import Biweight
from wotan_sk.population import Completeness
from wotan_sk.population._detection import DetectionCurve
from wotan_sk.population._sensitivity import IMPACTS, Dips, Prospects, TransitNoise
from wotan_sk.recipes import planet_finder
from wotan_sk.systematics import CommonTrends

QUICK = {"period": (2, 5), "planet_radius": (2, 12), "random_state": 0}
SUN = {"radius": 1.0, "mass": 1.0}


def test_the_injections_ignore_the_gaps_and_are_even_in_the_logarithm(fitted):
    table = fitted.injections_
    assert len(table) == 120 and fitted.stars_ == list(table.star.unique())
    assert np.median(table.period) == pytest.approx(4, rel=0.3)
    assert np.median(table.planet_radius) == pytest.approx(3**0.5, rel=0.35)
    assert table.impact.max() > 0.95 and table.n_transits.min() < 2
    found = table[table.detected]
    assert_allclose(found.found_period, found.period, rtol=0.01)
    assert np.median(found.found_snr / found.expected_snr) == pytest.approx(1, abs=0.15)


def test_the_probability_holds_for_stars_that_it_has_not_seen(fitted, stars):
    others = clone(fitted).set_params(random_state=1).fit(stars[4:]).injections_
    chance = np.concatenate(
        [
            fitted.probability(star, own.period, own.planet_radius)
            for star, (_, own) in zip(stars[4:], others.groupby("star", sort=False), strict=True)
        ]
    )
    assert 0.2 < others.detected.mean() < 0.8 and np.mean((chance - others.detected) ** 2) < 0.1


def test_noise_gaps_and_a_large_star_each_lower_it(fitted):
    time = sector(30, 20)
    star = noisy(time, 1, 2e-4, **SUN)
    assert fitted.probability(star, 72 * u.h, 2.5 * u.R_earth) > 0.9
    assert fitted.probability(noisy(time, 1, 2e-3, **SUN), 3, 2.5) < 0.1
    assert fitted.probability(star.with_meta(radius=4.0), 3, 2.5) < 0.1
    gapped = star.select(np.abs(time - 10) > 8)  # two days at each end
    assert 0.25 < fitted.probability(gapped, 4.5, 10) < 0.5  # 44% of the epochs have transits


def test_the_expected_snr_in_white_noise_is_the_plain_one():
    time, noise = sector(10, 20), 3e-4
    dip = 1 - transits(time, 3.3, 1.2, 0.03, impact=0.5)
    own = TransitNoise.of(noisy(time, 1, noise, **SUN), (1, 10))
    expected = own.prospects(3.3, np.array([1.2]), np.array([0.5]))
    assert dip.max() * expected.unit_snr == pytest.approx(np.linalg.norm(dip) / noise, rel=0.12)
    assert expected.n_covered == 6


def test_a_map_is_the_mean_of_the_probability(fitted, stars):
    table = fitted.map([2, 4, 8], [0.5, 1, 2, 4], stars[4])
    assert len(table) == 6 and (table.error > 0).all() and (table.error < 0.15).all()
    inside = (np.arange(10) + 0.5) / 10
    for cell in table.itertuples():
        periods, radii = cell.period_low * 2**inside, cell.planet_radius_low * 2**inside
        mean = fitted.probability(stars[4], periods[:, None], radii).mean()
        assert cell.completeness == pytest.approx(mean, abs=0.03)


def test_the_default_map_is_that_of_the_fitted_stars(fitted, stars):
    pd.testing.assert_frame_equal(fitted.map(3, 2), fitted.map(3, 2, stars[:4]))


def test_the_geometric_map_has_the_chance_to_transit(fitted):
    plain, geometric = (fitted.map([3.99, 4.01], [5, 10], geometric=g) for g in (False, True))
    ratio = geometric.completeness / plain.completeness
    assert ratio.item() == pytest.approx(1 / (4.207 * 4 ** (2 / 3)), rel=0.01)


def test_the_errors_of_the_curve_are_its_scatter_between_samples():
    rng, asked, chances = np.random.default_rng(0), Prospects(8.0, 10, 1.0, 1.0, True), []
    for _ in range(60):
        snr = np.exp(rng.uniform(0.5, 4, 300))
        table = pd.DataFrame({"expected_snr": snr, "star": np.arange(300) // 10})
        table = table.assign(n_covered=10, redness=1.0, leftover=1.0, searched=True)
        table = table.assign(radius_ratio=0.05, impact=0.5)
        table["detected"] = rng.random(300) < 0.95 * expit(6 * np.log(snr / 7))
        chances.append(DetectionCurve.fit(table).with_errors(Dips(1.0, False), asked, lambda p: p))
    means, errors = np.array(chances)[:, 0], np.linalg.norm(np.array(chances)[:, 1:], axis=1)
    assert means.mean() == pytest.approx(0.95 * expit(6 * np.log(8 / 7)), abs=0.04)
    assert errors.mean() == pytest.approx(means.std(), rel=0.3)


def test_the_curve_is_lower_for_giants_whose_grazing_transits_are_rejected():
    ratio, impact = np.random.default_rng(0).uniform(0, [0.5, 1], (600, 2)).T
    table = pd.DataFrame({"radius_ratio": ratio, "impact": impact, "star": np.arange(600) // 10})
    table = table.assign(expected_snr=100, n_covered=10, redness=1.0, leftover=1.0, searched=True)
    curve = DetectionCurve.fit(table.assign(detected=ratio + impact < 1))
    dips = Dips.of(np.array([[0.05], [0.4]]), IMPACTS)
    chance = curve.chance(dips, Prospects(100 / dips.depth, 10, 1.0, 1.0, True)).mean(axis=1)
    assert chance == pytest.approx([0.95, 0.6], abs=0.03)


@pytest.mark.parametrize("known", [False, True])
def test_a_stars_own_planets_neither_hide_injections_nor_count(known):
    time = sector(30, 20)
    model = transits(time, 3.0, 1.0, 0.12) * transits(time, 4.7, 2.0, 0.1)
    planets = [Ephemeris(3.0, 1.0, 0.12)] if known else []
    star = noisy(time, model, 2e-4, planets=planets, **SUN)
    table = Completeness(planet_finder(), (2.99, 3.01), (0.2, 8), 30, random_state=0).fit(star)
    weak, strong = (table.injections_.query(f"expected_snr {s}") for s in ("< 3", "> 15"))
    assert len(weak) > 5 and not weak.detected.any() and len(strong) > 5 and strong.detected.all()


def test_a_detrender_that_leaves_the_rotation_is_known_to_miss_planets():
    time, rng = sector(30, 20), np.random.default_rng(0)
    waves = [1 + size * np.sin(2 * np.pi * time / 0.9) for size in (0, 0.02, 0, 0.02)]
    curves = [LightCurve(time, w + rng.normal(0, 3e-4, len(time)), meta=SUN) for w in waves]
    fitted = Completeness(Biweight(), n_injections=20, **QUICK).fit(curves[:2])
    quiet, spotted = (fitted.probability(star, 3, 4) for star in curves[2:])
    assert quiet > 0.8 and spotted < 0.2


def test_it_clones_and_pickles(fitted, stars):
    again = pickle.loads(pickle.dumps(fitted))
    pd.testing.assert_frame_equal(again.map(), fitted.map())
    assert len(pickle.dumps(fitted)) < 100_000  # it holds no light curve
    with pytest.raises(NotFittedError):
        clone(fitted).probability(stars[0], 3, 3)


def test_neither_workers_nor_the_order_of_the_stars_change_an_injection(stars):
    estimator, told = Completeness(Biweight(), n_injections=26, **QUICK), []
    alone = clone(estimator).fit(stars[1]).injections_
    estimator.set_params(n_jobs=2, progress=lambda *counts: told.append(counts))
    with joblib.parallel_config(backend="threading"):
        table = estimator.fit(stars[:2]).injections_
    pd.testing.assert_frame_equal(table[26:].reset_index(drop=True), alone)
    assert told == [(ended, 4) for ended in range(5)]


def test_a_dask_cluster_gives_the_same(stars):
    distributed = pytest.importorskip("distributed")
    estimator = Completeness(Biweight(), n_injections=10, n_jobs=2, **QUICK)
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(processes=False, **options), joblib.parallel_config(backend="dask"):
        table = clone(estimator).fit(stars[:2]).injections_
    pd.testing.assert_frame_equal(table, estimator.set_params(n_jobs=1).fit(stars[:2]).injections_)


def test_the_stars_of_a_generator_are_not_kept(stars, capsys):
    alive, most = [], 0

    def one_by_one():
        nonlocal most
        for seed in range(10):
            gc.collect()
            most = max(most, sum(ref() is not None for ref in alive))
            star = noisy(stars[0].time, 1, 2e-4, seed=seed, **SUN)
            alive.append(weakref.ref(star.flux))
            yield star

    fitted = Completeness(Biweight(), n_injections=2, progress=True, **QUICK).fit(one_by_one())
    assert most <= 3 and fitted.stars_ == list(range(10)) and "10" in capsys.readouterr().err


def test_a_star_without_a_radius_is_named_or_counted_in_ratios(fitted, stars):
    bare = LightCurve(stars[0].time, stars[0].flux, meta={"name": "Nemo"})
    for call in (
        lambda: Completeness(Biweight()).fit([stars[1], bare]),
        lambda: Completeness(Biweight()).fit(iter([bare])),
        lambda: fitted.probability(bare, 3, 3),
        lambda: fitted.map(stars=[bare]),
    ):
        with pytest.raises(ValueError, match=r"(?s)(?=.*Nemo).*No radius is known"):
            call()
    ratios = Completeness(Biweight(), radius_ratio=(0.02, 0.1), **QUICK)
    with pytest.warns(WotanWarning, match="Nemo: it has no radius or mass"):
        ratios.fit(bare)
    assert ratios.injections_.planet_radius.isna().all() and "radius_ratio_low" in ratios.map()


def test_a_star_that_is_smaller_than_the_planets_or_has_no_data(fitted, stars):
    dwarf = stars[0].with_meta(radius=0.09, mass=0.09)
    assert Completeness(Biweight(), **QUICK).fit(dwarf).injections_.radius_ratio.max() < 1
    with pytest.warns(WotanWarning):
        assert fitted.probability(stars[0].replace(flux=stars[0].flux * np.nan), 3, 5) == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_injections": 3}, "Too few injections.*has 3 with.*Raise n_injections"),
        ({"planet_radius": (0.1, 0.2)}, "0 found.*inject larger planets"),
        ({"period": 5}, "period must be a rising pair"),
        ({"planet_radius": (4, 2)}, "planet_radius must be"),
        ({"pipeline": None}, "pipeline must be a step"),
        ({"pipeline": make_pipeline(CommonTrends(), Biweight())}, "must be fitted first"),
        ({"pipeline": Biweight(-1)}, "window_length must be"),
    ],
)
def test_bad_parameters_are_named(stars, options, message):
    with pytest.raises(ValueError, match=message):
        Completeness(Biweight(), **QUICK).set_params(**options).fit(stars[0])


def test_nothing_is_said_of_what_was_not_injected(fitted, stars):
    with pytest.raises(ValueError, match="period of 30 lies outside the injected range, 1 to 16"):
        fitted.probability(stars[0], [3, 30], 2)
    with pytest.raises(ValueError, match="planet_radius of 12 lies outside"):
        fitted.map(radii=[1, 12])
    with pytest.raises(ValueError, match="rising edges"):
        fitted.map([4, 2])


@pytest.mark.parametrize("geometric", [False, True])
def test_the_picture_has_each_cells_figure(fitted, geometric):
    from matplotlib.figure import Figure

    table = fitted.map([1, 2, 16], [0.3, 0.5, 5, 10], geometric=geometric)
    ax = plot.completeness(table, ax=Figure().add_subplot())
    shown = {text.get_position(): float(text.get_text()) for text in ax.texts}
    largest = table.query("period_low == 1 and planet_radius_low == 5").completeness.item()
    assert len(shown) == 6 and shown[2**0.5, 50**0.5] == pytest.approx(100 * largest, abs=0.5)
    with pytest.raises(ValueError, match=r"Completeness\.map"):
        plot.completeness(fitted.injections_)
