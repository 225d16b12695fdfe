import astropy.units as u
import numpy as np
import pytest

from tests.detrend._fits.curves import rms, smooth, spotted
from wotan_sk.detrend import Cofiam, CosineSum


def least_squares(curve, order):
    angles = np.outer(curve.time / curve.time[-1], np.pi * np.arange(1, order + 1))
    design = np.column_stack((np.ones(len(curve)), curve.time, np.cos(angles), np.sin(angles)))
    return design @ np.linalg.lstsq(design, curve.flux)[0]


def test_cosine_sum_is_least_squares():
    curve = spotted(3.2, 1 / 720, depth=0.003)
    assert rms(CosineSum().transform(curve).trend - least_squares(curve, 6)) < 1e-4


@pytest.mark.parametrize(("step", "per_bin"), [(1 / 49, 1), (1 / 720, 15)])
@pytest.mark.parametrize("seed", range(3))
def test_cofiam_takes_the_order_with_the_least_autocorrelation(step, per_bin, seed):
    curve = spotted(4, step, seed=seed, period=1.9)
    trends = [least_squares(curve, order) for order in range(1, 8)]
    binned = [(curve.flux - trend).reshape(-1, per_bin).mean(axis=1) for trend in trends]
    best = np.argmin([abs(np.sum(np.diff(r) ** 2) / np.sum(r**2) - 2) for r in binned])
    flat = Cofiam(lag=30 * u.min).transform(curve)
    assert flat.meta["n_harmonics"] == [best + 1]
    assert rms(flat.trend - trends[best]) < 1e-3


def test_faster_variation_than_the_window_is_spared():
    curve = spotted(30, period=0.6)
    inner = np.abs(curve.time - 15) < 8
    assert rms((CosineSum().transform(curve).flux - smooth(curve.time, 0.6))[inner]) < 1.5


@pytest.mark.parametrize("kind", [CosineSum, Cofiam])
def test_four_years_without_a_gap_are_fitted_whole(kind):
    curve = spotted(1400)
    assert rms(kind().transform(curve).trend - smooth(curve.time)) < 0.35
