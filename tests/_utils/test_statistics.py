"""Weighted medians against plain ones."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from wotan_sk._utils.statistics import weighted_median, weighted_medians


@given(st.integers(0, 10**6), st.lists(st.integers(1, 9), min_size=1, max_size=6))
def test_each_group_has_its_own_median(seed, sizes):
    rng = np.random.default_rng(seed)
    group = rng.permutation(np.repeat(range(len(sizes)), sizes))
    values, weights = rng.normal(size=len(group)), rng.uniform(0.1, 10, len(group))
    members = [group == number for number in range(len(sizes))]
    plain = [np.median(values[own]) for own in members]
    assert_allclose(weighted_medians(values, 1.0 + group, group), plain, atol=1e-12)
    alone = [weighted_median(values[own], weights[own]) for own in members]
    assert_allclose(weighted_medians(values, weights, group), alone, atol=1e-12)


def test_the_median_lies_by_the_value_with_most_of_the_weight():
    assert abs(weighted_median(np.array([1.0, 2, 3, 4]), np.array([1.0, 1, 1, 1000])) - 4) < 0.01
