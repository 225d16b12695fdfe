"""The promises of a step. A check raises if one is broken, and its docstring is the advice."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal, assert_array_less, assert_equal
from sklearn.base import clone
from sklearn.utils import estimator_checks

from .._core.light_curve import LightCurve
from .._utils.fingerprint import fingerprint
from ._stars import FOUND, NOISE, PLANET, each_result, numbers, star, with_repeated_times

_BJD = 2457000  # days between two usual origins of time
_ROUNDING = 0.01 * NOISE  # what rounding may change


def parameters(step: Any) -> None:
    """Let __init__ only store each argument, unchanged, under its own name."""
    for check in (
        estimator_checks.check_estimator_cloneable,
        estimator_checks.check_estimator_repr,
        estimator_checks.check_no_attributes_set_in_init,
        estimator_checks.check_get_params_invariance,
        estimator_checks.check_set_params,
    ):
        check(type(step).__name__, clone(step))


def pickling(step: Any) -> None:
    """Define the class and its functions at the top of a module, so that it can be stored."""
    loaded = pickle.loads(pickle.dumps(step))
    assert_array_equal(numbers(loaded.transform(star())), numbers(step.transform(star())))


def no_state(step: Any) -> None:
    """Store nothing on self in transform. Return a star's figures with curve.with_meta(...)."""
    before = fingerprint(vars(step))
    step.transform(star(seed=7))
    if fingerprint(vars(step)) != before:
        raise AssertionError("The step's attributes changed in transform.")


def untouched_input(step: Any) -> None:
    """Change no array or dict that you are given. Copy it, and return curve.replace(...)."""
    curve = star()
    table: dict[str, Any] = {
        "time": curve.time.copy(),
        "flux": curve.flux.copy(),
        "meta": dict(curve.meta),
    }
    step.transform(table | dict(curve.columns))
    step.transform(curve)
    assert_equal(table, {"time": star().time, "flux": star().flux, "meta": dict(star().meta)})
    if not table["flux"].flags.writeable or fingerprint(curve) != fingerprint(star()):
        raise AssertionError("The input is not as it was.")


def independent_stars(step: Any) -> None:
    """Let a result depend on its own star alone, and seed any random numbers for each star."""
    curves = [star(seed) for seed in range(3)]
    alone = [numbers(step.transform(curve)) for curve in curves]
    parallel = copy.copy(step)
    parallel.n_jobs = 2
    for expected, result in zip(alone[::-1], each_result(parallel, curves[::-1]), strict=True):
        assert_array_equal(numbers(result), expected)
    assert_allclose(numbers(parallel.transform(curves[0])), alone[0], rtol=1e-9)


def threads(step: Any) -> None:
    """Keep working arrays in local variables, since threads share one step."""
    curves = [star(seed % 2) for seed in range(8)]
    expected = [numbers(step.transform(curve)) for curve in curves[:2]]
    with ThreadPoolExecutor(8) as pool:
        assert_equal(list(map(numbers, pool.map(step.transform, curves))), 4 * expected)


def empty_star(step: Any) -> None:
    """Give NaN for a star without any finite flux, since an error would stop all the others."""
    empty = star().replace(flux=np.full(len(star()), np.nan))
    results = each_result(step, [empty, star()])
    assert_array_equal(numbers(results[1]), numbers(step.transform(star())))
    if isinstance(results[0], LightCurve):
        assert_array_equal(results[0].flux, np.nan)


def missing_points(step: Any) -> None:
    """Compute on the points with a finite time and flux, and leave the others in their place."""
    curve = star()
    time, flux = curve.time.copy(), curve.flux.copy()
    time[[40, 90]], flux[[130, 170]] = [np.nan, np.inf], [np.nan, -np.inf]
    result = step.transform(curve.replace(time=time, flux=flux))
    kept = np.isfinite(time) & np.isfinite(flux)
    assert_array_equal(result.time, time)
    assert_array_equal(np.isfinite(result.flux + time)[~kept], False)
    expected = step.transform(curve.replace(time=time[kept], flux=flux[kept]))
    assert_allclose(result.flux[kept], expected.flux, rtol=1e-12)


