import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline, make_lsq_spline
from sklearn.linear_model import HuberRegressor

from tests.detrend._fits.curves import NOISE, rms, smooth, spotted
from wotan_sk.detrend import HuberSpline, PenalizedSpline, RobustSpline


def clamped(knots):
    return np.r_[[knots[0]] * 3, knots, [knots[-1]] * 3]


@pytest.mark.parametrize("epsilon", [1.1, 1.35, 3])
def test_huber_spline_is_scikit_learns_regression(epsilon):
    curve = spotted(depth=0.005)
    knots = np.delete(np.linspace(0, curve.time[-1], 23), [1, -2])
    design = BSpline.design_matrix(curve.time, clamped(knots), 3).toarray()
    model = HuberRegressor(epsilon=epsilon, alpha=0, fit_intercept=False, max_iter=2000)
    expected = 1 + NOISE * model.fit(design, (curve.flux - 1) / NOISE).predict(design)
    assert rms(HuberSpline(epsilon=epsilon).transform(curve).trend - expected) < 0.01


def test_one_round_of_the_robust_spline_is_scipys_least_squares():
    curve = spotted(depth=0.005)
    expected = make_lsq_spline(curve.time, curve.flux, clamped(np.linspace(0, curve.time[-1], 23)))
    assert rms(RobustSpline(max_iter=1).transform(curve).trend - expected(curve.time)) < 1e-3


@pytest.mark.parametrize("kind", [HuberSpline, RobustSpline])
def test_bic_gives_a_fast_rotator_closer_knots(kind):
    chosen = []
    for period in (1.5, 20):
        curve = spotted(30, period=period, depth=0.003)
        flat = kind("bic").transform(curve)
        assert rms(flat.trend - smooth(curve.time, period)) < 1.5
        chosen += flat.meta["knot_distance"]
        assert_allclose(kind(chosen[-1]).transform(curve).trend, flat.trend)
    assert chosen[0] < 0.5
    assert chosen[1] > 2


@pytest.mark.parametrize("settings", [{}, {"n_splines": 20, "weighted": True}])
def test_the_two_solvers_agree(settings):
    curve = spotted(6, depth=0.003)
    errors = NOISE * (1 + np.arange(len(curve)) % 2)
    curve = curve.replace(flux_err=errors, mask=np.abs(curve.time - 3) < 0.2)
    banded, pygam = (
        PenalizedSpline(solver=solver, max_iter=3, **settings).transform(curve)
        for solver in ("banded", "pygam")
    )
    assert rms(banded.trend - pygam.trend) < 1e-3
    assert_allclose(banded.meta["degrees_of_freedom"], pygam.meta["degrees_of_freedom"], rtol=1e-3)


def test_pygam_takes_short_segments_quietly(capsys):
    time = np.r_[0, 0.02, 0.04, 3 + np.arange(8) * 0.08]
    curve = (time, 1 + NOISE * np.random.default_rng(0).normal(size=len(time)))
    flat = PenalizedSpline(solver="pygam").transform(curve)
    assert rms(flat.trend - PenalizedSpline().transform(curve).trend) < 0.01
    assert capsys.readouterr() == ("", "")


def test_the_penalty_adapts_to_the_star():
    step = PenalizedSpline(0.25)
    quiet, active = (step.transform(spotted(amplitude=a)).meta for a in (0, 0.01))
    assert quiet["degrees_of_freedom"][0] < active["degrees_of_freedom"][0] / 2
