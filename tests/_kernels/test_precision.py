"""The band of a celerite precision against the dense inverse."""

import numpy as np
import pytest
from celerite2 import driver, terms
from numpy.testing import assert_allclose

from wotan_sk._kernels.precision import precision_band


@pytest.mark.parametrize(("size", "lags"), [(1, 1), (4, 9), (300, 1), (300, 12)])
@pytest.mark.parametrize("star", [0.1, 100.0])
def test_the_band_is_that_of_the_dense_inverse(size, lags, star):
    rng = np.random.default_rng(size)
    time = np.sort(rng.integers(0, 40, size) + rng.uniform(0, 0.3, size))
    white = np.where(rng.random(size) < 0.05, 1e100, rng.uniform(0.5, 2, size))
    process = terms.Matern32Term(sigma=star, rho=5.0) + terms.RealTerm(a=2.0, c=3.0)
    c, a, u, v = process.get_celerite_matrices(time, white)
    variances, gains = driver.factor(time, c, a, u, v, a.copy(), v.copy())
    band = precision_band(time, c, u, gains, variances, lags)
    inverse = np.pad(np.linalg.inv(process.to_dense(time, white)), ((0, 0), (0, lags)))
    rows = np.arange(size)[:, None]
    assert_allclose(band, inverse[rows, rows + np.arange(lags)], atol=1e-7)
