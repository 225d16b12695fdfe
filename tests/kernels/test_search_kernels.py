"""The search's kernels against plain twins."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, stats

from wotan_sk._kernels.events import best_orbit, train_power
from wotan_sk._kernels.folding import fold_periods
from wotan_sk._transit_model import blocked_light
from wotan_sk.search._events import Events, template
from wotan_sk.search._sample import Dips
from wotan_sk.search._stationary import Stationary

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
    assert best_orbit(signal, weight, periods, epochs) == best

    n, w = series_at(signal, *best), series_at(weight, *best)
    expected = np.outer(n.sum() / w.sum() * 1.2 ** np.arange(1.0, -9, -1), np.sqrt(w))
    seen = n / np.sqrt(w)
    gains = 2 * stats.t.logpdf(seen, 8, expected, np.hypot(1, 0.15 * expected))
    gains -= 2 * stats.t.logpdf(seen, 8)
    total = gains.sum(axis=1)
    capped = np.minimum(total, 3 * (total - gains.max(axis=1, initial=0)))
    assert train_power(signal, weight, *best, 8.0, 0.15) == pytest.approx(max(capped.max(), 0))


@settings(max_examples=25)
@given(SEEDS, st.floats(0.03, 0.3), st.booleans())
def test_events_match_dense_algebra(seed, duration, correlated):
    rng = np.random.default_rng(seed)
    time = np.sort(rng.choice(np.r_[0:2:0.02, 3:3.5:0.004], 150))  # gaps, ties, two cadences
    root = rng.normal(size=(150, 150)) if correlated else np.diag(rng.uniform(1, 2, 150))
    inverse, dimming = root @ root.T, rng.standard_t(1, 150)
    lags = 150 if correlated else 1
    band = np.array([np.pad(np.diagonal(inverse, k), (0, k)) for k in range(lags)]).T.copy()
    dips = Dips(time, inverse @ dimming, band, [(slice(0, 150), 0.02)])
    events = Events.match(dips, duration, duration / 6, 3.5)
    # The kernel takes each point at the middle of its eighth of a step.
    rounded = (np.floor(time / events.step * 8) + 0.5) * events.step / 8
    shapes = template(
        rounded - events.step * np.arange(len(events.signal))[:, None], duration, 0.02
    )
    weight = np.sum(shapes @ inverse * shapes, axis=1)
    assert_allclose(events.weight, weight, atol=1e-6 * weight.max())
    seen = events.weight > 0
    assert_allclose(events.signal[seen], (shapes @ dips.weighted)[seen], atol=1e-6)


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([0.05, 0.5]))
def test_process_with_holes_matches_the_dense_inverse(seed, missing):
    rng = np.random.default_rng(seed)
    spectrum = 1 + 1e5 / (1 + (np.arange(101) / 3) ** 4)
    holes, series = rng.random(200) < missing, rng.normal(size=200)
    holes[-20:] = True
    seen = np.flatnonzero(~holes)
    inverse = np.linalg.inv(linalg.circulant(np.fft.irfft(spectrum))[np.ix_(seen, seen)])
    process = Stationary(spectrum, 200)
    weighted = process.weigh(process.fill(series, holes))
    assert_allclose(weighted[seen], inverse @ series[seen], atol=1e-7)
    band = process.precision(holes, 5)
    for i, j in zip(*np.nonzero(np.triu(seen - seen[:, None] < 5)), strict=True):
        assert band[seen[i], seen[j] - seen[i]] == pytest.approx(inverse[i, j], abs=1e-7)


@settings(max_examples=20)
@given(SEEDS, st.floats(0.02, 2), st.floats(1e-3, 0.1))
def test_template_is_the_mean_over_the_exposure(seed, duration, exposure):
    offset = np.random.default_rng(seed).uniform(-1, 1, 30) * (duration + exposure)
    moments = offset[:, None] + exposure * np.linspace(-0.5, 0.5, 2001)
    separation = np.hypot(2 * moments / duration * np.sqrt(1.04**2 - 0.4**2), 0.4)
    blocked = blocked_light(np.append(separation, 0.4), 0.04, (0.4, 0.25))
    expected = blocked[:-1].reshape(moments.shape).mean(axis=1) / blocked[-1]
    assert_allclose(
        template(offset, duration, exposure),
        expected,
        atol=0.06 if exposure < duration / 50 else 0.01,
    )


def test_calibration_follows_the_local_scatter():
    sigma = np.repeat([1.0, 2.0], 20_000)
    events = Events(0.05, 0.01, np.random.default_rng(0).normal(0.3, sigma), np.ones(40_000))
    score = events.calibrated().significance()
    assert [score[:20_000].std(), score[20_000:].std()] == pytest.approx([1, 1], abs=0.1)
    assert abs(score.mean()) < 0.03
