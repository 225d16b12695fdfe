"""The parts of a stationary inverse covariance against the whole matrix."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

from wotan_sk._kernels.holes import among, band_among, between

SIZE = 50
KERNEL = np.fft.irfft(1 / (1 + np.arange(SIZE // 2 + 1.0)), SIZE)
WHOLE = linalg.circulant(KERNEL)


def some_cells(rng, count):
    return np.sort(rng.choice(SIZE, count, replace=False))


@pytest.mark.parametrize("counts", [(0, 5), (7, 1), (20, SIZE)])
def test_between_two_lists_of_cells(counts):
    rng = np.random.default_rng(0)
    rows, columns = (some_cells(rng, count) for count in counts)
    out = np.empty(counts)
    between(KERNEL, rows, columns, out)
    assert_allclose(out, WHOLE[np.ix_(rows, columns)], atol=1e-15)


def test_among_holes_and_noisy_cells():
    rng = np.random.default_rng(1)
    holes, extra = some_cells(rng, 20), np.where(rng.random(SIZE) < 0.5, np.inf, 3.0)
    out = np.zeros((20, 20))
    among(KERNEL, extra, holes, 1e-3, out)
    expected = (WHOLE + np.diag(1 / extra + 1e-3 * KERNEL[0]))[np.ix_(holes, holes)]
    assert_allclose(out, np.triu(expected), atol=1e-15)


@pytest.mark.parametrize("lags", [1, 4, 40])
def test_a_band_among_the_kept_cells(lags):
    rng = np.random.default_rng(2)
    cells, kept, band = some_cells(rng, 30), rng.random(30) < 0.8, rng.normal(size=(SIZE, lags))
    expected, out = np.zeros((2, 30, lags))
    for i, j in zip(*np.triu_indices(30), strict=True):
        if kept[i] and kept[j] and cells[j] - cells[i] < lags:
            expected[i, j - i] = band[cells[i], cells[j] - cells[i]]
    band_among(band, cells, kept, out)
    assert_array_equal(out, expected)
