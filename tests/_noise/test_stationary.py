"""The stationary process against dense algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg

from wotan_sk._noise.stationary import Stationary

SEEDS = st.integers(0, 10**6)


def case(seed, size, missing, padding=20):
    """A process with holes and noisy cells, and the dense inverse covariance of all its cells."""
    rng = np.random.default_rng(seed)
    spectrum = 1 + 1e5 / (1 + (np.arange(size // 2 + 1) / 3) ** 4)
    extra = np.where(rng.random(size) < 0.1, rng.uniform(1, 100, size), 0)
    extra[rng.random(size) < missing] = extra[-padding:] = np.inf
    seen = np.ix_(*[np.flatnonzero(extra < np.inf)] * 2)
    inverse = np.zeros((size, size))
    inverse[seen] = np.linalg.inv((linalg.circulant(np.fft.irfft(spectrum)) + np.diag(extra))[seen])
    return Stationary(spectrum, extra), inverse, rng.normal(size=(3, size))


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([0.05, 0.5]), st.sampled_from([20, 250]))
def test_filling_and_products(seed, missing, padding):
    process, inverse, rows = case(seed, 600, missing, padding)
    assert_allclose(process.weigh(process.fill(rows[0], 1e-18)), inverse @ rows[0], atol=1e-6)
    assert_allclose(process.weigh(process.fill(rows[0], 1e-3)), inverse @ rows[0], atol=0.03)
    assert_allclose(process.weigh(process.fill_exactly(rows[0])), inverse @ rows[0], atol=1e-6)
    for cells in (np.arange(600), np.arange(90, 110)):
        part, expected = rows[:, cells], inverse[np.ix_(cells, cells)]
        assert_allclose(process.products(cells, part), part @ expected @ part.T, atol=1e-5)
        assert_allclose(process.precision(cells), expected, atol=1e-7)


@pytest.mark.parametrize("others", [0, 1, 30])
def test_a_long_run_of_holes_is_solved_as_any_others_are(others):
    process, _, rows = case(0, 600, 0.3, padding=250)
    run = np.arange(350, 600)
    holes = np.append(process.holes[process.holes < 349][:others], run)
    matrix = linalg.circulant(process.kernel) + np.diag(1 / np.maximum(process.extra, 1e-300))
    expected = np.linalg.solve(matrix[np.ix_(holes, holes)], rows[0, holes])
    assert_allclose(process._solver_with_run(holes[:others], run)(rows[0, holes]), expected, 1e-4)


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([0.05, 0.5]))
def test_the_band_of_the_precision(seed, missing):
    process, inverse, _ = case(seed, 200, missing)
    band = process.band(5)
    for lag in range(5):
        assert_allclose(band[:128, lag], np.diagonal(inverse, lag)[:128], atol=1e-7)
