"""The sliders against outside references, and their edges, masks and workers."""

import inspect
import tracemalloc

import numpy as np
import pytest
from astropy.stats import biweight_location
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal
from statsmodels.robust import norms, scale
from statsmodels.robust.robust_linear_model import RLM

from tests._kernels.slider_twins import slide
from tests.benchmarks.timing import sample_curve
from wotan_sk import LightCurve, detrend
from wotan_sk.detrend import Biweight, MedianFilter, SavitzkyGolay, SlidingMean, SlidingMedian

NOISE = 1e-3
TIME = np.arange(90) / 48
FLUX = 1 + 4e-3 * np.sin(3 * TIME) + NOISE * np.random.default_rng(0).standard_t(3, len(TIME))
FLUX /= np.median(FLUX)


def trend(step, time=TIME, flux=FLUX, mask=None):
    return step.transform(LightCurve(time, flux, mask=mask)).trend


def rlm(norm, **options):
    return lambda x: RLM(x, np.ones(len(x)), M=norm).fit(**options).params[0]


CONVERGED = {"conv": "coefs", "tol": 1e-13, "maxiter": 1000}
HAMPEL = norms.Hampel(1.7, 3.4, 8.5)


@pytest.mark.parametrize(
    ("step", "reference"),
    [
        (Biweight(c=6, max_iter=1), biweight_location),
        (detrend.Huber(c=1.2), lambda x: scale.Huber(c=1.2, maxiter=1000)(x)[0]),
        (detrend.Hampel(), rlm(HAMPEL)),
        (detrend.Ramsay(), rlm(norms.RamsayE(0.3))),
        (detrend.Hampel(tol=1e-8), rlm(HAMPEL, **CONVERGED)),
        (detrend.Ramsay(c=0.5, tol=1e-8), rlm(norms.RamsayE(0.5), **CONVERGED)),
        (detrend.MEstimator(), rlm(norms.HuberT(), **CONVERGED)),
        (detrend.MEstimator(norm=norms.AndrewWave()), rlm(norms.AndrewWave(), **CONVERGED)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_matches_astropy_and_statsmodels(step, reference):
    expected = slide(reference, TIME, FLUX, TIME[::3], 0.5)
    assert_allclose(trend(step)[::3], expected, atol=1e-4 * NOISE, rtol=0)


def test_m_estimator_settles_on_a_value_that_most_points_share():
    flux = np.where(np.arange(90) % 5, 0.0, 1e3)
    assert_allclose(trend(detrend.MEstimator(mode="subtract"), flux=flux), 0, atol=1e-9)


@pytest.mark.parametrize("origin", [0.0, 0.1, 1325.3, 2457000.7])
def test_a_point_half_a_window_away_counts_on_the_early_side_only(origin):
    means = trend(SlidingMean(), origin + TIME, 1 + np.arange(90.0))
    assert_allclose(means[12:-12], 0.5 + np.arange(12, 78))


def test_a_window_with_one_point_gives_nan():
    time, flux = [0, 0.1, 0.2, 1, 2, 2.1], [1, 1.1, 1.2, 1.3, 1.4, 1.5]
    assert_allclose(
        trend(SlidingMedian(break_tolerance=np.inf), time, flux),
        [1.1, 1.1, 1.1, np.nan, 1.45, 1.45],
    )


@pytest.mark.parametrize("edge", ["shrink", "mirror", "constant", "wrap"])
def test_segments_do_not_see_each_other(edge):
    step = Biweight(edge=edge, break_tolerance=0.05)
    time, flux = np.r_[TIME, 1.93, TIME + 2], np.r_[FLUX, 7, 2 * FLUX]
    mask = np.abs(TIME - 0.1) < 0.05
    alone = trend(step, mask=mask)
    assert_allclose(
        trend(step, time, flux, np.r_[mask, False, mask]), np.r_[alone, np.nan, 2 * alone]
    )


@pytest.mark.parametrize("edge", ["mirror", "wrap"])
def test_edges_match_scipy(edge):
    expected = ndimage.median_filter(FLUX, 25, mode=edge)
    assert_allclose(trend(SlidingMedian(25 / 48, edge=edge)), expected)
    assert_allclose(trend(MedianFilter(25, edge=edge)), expected)
    assert_allclose(
        trend(SavitzkyGolay(25, edge=edge)), signal.savgol_filter(FLUX, 25, 2, mode=edge)
    )


def test_constant_edge_pads_with_the_outer_median():
    padded = np.pad(FLUX, 12, "median", stat_length=13)
    expected = np.convolve(padded, np.full(25, 1 / 25), "valid")
    assert_allclose(trend(SlidingMean(25 / 48, edge="constant")), expected)


@pytest.mark.parametrize(("size", "order"), [(5, 0), (24, 2), (31, 5), (89, 3)])
def test_cadence_filters_match_scipy(size, order):
    odd, inner = size | 1, slice(size // 2, -(size // 2))
    assert_allclose(
        trend(SavitzkyGolay(size, polyorder=order)), signal.savgol_filter(FLUX, odd, order)
    )
    assert_array_equal(trend(MedianFilter(size))[inner], signal.medfilt(FLUX, odd)[inner])


def test_savitzky_golay_fits_one_polynomial_to_a_short_segment():
    assert_allclose(trend(SavitzkyGolay(301)), np.polyval(np.polyfit(TIME, FLUX, 2), TIME))


@pytest.mark.parametrize("step", [MedianFilter(), SavitzkyGolay()], ids=repr)
def test_cadence_filters_carry_a_slope_across_a_mask(step):
    line, mask = 1 + 0.1 * TIME, np.abs(TIME - 0.9) < 0.2
    assert_allclose(trend(step, flux=np.where(mask, 0.5, line), mask=mask)[12:-12], line[12:-12])


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (SavitzkyGolay(5, polyorder=4), "polyorder=4.*window_cadences=5"),
        (MedianFilter(0.5), "window_cadences must be an integer"),
        (detrend.Hampel(c=(3, 2, 8)), "c must be three numbers"),
        (detrend.Hampel(c=2.0), "c must be three numbers"),
        (detrend.TrimmedMean(proportion=0.5), "proportion must be.*< 0.5"),
        (detrend.MEstimator(norm=norms.HuberT), "norm must be"),
    ],
)
def test_bad_parameters_are_named(step, message):
    with pytest.raises(ValueError, match=message):
        trend(step)


def test_one_long_gapless_curve_is_split_over_workers():
    time, flux = sample_curve("2 min", 120_000)
    serial = trend(Biweight(break_tolerance=np.inf), time, flux)
    assert_allclose(
        trend(Biweight(break_tolerance=np.inf, n_jobs=2), time, flux), serial, rtol=1e-9
    )


def test_extra_memory_is_under_ten_times_the_input():
    time, flux = sample_curve("20 s")
    trend(Biweight())
    tracemalloc.start()
    trend(Biweight(), time, flux)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * (time.nbytes + flux.nbytes)


def test_a_subclass_can_override_estimate_trend():
    class Doubled(Biweight):
        def estimate_trend(self, segment):
            return 2 * super().estimate_trend(segment)

    time, flux = np.r_[TIME, TIME + 5], np.r_[FLUX, FLUX]
    assert_allclose(trend(Doubled(), time, flux), 2 * trend(Biweight(), time, flux))


@pytest.mark.parametrize("name", detrend._sliders.__all__)
def test_docstrings_list_the_parameters_in_order(name):
    step = getattr(detrend, name)
    listed = [line.split(" : ")[0] for line in inspect.getdoc(step).splitlines() if " : " in line]
    assert listed == list(inspect.signature(step).parameters)
