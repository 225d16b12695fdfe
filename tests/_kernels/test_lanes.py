import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from wotan_sk import LightCurve
from wotan_sk._kernels import lane_steps, lanes
from wotan_sk._kernels.lanes import LONGEST
from wotan_sk.detrend import Biweight


def plain_biweight(values, c=5.0):
    centre = np.median(values)
    reach = c * np.median(np.abs(values - centre))
    for _ in range(2000):
        weights = np.maximum(1 - ((values - centre) / reach) ** 2, 0) ** 2
        centre, before = weights @ values / weights.sum(), centre
        if abs(centre - before) < 1e-13:
            break
    return centre


@pytest.mark.parametrize("size", [5, 12, 25, LONGEST])
def test_short_windows_match_plain_reweighting(size):
    rng = np.random.default_rng(size)
    time = 0.01 * np.delete(np.arange(330), rng.choice(330, 15, replace=False))
    flux = 1 + 1e-3 * rng.standard_t(3, len(time)) - 0.01 * (np.abs(time - 1.5) < 0.06)
    half = 0.005 * size - 1e-4
    plain = [plain_biweight(flux[np.abs(time - t) < half]) for t in time]
    assert_allclose(Biweight(2 * half).transform((time, flux)).trend, plain, atol=1e-7, rtol=0)


@pytest.mark.parametrize("size", [3, 12, 25, LONGEST])
def test_windows_out_of_step_match_the_list_of_ranks(size):
    rng = np.random.default_rng(size)
    gaps = [
        slice(at, at + length)
        for at, length in zip(range(90, 1900, 90), range(1, 42, 2), strict=True)
    ]
    time = 0.01 * np.delete(np.arange(2003), np.r_[*gaps])
    curve = LightCurve(time, 1 + 1e-3 * rng.normal(size=len(time)), mask=time % 1.3 < 0.07)
    options = {"window_length": 0.01 * size - 2e-4, "break_tolerance": 0.3, "tol": 1e-9}
    # Below 100 steps, the list of ranks takes over.
    side_by_side, ranked = (Biweight(max_iter=n, **options).transform(curve) for n in (1000, 99))
    assert_allclose(side_by_side.trend, ranked.trend, atol=1e-7, rtol=0)


@pytest.mark.parametrize("count", [2, 31, 33, 70_000])
def test_lanes_share_any_number_of_windows_with_ties_and_wild_values(count):
    rng = np.random.default_rng(count)
    time = 0.01 * np.sort(rng.choice(2 * count, count, replace=False))
    flux = 1 + rng.normal(0, 1e-3, count).round(4)
    flux[20::97] = 1e200
    side_by_side, ranked = (
        Biweight(0.35, max_iter=n, tol=1e-9).transform((time, flux)).trend for n in (1000, 99)
    )
    assert_allclose(side_by_side, ranked, atol=1e-7, rtol=0)


@pytest.mark.parametrize("wide", [False, True])
def test_either_width_of_register_gives_the_same_trend(wide, monkeypatch):
    curve = 0.02 * np.arange(500), 1 + 1e-3 * np.random.default_rng(0).standard_t(3, 500)
    ranked = Biweight(max_iter=99, tol=1e-9).transform(curve).trend
    monkeypatch.setattr(lane_steps, "has_wide_registers", lambda context: wide)
    monkeypatch.setattr(lanes, "short_biweights", numba.njit(lanes.short_biweights.py_func))
    assert_allclose(Biweight(tol=1e-9).transform(curve).trend, ranked, atol=1e-9, rtol=0)
    assert lanes.short_biweights.signatures
