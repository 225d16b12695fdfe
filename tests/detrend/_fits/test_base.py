"""What all fitted trends promise beyond the contract of every detrender."""

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from sklearn.base import clone

from tests.detrend._fits.curves import NOISE, awkward_points, in_transit, rms, smooth, spotted
from wotan_sk import LightCurve, detrend
from wotan_sk._utils.warnings import gathered

ROBUST = [
    detrend.RobustSpline(),
    detrend.HuberSpline(),
    detrend.PenalizedSpline(),
    detrend.Lowess(),
    detrend.CosineSum(robust=True),
    detrend.GaussianProcess(kernel="squared_exp", window_length=1, robust=True),
]
PLAIN = [detrend.SuperSmoother(), detrend.Cofiam(), detrend.CosineSum(), detrend.BasisRegression()]
ALL = [*ROBUST, *PLAIN, detrend.GaussianProcess(), detrend.HuberSpline("bic")]


@pytest.mark.parametrize("step", ROBUST, ids=repr)
def test_a_transit_keeps_its_depth(step):
    curve = spotted(depth=0.01, period=9)
    flux = step.transform(curve).flux
    assert 1 - flux[in_transit(curve.time)].mean() == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize("step", ALL, ids=repr)
def test_weights_keep_bad_points_from_the_trend(step):
    curve = spotted(period=9)
    bad = np.arange(len(curve)) % 3 == 1
    curve = curve.replace(flux=curve.flux + 4 * NOISE * bad, flux_err=np.where(bad, 1, NOISE))
    trend = clone(step).set_params(weighted=True).transform(curve).trend
    assert abs(np.mean(trend - smooth(curve.time, 9))) < 0.25 * NOISE


@pytest.mark.parametrize("step", ROBUST, ids=repr)
def test_a_quiet_stretch_is_judged_by_its_own_noise(step):
    time = np.r_[np.arange(0, 6, 1 / 49), np.arange(6, 9, 1 / 720)]
    noise = np.where(time < 6, NOISE, 30 * NOISE) * np.random.default_rng(0).normal(size=len(time))
    flux = step.transform((time, 1 + noise - 15 * NOISE * in_transit(time))).flux
    assert 1 - flux[in_transit(time) & (time < 6)].mean() > 13 * NOISE


@pytest.mark.parametrize("step", ALL, ids=repr)
def test_masks_at_the_ends_do_not_let_the_trend_swing(step):
    curve = spotted(4, 1 / 720, period=30)
    mask = (curve.time > 0.004) & (curve.time < 0.6) | (curve.time > 3.7)
    trend = step.transform(curve.replace(mask=mask)).trend
    assert np.abs(trend - smooth(curve.time, 30)).max() < 5 * NOISE


@pytest.mark.parametrize("step", [detrend.RobustSpline(), detrend.CosineSum(robust=True)], ids=repr)
def test_clipping_does_not_run_away_from_a_ramp_at_the_start(step):
    for seed in range(5):
        curve = spotted(seed=seed)
        ramp = 0.01 * np.exp(-curve.time / 0.1) * np.cos(40 * curve.time)
        trend = step.transform(curve.replace(flux=curve.flux + ramp)).trend
        assert np.abs(trend - smooth(curve.time)).max() < 0.03


@pytest.mark.parametrize("step", ALL, ids=repr)
def test_three_points_are_not_interpolated(step):
    flat = step.transform(([0, 0.02, 0.04], [1, 1 + 3 * NOISE, 1]))
    assert rms(flat.flux - 1) > 1


@pytest.mark.parametrize("step", [*ROBUST[:5], *PLAIN[:3]], ids=repr)
def test_a_line_without_noise(step):
    time = np.arange(0, 8, 0.02)
    assert_allclose(step.transform((time, 1 + 1e-3 * time)).flux, 1, atol=1e-9)


@pytest.mark.parametrize("step", ALL, ids=repr)
@settings(max_examples=25)
@given(awkward_points())
def test_awkward_curves_get_a_finite_trend(step, points):
    time, y, weights = points
    step = clone(step).set_params(mode="subtract", break_tolerance=np.inf)
    with gathered():
        assert np.isfinite(step.transform(LightCurve(time, y, mask=weights == 0)).trend).all()


@pytest.mark.parametrize(
    "step", [PLAIN[-1], detrend.PenalizedSpline(solver="pygam")], ids=lambda s: type(s).__name__
)
def test_a_basis_too_large_is_refused(step):
    with pytest.raises(ValueError, match=r"over the limit of 1 GB\. (Lengthen|Use solver)"):
        step.transform(spotted(1400))
