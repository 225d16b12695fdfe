import numpy as np
from numpy.testing import assert_allclose

from wotan_sk._kernels.paths import advance, turn

RNG = np.random.default_rng(0)


def test_advance_follows_each_path_through_the_block():
    odds, periods = RNG.uniform(0.5, 2, 41), np.array([6.3, 7.0, 8.5, 9.9])
    before, expected = RNG.random((4, 11)), np.zeros((4, 11))
    for (row, wait), weight in np.ndenumerate(before):
        places = wait + np.floor(np.arange(10) * periods[row] + 0.5).astype(int)
        expected[row, places[places >= 41][0] - 41] += weight * odds[places[places < 41]].prod()
    after = np.full((4, 11), np.nan)
    advance(odds, periods, before, after)
    assert_allclose(after, expected)


def test_turn_spreads_the_weight_over_neighbouring_periods():
    weights, out = np.zeros((81, 3)), np.empty((81, 3))
    weights[35:46] = RNG.random((11, 3))
    turn(weights, 0.5, 2.0, 0.0, out)
    chances = 0.5 ** np.abs(np.subtract.outer(np.arange(81), np.arange(81))) / 3
    assert_allclose(out, 2 * chances @ weights, atol=1e-9)
