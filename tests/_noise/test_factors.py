"""The factors of the holes against LAPACK's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wotan_sk._noise.factors import Factors, tiled

KERNEL = np.fft.irfft(1 / (1 + 100 / (1 + np.arange(513) / 10) ** 2))


def case(size):
    rng = np.random.default_rng(size)
    cells, slack = np.sort(rng.choice(1000, size, replace=False)), rng.uniform(0, 0.1, size)
    return cells, slack, KERNEL[np.abs(cells[:, None] - cells)] + np.diag(slack), rng


@pytest.mark.parametrize("size", [0, 1, 3, 15, 16, 17, 64, 203])
@pytest.mark.parametrize("count", [1, 16, 21])
def test_products(size, count):
    cells, slack, matrix, rng = case(size)
    given, columns = rng.normal(size=(size, count)), tiled(size, count)
    columns[:size, :count] = given
    found = Factors(KERNEL, cells, slack, np.array([[0, size]])).products(columns, count)
    assert_allclose(found, given.T @ np.linalg.solve(matrix, given), atol=1e-10)


def test_each_group_is_solved_alone():
    cells, slack, matrix, rng = case(120)
    groups, values = np.array([[0, 1], [1, 32], [33, 17], [50, 70]]), rng.normal(size=120)
    found = Factors(KERNEL, cells, slack, groups).solve(values)
    for own in (slice(first, first + size) for first, size in groups):
        assert_allclose(found[own], np.linalg.solve(matrix[own, own], values[own]), atol=1e-10)


def test_rounding_is_overcome_and_an_impossible_matrix_refused():
    cells, whole = np.arange(20), np.array([[0, 20]])
    assert np.isfinite(Factors(np.ones(20), cells, np.zeros(20), whole).solve(np.ones(20))).all()
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        Factors(np.ones(20), cells, np.full(20, -0.5), whole)
