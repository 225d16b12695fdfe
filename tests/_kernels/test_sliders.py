"""Each slider's kernel against its plain definition, window by window."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

from tests._kernels import slider_twins as twins
from wotan_sk import detrend
from wotan_sk._core.windows import Windows

LENGTH = 0.5


def windows_of(time, flux, mask, errors=None):
    kept = time[~mask], flux[~mask], None if errors is None else errors[~mask]
    return Windows.over(kept, np.array([0, len(kept[0])]), time, np.array([0, len(time)]), LENGTH)


def assert_close(result, expected, curve, tolerance, scatter=twins.mad):
    """Equal to `tolerance` of each window's scatter, or to the rounding of the flux."""
    time, flux, mask = curve
    scale = twins.slide(scatter, time[~mask], flux[~mask], time, LENGTH)
    np.testing.assert_array_equal(np.isnan(result), np.isnan(scale))
    excess = np.abs(result - expected) - tolerance * scale - 1e-13 * np.abs(expected)
    assert not np.any(excess > 0), np.flatnonzero(excess > 0)


def check(locate, twin, curve, tolerance, scatter=twins.mad):
    time, flux, mask = curve
    expected = twins.slide(twin, time[~mask], flux[~mask], time, LENGTH)
    assert_close(locate(windows_of(*curve)), expected, curve, tolerance, scatter)


@given(twins.awkward_curves())
@settings(max_examples=40)
def test_median_and_mad_are_exact(curve):
    check(Windows.median, np.median, curve, 0)
    check(lambda windows: windows.median_and_mad()[1], twins.mad, curve, 0)
    check(lambda windows: windows.mad_about(windows.median()), twins.mad, curve, 0)


@given(twins.awkward_curves())
@settings(max_examples=40)
def test_biweight(curve):
    check(detrend.Biweight(tol=1e-8)._locate, twins.reweighted(twins.bisquare, 5), curve, 1e-5)


@pytest.mark.parametrize(
    ("slider", "twin"),
    [
        (detrend.Biweight(c=2.5, tol=1e-8), twins.reweighted(twins.bisquare, 2.5)),
        (detrend.Biweight(max_iter=1), twins.reweighted(twins.bisquare, 5, steps=1)),
        (detrend.Tau(), twins.reweighted(twins.bisquare, 4.5 / 0.6745, steps=1)),
        (detrend.Welsch(tol=1e-9), twins.reweighted(lambda u: np.exp(-(u**2) / 2), 2.11)),
        (detrend.AndrewsSine(tol=1e-9), twins.reweighted(np.sinc, 1.339 * np.pi)),
        (detrend.HuberPsi(), twins.huber_psi),
        (detrend.HampelFilter(), twins.hampel_filter),
        (detrend.HodgesLehmann(), twins.hodges_lehmann),
    ],
    ids=lambda value: repr(value) if isinstance(value, detrend.Detrender) else "",
)
@given(curve=twins.awkward_curves(most=240))
@settings(max_examples=15)
def test_robust_locations(slider, twin, curve):
    check(slider._locate, twin, curve, 1e-5)


@pytest.mark.parametrize(
    ("locate", "twin"),
    [
        (Windows.mean, np.mean),
        (Windows.std, np.std),
        (lambda windows: windows.mad_about(windows.mean()), lambda x: twins.mad(x, x.mean())),
        (detrend.TrimmedMean(proportion=0.2)._locate, lambda x: stats.trim_mean(x, 0.2)),
        (detrend.WinsorizedMean()._locate, lambda x: stats.mstats.winsorize(x, (0.1, 0.1)).mean()),
    ],
    ids=["mean", "std", "mad about mean", "trimmed", "winsorized"],
)
@given(curve=twins.awkward_curves(most=240))
@settings(max_examples=15)
def test_means_forget_an_outlier_once_it_has_left(locate, twin, curve):
    check(locate, twin, curve, 1e-13, scatter=lambda x: np.abs(x).max())


def weighted_median(x, weights):
    order = np.argsort(x)
    share = np.cumsum(weights[order]) / weights.sum()
    return x[order][np.searchsorted(share, [0.5 - 1e-9, 0.5 + 1e-9])].mean()


SHAPES = {
    "boxcar": np.ones_like,
    "gaussian": lambda z: stats.norm.pdf(z, scale=1 / 3),
    "epanechnikov": lambda z: 1 - z**2,
    "tricube": lambda z: (1 - z**3) ** 3,
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("slider", "twin"),
    [
        (detrend.SlidingMean, lambda x, weights: np.average(x, weights=weights)),
        (detrend.SlidingMedian, weighted_median),
        (detrend.Biweight, twins.reweighted(twins.bisquare, 5)),
    ],
    ids=["mean", "median", "biweight"],
)
def test_window_shapes_and_error_weights(slider, twin, shape):
    rng = np.random.default_rng(0)
    time = np.sort(rng.uniform(0, 3, 150))
    errors = rng.uniform(1e-3, 4e-3, 150)
    flux = 1 + 0.01 * np.sin(3 * time) + errors * rng.standard_t(3, 150)
    expected = []
    for at in time:
        near = twins.inside(time, at, LENGTH)
        weights = SHAPES[shape](np.abs(time[near] - at) / (LENGTH / 2)) / errors[near] ** 2
        expected.append(twin(flux[near], weights))
    table = {"time": time, "flux": flux, "flux_err": errors}
    trend = slider(window_shape=shape, weighted=True).transform(table).trend
    np.testing.assert_allclose(trend, expected, atol=1e-7, rtol=0)


def test_long_windows_over_many_blocks():
    rng = np.random.default_rng(1)
    time = np.arange(20_000) / 4320
    flux = 1 + 0.05 * np.sin(4 * time) * (time < 2) + 1e-4 * rng.standard_t(2, len(time))
    at = time[::97]
    expected = twins.slide(twins.reweighted(twins.bisquare, 5), time, flux, at, LENGTH)
    trend = detrend.Biweight().transform((time, flux)).trend
    np.testing.assert_allclose(trend[::97], expected, atol=1e-7, rtol=0)
