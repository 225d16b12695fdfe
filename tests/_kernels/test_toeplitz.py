"""Schur's algorithm against LAPACK."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from wotan_sk._kernels.toeplitz import toeplitz_factor


@pytest.mark.parametrize("size", [1, 2, 17, 300])
def test_the_factor_is_choleskys(size):
    first_row = np.fft.irfft(np.random.default_rng(size).uniform(0.1, 10, 400))[:size]
    expected = np.linalg.cholesky(linalg.toeplitz(first_row))
    assert_allclose(np.tril(toeplitz_factor(first_row)), expected, atol=1e-12)


def test_a_spectrum_over_eleven_decades_is_factored_to_rounding():
    first_row = np.fft.irfft(1 / (1 + 1e11 / (1 + (np.arange(2000) / 3) ** 6)))[:600]
    factor = np.tril(toeplitz_factor(first_row))
    assert_allclose(factor @ factor.T, linalg.toeplitz(first_row), atol=1e-12)


def test_a_matrix_without_a_factor_is_refused():
    with pytest.raises(np.linalg.LinAlgError, match="not positive definite"):
        toeplitz_factor(np.array([1.0, 0.9, -0.9]))
