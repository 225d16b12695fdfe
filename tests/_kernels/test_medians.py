"""Medians by counting, against NumPy's."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_array_equal

from wotan_sk._kernels.medians import window_medians


@settings(max_examples=150)
@given(
    st.integers(0, 10**6),
    st.integers(1, 300),
    st.integers(1, 40),
    st.sampled_from([0, 1, 15]),
    st.sampled_from([1e-200, 1e-9, 1, 1e9, 1e200]),
    st.sampled_from([0, 0.6, -1e6]),
)
def test_medians_are_exact_with_outliers_ties_and_a_poor_guess(
    seed, size, step, digits, scale, guess
):
    values = scale * np.random.default_rng(seed).standard_cauchy(size + 100).round(digits)
    expected = np.median(sliding_window_view(values, size)[::step], axis=1)
    window_medians(values, size, step, guess, found := np.empty(len(expected)))
    assert_array_equal(found, expected)


def test_values_that_are_not_numbers_end_the_bisection():
    window_medians(np.full(50, np.nan), 50, 0, 0.0, found := np.zeros(1))
    assert not np.isfinite(found).any()
