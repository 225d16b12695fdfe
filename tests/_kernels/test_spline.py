"""The banded solver against dense linear algebra on scipy's B-splines."""

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline

from tests.detrend._fits.curves import awkward_points
from wotan_sk.detrend._fits._banded import BandedSpline, even_knots


def dense(time, n_intervals):
    step = np.ptp(time) / n_intervals
    knots = time[0] + step * np.arange(-3, n_intervals + 4)
    design = BSpline.design_matrix(time, knots, 3, extrapolate=True).toarray()
    return design, np.diff(np.eye(n_intervals + 3), 2, axis=0)


def dense_fit(design, curvature, y, weights, penalty):
    """Fitted values and degrees of freedom."""
    rows = np.sqrt(weights)[:, None] * design
    inverse = np.linalg.pinv(np.vstack((rows, np.sqrt(penalty) * curvature)))[:, : len(y)]
    return design @ (inverse @ (np.sqrt(weights) * y)), np.sum(rows * inverse.T)


@settings(max_examples=60)
@given(awkward_points())
def test_least_squares(points):
    time, y, weights = points
    n_intervals = 1 + len(time) // 12
    fitted = BandedSpline(time, even_knots(time, n_intervals)).fit(y, weights)
    expected, _ = dense_fit(*dense(time, n_intervals), y, weights, 1e-7)
    used = weights > 0
    assert_allclose(fitted[used], expected[used], rtol=0, atol=1e-6 * np.abs(y).max())


@settings(max_examples=60)
@given(awkward_points())
def test_penalised_fit_and_its_freedom(points):
    time, y, weights = points
    n_intervals = 1 + len(time) // 5
    spline = BandedSpline(time, even_knots(time, n_intervals))
    fitted = spline.fit_penalized(y, weights, np.array([0.3]), 1.0)
    expected, freedom = dense_fit(*dense(time, n_intervals), y, weights, 0.3)
    assert_allclose(fitted, expected, rtol=0, atol=1e-6 * np.abs(y).max())
    assert spline.degrees_of_freedom == pytest.approx(freedom, rel=1e-6)


@pytest.mark.parametrize("degree", [0, 1, 2, 3])
def test_one_piece_is_a_polynomial(degree):
    rng = np.random.default_rng(degree)
    time, y = np.sort(rng.random(200)), rng.normal(size=200)
    spline = BandedSpline(time, time[[0, -1]], degree)
    spline.fit(y, np.ones(200))
    at = np.linspace(-0.1, 1.1, 9)
    assert_allclose(spline(at), np.polyval(np.polyfit(time, y, degree), at), atol=1e-4)


def test_the_penalty_spares_a_line_on_uneven_knots():
    time = np.linspace(0, 5, 100)
    spline = BandedSpline(time, np.array([0, 1, 1.2, 3, 5]))
    assert_allclose(spline.fit_penalized(time, np.ones(100), np.array([1e6]), 1), time, atol=1e-6)


def test_knots_follow_the_points_and_not_the_span():
    time = np.r_[np.arange(0, 2, 0.02), 1e7 + np.arange(0, 2, 0.02)]
    knots = even_knots(time, 20_000_000)
    assert len(knots) < 20
    assert_allclose(
        BandedSpline(time, knots).fit(np.sin(time), np.ones(200)), np.sin(time), atol=0.01
    )
