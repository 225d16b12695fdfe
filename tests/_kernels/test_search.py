"""The search's kernels against plain twins."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from wotan_sk._kernels.events import best_ephemeris, train_power
from wotan_sk._kernels.folding import fold_periods

SEEDS = st.integers(0, 10**6)


def slow_folds(rows, first, stop, depth=0, block=0):
    """The recursive definition: each drift is a fold of the head plus a turned one of the tail."""
    if stop - first == 1:
        return [rows[first]]
    middle = ((2 * block + 1) * len(rows)) >> (depth + 1)
    head = slow_folds(rows, first, middle, depth + 1, 2 * block)
    tail = slow_folds(rows, middle, stop, depth + 1, 2 * block + 1)
    folds = []
    for drift in range(stop - first):
        share = drift * (1 / (stop - first - 1))
        h, t = (int(share * (len(half) - 1) + 0.5) for half in (head, tail))
        folds.append(head[h] + np.roll(tail[t], t - drift, axis=-1))
    return folds


@settings(max_examples=60)
@given(SEEDS, st.integers(1, 70), st.floats(1.01, 40), st.sampled_from([0, 0.3, 0.95]))
def test_fold_matches_the_recursion(seed, base, orbits, gaps):
    rng = np.random.default_rng(seed)
    size = int(base * orbits) + 1
    weight = rng.uniform(0.5, 2, size) * (rng.random(size) >= gaps)
    signal = rng.standard_t(2, size) * weight
    count = -(-size // base)
    padded = np.pad([signal, weight], ((0, 0), (0, count * base - size)))
    folds = slow_folds(padded.reshape(2, count, base).swapaxes(0, 1), 0, count)[:-1]
    expected = [np.max(np.maximum(n, 0) ** 2 / np.maximum(w, 1e-30)) for n, w in folds]
    periods = base * base / (base - np.arange(count - 1) / (count - 1))
    periods = periods[periods < base + 1]
    power, _ = fold_periods(signal, weight, base, base + 1, np.append(periods - 1e-9, base + 1))
    assert_allclose(power, expected[: len(periods)], rtol=1e-3, atol=1e-4)


@settings(max_examples=30)
@given(SEEDS, st.floats(20, 300))
def test_fold_finds_a_train_of_any_period(seed, period):
    rng = np.random.default_rng(seed)
    offset = (np.arange(3000) - rng.uniform(0, period) + period / 2) % period - period / 2
    signal = np.maximum(1 - np.abs(offset) / 3, 0)  # what a transit of three bins leaves
    power, periods = fold_periods(signal, np.ones(3000), 15, 320, np.arange(15, 320.0))
    assert periods[np.argmax(power)] == pytest.approx(period, abs=2 * period / 3000)
    assert power.max() > 0.55 * 3000 / period


def series_at(series, period, epoch):
    return np.interp(
        np.arange(epoch % period, len(series) - 1, period), np.arange(len(series)), series
    )


@settings(max_examples=30)
@given(SEEDS)
def test_orbit_sums(seed):
    rng = np.random.default_rng(seed)
    weight = rng.uniform(0.5, 2, 200)
    signal = (rng.standard_t(2, 200) + 0.5) * weight
    periods, epochs = rng.uniform(5, 60, 4), rng.uniform(-100, 300, 5)
    pairs = [(period, epoch) for period in periods for epoch in epochs]
    snr = [series_at(signal, *p).sum() / np.sqrt(series_at(weight, *p).sum()) for p in pairs]
    best = pairs[np.argmax(snr)]
    assert best_ephemeris(signal, weight, periods, epochs) == best

    n, w = series_at(signal, *best), series_at(weight, *best)
    expected = np.outer(n.sum() / w.sum() * 1.2 ** np.arange(1.0, -9, -1), np.sqrt(w))
    seen = n / np.sqrt(w)
    gains = 2 * stats.t.logpdf(seen, 8, expected, np.hypot(1, 0.15 * expected))
    gains -= 2 * stats.t.logpdf(seen, 8)
    total = gains.sum(axis=1)
    capped = np.minimum(total, 3 * (total - gains.max(axis=1, initial=0)))
    assert train_power(signal, weight, *best, 8.0, 0.15) == pytest.approx(max(capped.max(), 0))
