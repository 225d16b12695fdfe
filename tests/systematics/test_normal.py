import numpy as np
from numpy.testing import assert_allclose

from wotan_sk.systematics._normal import BandedNormal


def test_the_band_gives_what_the_dense_equations_give():
    rng, size = np.random.default_rng(0), 40
    places = rng.random(size)
    blocks = [rng.permutation(np.argsort(places)[start : start + 9]) for start in range(0, 36, 4)]
    rows = [rng.normal(size=(len(block), 30)) for block in blocks]
    pairs, right = np.array([block[:2] for block in blocks]), rng.normal(size=size)
    dense = np.zeros((size, size))
    for block, own in zip(blocks, rows, strict=True):
        dense[np.ix_(block, block)] += own @ own.T
        dense[np.ix_(block[:2], block[:2])] += [[4, -6], [-6, 9]]
    normal = BandedNormal(places, blocks, [(pairs, np.array([2.0, -3.0]))])
    expected = np.linalg.solve(dense, right)
    assert_allclose(normal.solve([own @ own.T for own in rows], right), expected)
    assert_allclose((normal.whitened(right[:, None]) ** 2).sum(), right @ expected)
