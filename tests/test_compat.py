"""`compat` beside wotan itself."""

import inspect

import numpy as np
import pytest
import wotan
from numpy.testing import assert_allclose, assert_array_equal
from wotan.constants import methods

from tests.detrend._fits.curves import NOISE, in_transit, rms, spotted
from wotan_sk import WotanWarning, compat
from wotan_sk.compat import gaps
from wotan_sk.detrend import GaussianProcess

pytestmark = pytest.mark.filterwarnings("ignore:The optimal value found")  # wotan's GP

STAR = spotted(6.2, 1 / 48.7, depth=0.001, period=9)
TIME, FLUX = STAR.time + 2000, STAR.flux.copy()  # wotan would compile anew for a read-only array
# The rms difference allowed, in units of the noise, for methods that are not the same arithmetic.
LOOSE = {"rspline": 0.2, "cosine": 0.2, "supersmoother": 0.2, "cofiam": 0.8, "pspline": 0.8}
CALLS = [{"method": method} for method in methods] + [
    {"method": "biweight", "cval": 3, "edge_cutoff": 1},
    {"method": "mean", "window_length": None, "mask": in_transit(STAR.time).astype(int)},
    {"method": "trim_mean", "proportiontocut": 0.3},
    {"method": "winsorize", "cval": 0.3},
    {"method": "savgol", "cval": 4.0, "window_length": 30},
    {"method": "hspline", "cval": 2, "edge_cutoff": 0.2},
    {"method": "lowess", "cval": 9},
    {"method": "supersmoother", "cval": 9},
    {"method": "ridge", "cval": 30},
    {"method": "gp", "kernel": "matern", "kernel_size": 4},
]


@pytest.mark.parametrize("name", compat.__all__)
def test_signatures_are_wotans(name):
    ours, theirs = (
        [(p.name, p.default, p.kind) for p in inspect.signature(function).parameters.values()]
        for function in (getattr(compat, name), getattr(wotan, name))
    )
    assert ours == theirs


@pytest.mark.parametrize("call", CALLS, ids=lambda call: f"{call['method']}-{len(call)}")
def test_trends_are_wotans(call):
    method = call["method"]
    window = 25 if method in ("medfilt", "savgol") else 0.5
    call = {"window_length": window, "kernel_size": 2, "max_splines": 10, **call}
    (flat, trend), (_, expected) = (
        side.flatten(TIME, FLUX, return_trend=True, **call) for side in (compat, wotan)
    )
    assert_array_equal(flat, FLUX / trend)
    assert_array_equal(np.isnan(trend), np.isnan(expected))
    assert rms((trend - expected)[13:-13]) < LOOSE.get(method, 0.01)


def test_step_and_verbose_change_nothing(capsys):
    flat = compat.flatten(TIME, FLUX, 0.5, step=0.1, verbose=True)
    assert_array_equal(flat, compat.flatten(TIME, FLUX, 0.5))
    assert capsys.readouterr().out == ""


def test_return_shapes():
    time = np.r_[TIME[:150], TIME[150:] + 5]
    call = {"method": "pspline", "max_splines": 12, "edge_cutoff": 0.1}
    flat, trend, counts = compat.flatten(
        time, FLUX, return_trend=True, return_nsplines=True, **call
    )
    assert flat.flags.writeable
    assert trend.flags.writeable
    assert np.isnan(flat).sum() == 20
    assert counts.shape == (2,)
    assert np.all((counts >= 2) & (counts <= 12) & (counts % 1 == 0))
    assert_array_equal(compat.flatten(time, FLUX, **call), flat)
    _, none = compat.flatten(list(time), FLUX[:, None], 0.5, method="lowess", return_nsplines=True)
    assert none.shape == (0,)


def test_a_break_tolerance_of_zero_never_splits():
    time, flux = np.r_[0, 0.1, 0.7, 0.8], np.r_[1, 1, 3, 3]
    assert_allclose(compat.flatten(time, flux, 4, break_tolerance=0, method="mean"), flux / 2)
    assert_allclose(compat.flatten(time, flux, 4, break_tolerance=0.5, method="mean"), 1)


@pytest.mark.parametrize(
    "call",
    [
        {"method": "cosine", "window_length": 0.5},
        {"method": "gp", "kernel_size": 2},
        {"method": "gp", "kernel": "matern", "kernel_size": 8},
    ],
)
def test_robust_keeps_more_of_a_transit(call):
    flux, inside = FLUX - 0.004 * in_transit(STAR.time), in_transit(STAR.time)
    plain, robust = (compat.flatten(TIME, flux, robust=r, **call)[inside].mean() for r in (0, 1))
    assert robust < plain - NOISE


