import pickle
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from celerite2.terms import SHOTerm
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from tests.detrend._fits.curves import NOISE, rms, smooth, spotted
from wotan_sk import LightCurve, WotanWarning
from wotan_sk.detrend import GaussianProcess

AMPLITUDE = 3e-3


def matern(lag, scale=2.0):
    return (1 + 3**0.5 * lag / scale) * np.exp(-(3**0.5) * lag / scale)


def squared_exp(lag, scale=2.0):
    return np.exp(-0.5 * (lag / scale) ** 2)


def quasi_periodic(lag):
    repeating = np.exp(-(np.sin(np.pi * lag / 3.1) ** 2))
    return squared_exp(lag, 4 * 3.1) * repeating + 0.3**2 * matern(lag)


def oscillator(lag):
    return SHOTerm(sigma=1, rho=3, Q=2).get_value(lag)


def textbook_mean(curve, correlation):
    used = np.ones(len(curve), dtype=bool) if curve.mask is None else ~curve.mask
    across = AMPLITUDE**2 * correlation(np.abs(curve.time[:, None] - curve.time[used]))
    level, covariance = curve.flux[used].mean(), across[used] + np.diag(curve.flux_err[used] ** 2)
    return level + across @ np.linalg.solve(covariance, curve.flux[used] - level)


KERNELS = {
    "matern": ("matern", matern),
    "squared_exp": ("squared_exp", squared_exp),
    "periodic": ("periodic", quasi_periodic),
    "celerite2": (SHOTerm(sigma=AMPLITUDE, rho=3, Q=2), oscillator),
}
OF_GEORGE = []  # the refusals that need it
if find_spec("george"):
    from george.kernels import ExpSquaredKernel

    KERNELS["george"] = AMPLITUDE**2 * ExpSquaredKernel(4.0), squared_exp
    OF_GEORGE = [
        ({"kernel": KERNELS["george"][0]}, "limit of 1 GB. Use a built-in kernel"),
        ({"kernel": KERNELS["george"][0], "optimize": True}, "limit of 1 GB"),
        ({"kernel": ExpSquaredKernel}, "kernel must be"),
    ]


@pytest.mark.parametrize("name", KERNELS)
def test_the_mean_is_the_textbooks(name):
    kernel, correlation = KERNELS[name]
    curve = spotted(8, period=6)
    errors = NOISE * (1 + np.arange(len(curve)) % 3)
    curve = curve.replace(flux_err=errors, mask=np.abs(curve.time - 4) < 0.2)
    step = GaussianProcess(kernel=kernel, amplitude=AMPLITUDE, period=3.1)
    trend = pickle.loads(pickle.dumps(clone(step))).transform(curve).trend
    assert rms(trend - textbook_mean(curve, correlation)) < 1e-3


@pytest.mark.parametrize("name", ["squared_exp", "periodic"])
@pytest.mark.parametrize(("days", "step"), [(3.3, 1 / 720), (48, 1 / 49)], ids=["bins", "blocks"])
def test_bins_and_pieces_stay_near_the_exact_mean(name, days, step):
    curve = spotted(days, step, period=6.2).replace(flux_err=NOISE)
    curve = curve.replace(mask=np.abs(curve.time - 2) < 0.1)
    trend = GaussianProcess(kernel=name, amplitude=AMPLITUDE, period=3.1).transform(curve).trend
    assert 0 < rms(trend - textbook_mean(curve, KERNELS[name][1])) < 0.05


@pytest.mark.parametrize("kernel", ["squared_exp", "periodic_auto", "rotation"])
def test_flux_unit_and_masked_flux_do_not_matter(kernel):
    curve, step = spotted(), GaussianProcess(kernel=kernel)
    mask = np.abs(curve.time - 5) < 0.3
    expected = step.transform(curve.replace(mask=mask)).trend
    changed = curve.replace(mask=mask, flux=1e-6 * np.where(mask, 0.5, curve.flux))
    assert rms(1e6 * step.transform(changed).trend - expected) < 1e-3


