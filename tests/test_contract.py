"""The promises that every public estimator keeps. New estimators are found and tested here."""

import importlib
import inspect
import pickle
from dataclasses import replace

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.utils import estimator_checks

from wotan_sk import LightCurve, WotanWarning
from wotan_sk.base import LightCurveTransformer
from wotan_sk.classify import CandidateClassifier
from wotan_sk.detrend import Detrender
from wotan_sk.search import AdaptiveSearch, EnsembleSearch, TimingSearch, TransitSearch
from wotan_sk.selection import Cached
from wotan_sk.systematics import CommonTrends
from wotan_sk.testing import _checks as checks
from wotan_sk.testing import check_step
from wotan_sk.testing._stars import FOUND, NOISE, PLANET, numbers, star, with_repeated_times
from wotan_sk.vetting import SharedSignals

MODULES = [
    "preprocessing",
    "systematics",
    "detrend",
    "search",
    "fitting",
    "vetting",
    "selection",
    "features",
]


def public_estimators():
    for module_name in MODULES:
        if importlib.util.find_spec(f"wotan_sk.{module_name}") is None:
            continue
        module = importlib.import_module(f"wotan_sk.{module_name}")
        for name in getattr(module, "__all__", []):
            kind = getattr(module, name)
            is_step = inspect.isclass(kind) and issubclass(kind, LightCurveTransformer)
            if is_step and kind not in (
                Detrender,
                Cached,
                SharedSignals,
                CommonTrends,
            ):  # tested apart
                options = {"ephemeris": "planets"} if "ephemeris" in kind().get_params() else {}
                yield kind(period_min=1.5) if kind is TimingSearch else kind(**options)


ESTIMATORS = list(public_estimators())
DETRENDERS = [step for step in ESTIMATORS if isinstance(step, Detrender)]


def over(steps):
    return pytest.mark.parametrize("step", steps, ids=lambda step: type(step).__name__)


def is_search(step):
    return isinstance(step, TransitSearch | AdaptiveSearch | EnsembleSearch)


def is_correction(step):
    return "systematics" in type(step).__module__


def keeps_points(step):
    return type(step).__name__ != "Bin" and "features" not in type(step).__module__


POINTWISE = [step for step in ESTIMATORS if keeps_points(step)]
FITTED = [CommonTrends(2).fit([star(seed) for seed in range(10, 30)])]


@over([*ESTIMATORS, *FITTED, CandidateClassifier()])
def test_the_promises_that_a_users_step_is_held_to(step):
    expected = 16 if step in DETRENDERS else 11 if keeps_points(step) else 7
    skip = ["time_origin"] * (step in FITTED)  # common trends belong to their own cadences
    assert len(check_step(step, skip=skip)) == expected - len(skip)


@over([*ESTIMATORS, SharedSignals(), CommonTrends(), CandidateClassifier()])
def test_scikit_learn_api(step):
    checks.parameters(step)
    for check in (
        estimator_checks.check_parameters_default_constructible,
        estimator_checks.check_do_not_raise_errors_in_init_or_set_params,
        estimator_checks.check_mixin_order,
    ):
        check(type(step).__name__, clone(step))


@over(ESTIMATORS + FITTED)
def test_every_parameter_is_checked_in_fit_and_transform(step):
    for name in step.get_params(deep=False):
        broken = clone(step).set_params(**{name: "nonsense"})
        # Any name may be a column's, so only a star can show that it is missing.
        for method in (broken.fit, broken.transform)[name == "columns" :]:
            with pytest.raises(ValueError, match=f"{name.rstrip('s')}.*nonsense"):
                method(star())


@over(ESTIMATORS)
def test_fit_learns_nothing(step):
    before = pickle.dumps(step)
    step.fit_transform(star())
    assert pickle.dumps(step) == before


@over(ESTIMATORS + FITTED)
def test_an_empty_star_warns_once_and_spares_the_others(step):
    good = star()
    empty = good.replace(flux=np.full(len(good), np.nan), meta={**good.meta, "name": "dark"})
    with pytest.warns(WotanWarning, match="dark") as caught:
        results = step.transform([empty, good, empty])
    assert len([w for w in caught if w.category is WotanWarning]) == 1
    assert len(results) == 3