def unsorted_times(step: Any) -> None:
    """Sort by time before you use neighbours, and give the points back in their own order."""
    curve = with_repeated_times()
    order = np.random.default_rng(1).permutation(len(curve))
    columns = {name: values[order] for name, values in curve.columns.items()}
    shuffled = curve.replace(time=curve.time[order], flux=curve.flux[order], columns=columns)
    assert_allclose(step.transform(shuffled).flux, step.transform(curve).flux[order], rtol=1e-12)


def time_origin(step: Any) -> None:
    """Subtract the first time before you compute, since Julian dates cost seven digits."""
    moved = star().replace(
        time=star().time + _BJD,
        meta={"planets": [replace(PLANET, t0=PLANET.t0 + _BJD)]},
        candidates=[replace(FOUND, t0=FOUND.t0 + _BJD)],
    )
    assert_allclose(step.transform(moved).flux, step.transform(star()).flux, rtol=0, atol=_ROUNDING)


def carries_along(step: Any) -> None:
    """Return curve.replace(...), which keeps the mask, the columns and meta, not a new curve."""
    curve = star().replace(mask=np.abs(star().time - 9) < 0.1).with_meta(name="own")
    result = step.transform(curve)
    assert_equal(result.meta.get("name"), "own", "meta is lost")
    assert_equal({name: result.columns.get(name) for name in "xy"}, dict(curve.columns))
    assert_array_equal(result.mask[curve.mask], True)


def flattening(step: Any) -> None:
    """Follow a wave of 7.7 days to within the noise, in the unit of the flux."""
    curve = star(depth=0).replace(flux_err=NOISE)
    flat = step.transform(curve)
    assert_array_less(np.nanstd(flat.flux), 1.5 * NOISE)
    kept = np.isfinite(flat.flux)
    restored = step.inverse_transform(flat)
    assert_allclose(restored.flux[kept], curve.flux[kept])
    assert_allclose(restored.flux_err[kept], NOISE)


def flux_scale(step: Any) -> None:
    """Measure every threshold against the star's own flux or noise, which may have any unit."""
    expected = step.transform(star()).trend
    for scale in (1e-6, 1e6):
        trend = step.transform(star().replace(flux=star().flux * scale)).trend
        assert_allclose(trend / scale, expected, rtol=0, atol=_ROUNDING)


def masked_flux(step: Any) -> None:
    """Fit only segment.time and segment.flux, and give the trend at segment.all_time."""
    curve = star()
    mask = PLANET.in_transit(curve, 1.5) | (np.abs(curve.time - 9) < 0.6)
    trend = step.transform(curve.replace(mask=mask)).trend
    changed = curve.replace(mask=mask, flux=np.where(mask, 0.5, curve.flux))
    assert_array_equal(step.transform(changed).trend, trend)
    assert_array_less(np.nanmax(np.abs(trend - star(noise=0, depth=0).flux)), 5 * NOISE)


def constant_flux(step: Any) -> None:
    """Allow for a scatter of zero before you divide by it."""
    curve = LightCurve(star().time, np.ones(len(star())))
    kept = np.isfinite(step.transform(star()).trend)
    assert_allclose(step.transform(curve).trend[kept], 1, atol=1e-9)


def short_segments(step: Any) -> None:
    """Fall back on a simpler trend for a segment of only two or three points."""
    curve = star(depth=0, time=np.r_[np.arange(0, 6, 1 / 48), 10, 10.02, 10.04, 20, 20.02])
    assert_array_less(np.nanmax(np.abs(step.transform(curve).trend - curve.flux)), 6 * NOISE)


OF_EVERY_STEP = (
    parameters,
    no_state,
    pickling,
    untouched_input,
    independent_stars,
    threads,
    empty_star,
)
OF_STEPS_THAT_KEEP_THE_POINTS = (missing_points, unsorted_times, time_origin, carries_along)
OF_DETRENDERS = (flattening, flux_scale, masked_flux, constant_flux, short_segments)