@pytest.mark.parametrize("kernel", ["periodic_auto", "rotation"])
def test_a_fast_rotator_is_followed_through_a_mask(kernel):
    curve = spotted(period=0.7, amplitude=0.01)
    flat = GaussianProcess(kernel=kernel).transform(curve.replace(mask=abs(curve.time - 6) < 0.3))
    assert flat.meta["rotation_period"] == pytest.approx(0.7, rel=0.01)
    assert rms(flat.flux - 1) < 2


def test_without_a_period_the_matern_part_remains():
    curve = spotted(0.15)
    with pytest.warns(WotanWarning, match="no period"):
        flat = GaussianProcess(kernel="rotation").transform(curve)
    assert_array_equal(flat.trend, GaussianProcess().transform(curve).trend)


def test_white_noise_is_given_taken_from_the_errors_or_measured():
    curve = spotted()
    wrong = curve.replace(flux_err=30 * NOISE)
    measured = GaussianProcess().transform(curve).trend
    assert rms(GaussianProcess(white_noise=NOISE).transform(wrong).trend - measured) < 0.02
    assert_array_equal(GaussianProcess(weighted=False).transform(wrong).trend, measured)
    assert rms(GaussianProcess().transform(wrong).trend - measured) > 1


def drawn(correlation, days):
    time, rng = np.arange(0, days, 0.05), np.random.default_rng(0)
    covariance = AMPLITUDE**2 * correlation(np.abs(time[:, None] - time), 0.6)
    root = np.linalg.cholesky(covariance + NOISE**2 * np.eye(len(time)))
    return LightCurve(time, 1 + root @ rng.normal(size=len(time)), NOISE)


@pytest.mark.parametrize(("name", "days"), [("matern", 60), ("squared_exp", 20)])
def test_optimize_finds_the_hyperparameters(name, days):
    flat = GaussianProcess(kernel=name, optimize=True).transform(drawn(KERNELS[name][1], days))
    (found,) = flat.meta["hyperparameters"]
    assert_allclose([found["amplitude"], found["length_scale"]], [AMPLITUDE, 0.6], rtol=0.25)


def test_optimize_fits_a_copy_of_a_george_kernel():
    from george.kernels import ExpSquaredKernel

    kernel = AMPLITUDE**2 * ExpSquaredKernel(1.0)
    flat = GaussianProcess(kernel=kernel, optimize=True).transform(drawn(squared_exp, 20))
    log_metric = flat.meta["hyperparameters"][0]["k2:metric:log_M_0_0"]
    assert np.exp(log_metric / 2) == pytest.approx(0.6, rel=0.2)
    assert kernel.get_parameter("k2:metric:log_M_0_0") == 0


@pytest.mark.parametrize("kernel", ["periodic", "rotation"])
def test_optimize_corrects_a_period(kernel):
    curve = spotted(10, 0.05, period=1.0)
    flat = GaussianProcess(kernel=kernel, period=1.05, optimize=True).transform(curve)
    assert flat.meta["hyperparameters"][0]["period"] == pytest.approx(1, rel=0.015)
    assert rms(flat.trend - smooth(curve.time, 1.0)) < 0.5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kernel": "periodic"}, "needs a period"),
        ({"kernel": KERNELS["celerite2"][0], "optimize": True}, "cannot fit a celerite2"),
        *OF_GEORGE,
    ],
)
def test_refusals(settings, message):
    with pytest.raises(ValueError, match=message):
        GaussianProcess(**settings).transform(spotted(27, 1 / 720))


def test_a_george_kernel_is_fitted_within_its_own_bounds():
    from george.kernels import Matern32Kernel

    time = np.arange(0, 4, 0.02)
    flux = np.random.default_rng(0).normal(1, 1e-4, 200) + 0.01 * np.sin(7 * time)
    kernel = 1e-4 * Matern32Kernel(metric=2.0, metric_bounds=[(0.5, 1.0)])
    flat = GaussianProcess(kernel=kernel, optimize=True).transform((time, flux))
    assert flat.meta["hyperparameters"][0]["k2:metric:log_M_0_0"] == pytest.approx(0.5)


def test_without_george_its_kernels_say_so_and_the_others_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "george", None)
    assert np.isfinite(GaussianProcess().transform(spotted(8)).flux).all()
    with pytest.raises(ImportError, match=r"needs george.*kernel='matern'"):
        GaussianProcess(kernel="squared_exp").transform(spotted(8))