def test_periodic_kernels_are_always_robust():
    flux, inside = FLUX - 0.004 * in_transit(STAR.time), in_transit(STAR.time)
    ours = compat.flatten(
        TIME, flux, method="gp", kernel="periodic", kernel_period=9, kernel_size=5
    )
    plain = GaussianProcess(5, kernel="periodic", period=9, break_tolerance=1).transform(
        (TIME, flux)
    )
    assert ours[inside].mean() < plain.flux[inside].mean() - NOISE


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"method": "spline"}, "method must be one of .*hspline"),
        ({"window_length": -1}, "window_length"),
        ({"proportiontocut": 0.5}, "proportiontocut"),
        ({"method": "gp", "kernel": "periodic"}, "kernel_period"),
        ({"method": "gp", "kernel": "cubic"}, "kernel must"),
        ({"method": "savgol", "window_length": 0.5}, "window_cadences"),
        ({"mask": [True]}, "mask has 1"),
        ({"flux": FLUX * np.nan}, "finite"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        compat.flatten(**{"time": TIME, "flux": FLUX, **call})


@pytest.mark.parametrize("method", ["mad", "std"])
@pytest.mark.parametrize("center", ["median", "mean"])
def test_slide_clip_takes_the_same_outliers(method, center):
    flux = 1 + NOISE * np.sin(2.0 * np.arange(len(TIME)))
    flux[[50, 120, 200]] = 1 + NOISE * np.array([12, -12, 2.7])
    call = {"window_length": 1.0, "low": 3, "high": 3, "method": method, "center": center}
    clipped = compat.slide_clip(TIME, flux, **call)
    assert np.isnan(clipped[[50, 120, 200]]).all()
    assert_array_equal(clipped, wotan.slide_clip(TIME, flux, **call))
    assert np.isfinite(compat.slide_clip(TIME, flux, **{**call, "low": np.inf})[120])


def test_transit_mask():
    time = np.r_[TIME, np.nan]
    for epoch in (2001.3, 1.3, 2457000.1):
        expected = wotan.transit_mask(time, 1.7, 0.2, epoch)
        assert_array_equal(compat.transit_mask(time, 1.7, 0.2, epoch), expected)


@pytest.mark.parametrize("small_planet", [False, True])
def test_t14(small_planet):
    call = (0.6, 0.7, np.array([1.0, 365.0]), small_planet)
    assert_allclose(compat.t14(*call), wotan.t14(*call), rtol=5e-4)


@pytest.mark.parametrize(("method", "center"), [("mad", "median"), ("std", "mean")])
def test_slide_clip_decides_as_wotan_on_a_slope(method, center):
    rng = np.random.default_rng(3)
    time = np.sort(rng.uniform(0, 12, 700))
    flux = rng.normal(1, 1e-4, 700) + 1e-3 * np.sin(3 * time)
    call = {"window_length": 0.6, "low": 2, "high": 1.5, "method": method, "center": center}
    ours = compat.slide_clip(time, flux, **call)
    assert np.isnan(ours).sum() > 20
    assert_array_equal(ours, wotan.slide_clip(time, flux, **call))


def test_unknown_parameters_of_a_catalogue_pass_through():
    radii = np.array([0.7, np.nan])
    assert_allclose(compat.t14(radii, 0.8, 5), wotan.t14(radii, 0.8, 5), rtol=1e-9)
    assert not compat.transit_mask(TIME, np.nan, 0.1, 1).any()


def test_arrays_of_no_dimension_are_numbers():
    flux = 2 + np.sin(TIME)
    for function in (compat.flatten, compat.slide_clip):
        assert_array_equal(function(TIME, flux, np.array(0.7)), function(TIME, flux, 0.7))
    assert compat.transit_mask(TIME, *map(np.array, (2.0, 0.2, 1.0))).any()


def test_a_lone_point_is_nan_with_a_warning():
    with pytest.warns(WotanWarning, match="1 points are too isolated"):
        assert np.isnan(compat.flatten(np.r_[TIME, TIME[-1] + 9], np.ones(len(TIME) + 1), 0.5)[-1])


def test_flux_about_zero_gets_wotans_trend_and_a_warning():
    call = {"window_length": 0.51, "method": "median", "return_trend": True}
    with pytest.warns(WotanWarning, match="centred on zero"):
        flat, trend = compat.flatten(TIME, np.cos(TIME) - 0.5, **call)
    assert_allclose(trend, wotan.flatten(TIME, np.cos(TIME) - 0.5, **call)[1])
    assert_allclose(flat * trend, np.cos(TIME) - 0.5)


def test_gap_indexes_are_wotans():
    time = np.r_[0:2:0.1, 5:6:0.1, 9]
    assert_array_equal(gaps.get_gaps_indexes(time, 0.5), wotan.gaps.get_gaps_indexes(time, 0.5))
