import numpy as np
import pytest
from numpy.testing import assert_allclose

from wotan_sk._kernels.lane_steps import LONGEST
from wotan_sk.detrend import Biweight


def plain_biweight(values, c=5.0):
    centre = np.median(values)
    reach = c * np.median(np.abs(values - centre))
    for _ in range(2000):
        weights = np.maximum(1 - ((values - centre) / reach) ** 2, 0) ** 2
        centre, before = weights @ values / weights.sum(), centre
        if abs(centre - before) < 1e-13:
            break
    return centre


@pytest.mark.parametrize("size", [5, 12, 25, LONGEST])
def test_short_windows_match_plain_reweighting(size):
    rng = np.random.default_rng(size)
    time = 0.01 * np.delete(np.arange(330), rng.choice(330, 15, replace=False))
    flux = 1 + 1e-3 * rng.standard_t(3, len(time)) - 0.01 * (np.abs(time - 1.5) < 0.06)
    half = 0.005 * size - 1e-4
    plain = [plain_biweight(flux[np.abs(time - t) < half]) for t in time]
    assert_allclose(Biweight(2 * half).transform((time, flux)).trend, plain, atol=1e-7, rtol=0)
