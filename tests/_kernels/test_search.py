"""The search's kernels against plain twins."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from wotan_sk._kernels.events import train_power, train_sums
from wotan_sk._kernels.folding import fold_periods, keep_best, merged

SEEDS = st.integers(0, 10**6)


def slow_folds(rows, full):
    """The recursive definition: each drift is a fold of the head plus a turned one of the tail."""
    if len(full) == 1:
        return [rows[full[0]]]
    middle = len(full) // 2
    while 2 * full[middle - 1] > full[0] + full[-1]:
        middle -= 1
    while 2 * full[middle] < full[0] + full[-1]:
        middle += 1
    head, tail, folds = slow_folds(rows, full[:middle]), slow_folds(rows, full[middle:]), []
    for drift in range(full[-1] - full[0] + 1):
        share = drift * (1 / (full[-1] - full[0]))
        h, t = (int(share * (len(half) - 1) + 0.5) for half in (head, tail))
        folds.append(head[h] + np.roll(tail[t], t - drift, axis=-1))
    return folds


@settings(max_examples=60)
@given(SEEDS, st.integers(1, 70), st.floats(1.01, 40), st.sampled_from([0, 0.3, 0.95]))
def test_fold_matches_the_recursion(seed, base, orbits, gaps):
    rng = np.random.default_rng(seed)
    size = int(base * orbits) + 1
    weight = rng.uniform(0.5, 2, size) * (rng.random(size) >= gaps)
    weight[[0, -1]] = 1
    signal = rng.standard_t(5, size) * np.sqrt(weight)
    count = -(-size // base)
    padded = np.pad([signal, weight], ((0, 0), (0, count * base - size)))
    rows = padded.reshape(2, count, base).swapaxes(0, 1)
    folds = slow_folds(rows, np.flatnonzero(rows[:, 1].any(axis=1)))[:-1]
    expected = [np.max(np.maximum(n, 0) / np.sqrt(w + 1e-30)) for n, w in folds]
    periods = base * base / (base - np.arange(count - 1) / (count - 1))
    periods = periods[periods < base + 1 - 1e-6]
    power, _ = fold_periods(
        signal, weight, base, base + 1, np.append(periods - 1e-9, base + 1 - 1e-6)
    )
    assert_allclose(np.sqrt(power), expected[: len(periods)], atol=0.03)


@pytest.mark.parametrize("rows", [3_000, 40_000])
def test_rounding_keeps_the_power_of_very_many_transits(rows):
    signal = np.random.default_rng(0).normal(size=20 * rows)
    signal[7::20] += 12 / np.sqrt(rows)
    power, _ = fold_periods(signal, np.ones(len(signal)), 20, 21, np.array([20, 20 + 1e-9]))
    assert np.sqrt(power[0]) == pytest.approx(signal[7::20].sum() / np.sqrt(rows), abs=0.5)


@settings(max_examples=30)
@given(SEEDS, st.floats(20, 300))
def test_fold_finds_a_train_of_any_period(seed, period):
    rng = np.random.default_rng(seed)
    offset = (np.arange(3000) - rng.uniform(0, period) + period / 2) % period - period / 2
    signal = np.maximum(1 - np.abs(offset) / 3, 0)  # what a transit of three bins leaves
    power, periods = fold_periods(signal, np.ones(3000), 15, 320, np.arange(15, 320.0))
    assert periods[np.argmax(power)] == pytest.approx(period, abs=2 * period / 3000)
    assert power.max() > 0.55 * 3000 / period


@settings(max_examples=30)
@given(SEEDS, st.integers(2, 7), st.sampled_from([0, 1]))
def test_the_parts_of_a_fold_merge_to_the_whole(seed, parts, noise):
    signal = 1 + noise * np.random.default_rng(seed).normal(size=600)  # without noise, many ties
    fold = partial(fold_periods, signal, np.ones(600), 10, 200, np.geomspace(10, 200, 40))
    assert_array_equal(merged([fold(part, parts) for part in range(parts)]), fold())


@settings(max_examples=30)
@given(SEEDS)
def test_a_band_takes_the_cells_in_which_it_is_best(seed):
    rng = np.random.default_rng(seed)
    found, at, penalty, power, period = rng.uniform(1, 20, (5, 50))
    found[rng.random(50) < 0.5] = 0
    last = np.maximum.accumulate(np.where(found > 0, np.arange(50), 0))
    value, bands = np.maximum(found[last] - penalty, found[last] / 2), np.zeros(50, dtype=np.int8)
    expected = (
        np.maximum(value, power),
        np.where(value > power, at[last], period),
        3 * (value > power),
    )
    keep_best(found, at, penalty, 3, power, period, bands)
    assert_allclose([power, period, bands], expected)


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
    sums = np.empty((2, len(pairs)))
    train_sums(signal, weight, *np.array(pairs).T.copy(), sums)
    assert_allclose(sums[0] / np.sqrt(sums[1]), snr)

    n, w = series_at(signal, *best), series_at(weight, *best)
    expected = np.outer(n.sum() / w.sum() * 1.2 ** np.arange(1.0, -9, -1), np.sqrt(w))
    seen = n / np.sqrt(w)
    gains = 2 * stats.t.logpdf(seen, 8, expected, np.hypot(1, 0.15 * expected))
    gains -= 2 * stats.t.logpdf(seen, 8)
    total = gains.sum(axis=1)
    capped = np.minimum(total, 3 * (total - gains.max(axis=1, initial=0)))
    assert train_power(signal, weight, *best, 8.0, 0.15, np.empty(100)) == pytest.approx(
        max(capped.max(), 0)
    )
