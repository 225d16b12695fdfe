import numpy as np
import pytest
from numpy.testing import assert_allclose

from wotan_sk.detrend._fits._pieces import Pieces


@pytest.mark.parametrize("seed", range(3))
def test_pieces_give_the_least_squares_of_the_points(seed):
    rng = np.random.default_rng(seed)
    time = np.sort(rng.uniform(0, 40, 3000))
    time = time[np.abs(time - 17) > 0.2]
    y, precision = rng.normal(size=len(time)), rng.uniform(0.5, 2, len(time))

    def waves(at):
        return np.cos(np.outer(np.linspace(0, 6, 30), at) + np.arange(30)[:, None])

    pieces = Pieces(time, y, precision, 6.0)
    assert len(pieces.nodes) < len(time) / 2
    basis = pieces.coefficients(waves(pieces.nodes))
    assert_allclose(pieces.values(basis), waves(time), atol=1e-11)
    rows, right = pieces.equations(basis)
    plain = np.linalg.lstsq((waves(time) * precision).T, y * precision)[0]
    assert_allclose(np.linalg.lstsq(rows.T, right)[0], plain, atol=1e-9)
