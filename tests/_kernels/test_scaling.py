"""The passes over single events against plain twins."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from wotan_sk._kernels.scaling import means_around, rescale, soften

SEEDS, SIZES, STEPS = st.integers(0, 10**6), st.integers(1, 200), st.integers(1, 7)


def events(seed, size):
    rng = np.random.default_rng(seed)
    weight = rng.uniform(0.5, 2, size) * (rng.random(size) > 0.2)
    return 2 * rng.standard_t(2, size) * np.sqrt(weight), weight


@settings(max_examples=40)
@given(SEEDS, SIZES, STEPS, st.integers(2, 12))
def test_means_around_leave_out_the_nearest_blocks(seed, size, block, reach):
    signal, weight = events(seed, size)
    where, means = np.flatnonzero(weight), np.empty(-(-size // block))
    totals = np.empty((2, len(means) + 2 * reach + 1))
    means_around(where, signal[where] ** 2, block, reach, 3.0, totals, means)
    distance = np.abs(where // block - np.arange(len(means))[:, None])
    counted = (distance >= 2) & (distance <= reach)
    assert_allclose(means, (counted @ signal[where] ** 2 + 3) / (counted.sum(axis=1) + 3))


@settings(max_examples=40)
@given(SEEDS, SIZES, STEPS)
def test_rescale(seed, size, block):
    signal, weight = events(seed, size)
    precision, out = 1.0 + np.arange(-(-size // block)), np.empty((2, size))
    rescale(signal, weight, 0.3, precision, block, out)
    each = np.repeat(precision, block)[:size]
    assert_allclose(out, [(signal - 0.3 * np.sqrt(weight)) * each, weight * each])


@settings(max_examples=40)
@given(SEEDS, SIZES)
def test_soften_bends_only_strong_events(seed, size):
    signal, weight = events(seed, size)
    soften(signal, weight, 4.0, 6.0, out := np.empty(size))
    score = np.abs(signal) / np.sqrt(weight + 1e-300)
    bent = np.sign(signal) * np.sqrt(weight) * (6 - 8 / np.maximum(score, 4))
    assert_allclose(out, np.where(score > 4, bent, signal))
