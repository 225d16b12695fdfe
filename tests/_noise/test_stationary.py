"""The stationary process against dense algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

from wotan_sk._noise.stationary import Stationary

SEEDS = st.integers(0, 10**6)


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([0.05, 0.5]))
def test_process_with_holes_matches_the_dense_inverse(seed, missing):
    rng = np.random.default_rng(seed)
    spectrum = 1 + 1e5 / (1 + (np.arange(101) / 3) ** 4)
    holes, series = rng.random(200) < missing, rng.normal(size=200)
    holes[-20:] = True
    seen = np.flatnonzero(~holes)
    inverse = np.linalg.inv(linalg.circulant(np.fft.irfft(spectrum))[np.ix_(seen, seen)])
    process = Stationary(spectrum, 200)
    weighted = process.weigh(process.fill(series, holes))
    assert_allclose(weighted[seen], inverse @ series[seen], atol=1e-7)
    band = process.precision(holes, 5)
    for i, j in zip(*np.nonzero(np.triu(seen - seen[:, None] < 5)), strict=True):
        assert band[seen[i], seen[j] - seen[i]] == pytest.approx(inverse[i, j], abs=1e-7)


@settings(max_examples=15)
@given(SEEDS)
def test_holes_are_filled_with_the_conditional_mean(seed):
    rng = np.random.default_rng(seed)
    spectrum = 1 + 1e3 / (1 + (np.arange(61) / 3) ** 2)
    holes, series = rng.random(120) < 0.3, rng.normal(size=120)
    covariance = linalg.circulant(np.fft.irfft(spectrum))
    expected = covariance[holes][:, ~holes] @ np.linalg.solve(
        covariance[~holes][:, ~holes], series[~holes]
    )
    filled = Stationary(spectrum, 120).fill(series, holes)
    assert_allclose(filled[holes], expected, atol=1e-8)
    assert_array_equal(filled[~holes], series[~holes])