@over(POINTWISE + FITTED)
def test_missing_points_become_nan_and_repeated_times_share_a_trend(step):
    curve = with_repeated_times()
    time, flux = curve.time.copy(), curve.flux.copy()
    time[[40, 90]], flux[[130, 170]] = [np.nan, np.inf], [np.nan, -np.inf]
    result = step.transform(curve.replace(time=time, flux=flux))
    assert np.isnan(result.flux[[40, 90, 130, 170]]).all()
    assert result.trend is None or result.trend[50] == result.trend[51]


@over(POINTWISE)
def test_the_flux_scale_does_not_matter(step):
    curve = star()
    expected = step.transform(curve)
    for scale in (1e-6, 1e6):
        flux = step.transform(curve.replace(flux=curve.flux * scale)).flux
        if (expected.trend is None and type(step).__name__ != "Normalize") or is_correction(step):
            flux = flux / scale
        assert_allclose(flux, expected.flux, atol=0.01 * NOISE, rtol=0)


@over([step for step in POINTWISE if type(step).__name__ != "EdgeTrim"])
@pytest.mark.filterwarnings("ignore:TransitMask has nothing to mask")
def test_constant_flux_gives_ones(step):
    curve = star()
    result = step.transform(curve.replace(flux=np.ones(len(curve)), meta={}, candidates=()))
    assert_allclose(result.flux, 1, atol=1e-9)
    assert not result.candidates


@over(ESTIMATORS)
@pytest.mark.parametrize("value", [0.0, np.nan])
def test_useless_errors_count_as_none(step, value):
    curve = star()
    if "weighted" in step.get_params():
        step = clone(step).set_params(weighted=True)
    result = step.transform(curve.replace(flux_err=np.full(len(curve), value)))
    assert_array_equal(numbers(result), numbers(step.transform(curve)))


@over(DETRENDERS)
def test_a_detrender_gives_every_point_a_trend_also_under_a_mask(step):
    curve = star().replace(mask=PLANET.in_transit(star(), 1.5) | (np.abs(star().time - 9) < 0.6))
    flat = step.transform(curve)
    assert_allclose(flat.flux * flat.trend, curve.flux)


@over(DETRENDERS)
def test_flux_about_zero_needs_subtraction(step):
    curve = star()
    for level in (1, 2):
        lowered = curve.replace(flux=curve.flux - level)
        with pytest.raises(ValueError, match="mode='subtract'"):
            step.transform(lowered)
        subtracting = clone(step).set_params(mode="subtract")
        flat = subtracting.transform(lowered)
        assert flat.flux[PLANET.in_transit(curve)].mean() < -2 * NOISE
        assert_allclose(subtracting.inverse_transform(flat).flux, lowered.flux, atol=1e-12)


@over(DETRENDERS)
def test_a_jump_across_years_does_not_bend_the_trend(step):
    first = star(depth=0, time=np.arange(0, 6, 1 / 48))
    joined = LightCurve(np.r_[first.time, first.time + 3000], np.r_[first.flux, 1.2 * first.flux])
    assert np.abs(step.transform(joined).flux - 1).max() < 6 * NOISE


@over(DETRENDERS)
def test_short_segments_and_lone_points(step):
    curve = star(depth=0, time=np.r_[np.arange(0, 6, 1 / 48), 10, 10.02, 10.04, 15, 20, 20.02])
    flux = step.transform(curve).flux
    assert np.isnan(flux[-3])
    assert np.abs(np.delete(flux, -3) - 1).max() < 6 * NOISE


@over(DETRENDERS)
def test_transits_survive_at_mixed_cadence(step):
    steps = {0: 1 / 48, 4.6: 1 / 720, 7.6: 1 / 4320}
    ends = [4.6, 7.6, 8.5]
    time = np.concatenate([np.arange(a, b, steps[a]) for a, b in zip(steps, ends, strict=True)])
    curve = star(time=time, noise=np.select([time < 4.6, time < 7.6], [2e-4, 8e-4], 2e-3))
    flux = step.transform(curve.replace(mask=PLANET.in_transit(curve, 1.2))).flux
    for start, end in zip(steps, ends, strict=True):
        inside = PLANET.in_transit(curve) & (time >= start) & (time < end)
        assert 1 - flux[inside].mean() == pytest.approx(2e-3, rel=0.3)


@over([step for step in DETRENDERS if "window_length" in step.get_params()])
def test_window_as_quantity_or_function(step):
    expected = clone(step).set_params(window_length=0.75).transform(star()).flux
    for window in (18 * u.hour, lambda curve: 0.75):
        assert_allclose(
            clone(step).set_params(window_length=window).transform(star()).flux, expected
        )


@over(DETRENDERS)
def test_time_in_seconds_is_suspected(step):
    curve = star()
    with pytest.warns(WotanWarning, match="unit"):
        step.transform(curve.replace(time=curve.time * 86400))


@over(DETRENDERS)
def test_edge_cutoff(step):
    curve = star()
    flux = clone(step).set_params(edge_cutoff=0.2).transform(curve).flux
    distance = np.min(np.abs(curve.time[:, None] - curve.time[[0, 239, 240, -1]]), axis=1)
    assert_array_equal(np.isnan(flux), distance < 0.2)


@over(POINTWISE + FITTED)
@pytest.mark.filterwarnings("ignore:TransitMask has nothing to mask")
def test_a_mask_is_kept_and_an_empty_one_is_none(step):
    curve = star().replace(meta={})
    mask = np.abs(curve.time - 9) < 0.1
    assert_array_equal(step.transform(curve.replace(mask=mask)).mask, mask)
    unmasked = step.transform(curve.replace(mask=np.zeros(len(curve), dtype=bool)))
    assert_array_equal(unmasked.flux, step.transform(curve).flux)


@over([step for step in POINTWISE if type(step).__name__ != "EdgeTrim"])
def test_masked_points_are_never_dropped(step):
    curve = star()
    mask = np.abs(curve.time - 9) < 0.1
    flared = curve.replace(flux=curve.flux + 0.02 * mask, mask=mask)
    assert np.isfinite(step.transform(flared).flux[mask]).all()


@over([step for step in ESTIMATORS if "features" not in type(step).__module__])
def test_only_a_search_replaces_the_candidates(step):
    result = step.transform(star())
    if is_search(step):
        assert result.candidates[0].period == pytest.approx(PLANET.period, rel=0.01)
        assert FOUND not in result.candidates
    else:
        assert [replace(c, verdict=None, reasons=()) for c in result.candidates] == [FOUND]


@over([step for step in ESTIMATORS if is_search(step)])
def test_candidates_follow_the_time_origin_and_ignore_the_flux_scale(step):
    curve = star().replace(meta={})
    (found, *_), (moved, *_) = (
        step.transform(curve.replace(time=curve.time + origin, flux=curve.flux * scale)).candidates
        for origin, scale in ((0, 1), (2457000, 1e6))
    )
    assert moved.t0 - 2457000 == pytest.approx(found.t0, abs=1e-4)
    for name in ("period", "duration", "depth", "snr"):
        assert getattr(moved, name) == pytest.approx(getattr(found, name), rel=1e-2)


@over([step for step in POINTWISE + FITTED if is_correction(step)])
def test_a_correction_inverts_and_ignores_masked_flux(step):
    curve = star().replace(flux_err=NOISE, mask=PLANET.in_transit(star(), 1.5))
    corrected = step.transform(curve)
    restored = step.inverse_transform(corrected)
    assert_allclose(restored.flux, curve.flux)
    assert_allclose(restored.flux_err, curve.flux_err)
    changed = step.transform(curve.replace(flux=np.where(curve.mask, 0.5, curve.flux)))
    assert_allclose(changed.trend, corrected.trend, atol=0.05 * NOISE)
    with pytest.raises(ValueError, match="centred on zero"):
        step.transform(curve.replace(flux=curve.flux - 1))
