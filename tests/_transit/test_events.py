"""Templates and single-event statistics against dense algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from wotan_sk._transit.events import SingleEvents, WeightedDimming, snr_without_best, sums_on_lines
from wotan_sk._transit.model import blocked_light
from wotan_sk._transit.shape import template

SEEDS = st.integers(0, 10**6)


@settings(max_examples=25)
@given(SEEDS, st.floats(0.03, 0.3), st.booleans())
def test_events_match_dense_algebra(seed, duration, correlated):
    rng = np.random.default_rng(seed)
    time = np.sort(rng.choice(np.r_[0:2:0.02, 3:3.5:0.004], 150))  # gaps, ties, two cadences
    root = rng.normal(size=(150, 150)) if correlated else np.diag(rng.uniform(1, 2, 150))
    inverse, dimming = root @ root.T, rng.standard_t(1, 150)
    lags = 150 if correlated else 1
    band = np.array([np.pad(np.diagonal(inverse, k), (0, k)) for k in range(lags)]).T.copy()
    weighted = WeightedDimming(time, inverse @ dimming, [band], [(slice(0, 150), 0.02)])
    events = SingleEvents.match(weighted, duration, duration / 6, 3.5)
    # The kernel takes each point at the middle of its eighth of a step.
    rounded = (
        events.start + (np.floor((time - events.start) / events.step * 8) + 0.5) * events.step / 8
    )
    shapes = template(rounded - events.epochs[:, None], duration, 0.02)
    weight = np.sum(shapes @ inverse * shapes, axis=1)
    assert_allclose(events.weight, weight, atol=1e-6 * weight.max())
    seen = events.weight > 0
    assert_allclose(events.signal[seen], (shapes @ weighted.dimming)[seen], atol=1e-6)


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


def test_there_is_no_event_beyond_the_ends_of_the_series():
    events = SingleEvents(0.05, 0.01, np.full(100, 2.0), np.ones(100), start=3.0)
    signal, weight = events.at(np.array([2.5, 2.97, 3.5, 4.05, 4.5]))
    assert signal.tolist() == [0, 0, 2, 0, 0] and weight.tolist() == [0, 0, 1, 0, 0]


def test_calibration_follows_the_local_scatter():
    sigma = np.repeat([1.0, 2.0], 20_000)
    events = SingleEvents(0.05, 0.01, np.random.default_rng(0).normal(0.3, sigma), np.ones(40_000))
    score = events.calibrated().significance()
    assert [score[:20_000].std(), score[20_000:].std()] == pytest.approx([1, 1], abs=0.1)
    assert abs(score.mean()) < 0.03


def test_the_snr_without_the_best_transit():
    assert snr_without_best(np.array([40.0, 3, 3, 3, 3]), np.ones(5)) == pytest.approx(6)
    assert snr_without_best(np.array([40.0, 0]), np.array([1.0, 0])) == 0


@pytest.mark.parametrize("scale", [1e-30, 1e-12, 1e12, 1e30, 1e80])
def test_calibration_copes_with_errors_that_are_far_off(scale):
    noise = np.random.default_rng(0).normal(0.3, 1, 4000)
    score = SingleEvents(0.05, 0.01, scale * noise, np.ones(4000)).calibrated().significance()
    assert score.std() == (pytest.approx(1, abs=0.1) if scale > 1 else pytest.approx(0, abs=1e-9))


@pytest.mark.parametrize("numbers", [[4], [0, 1], [3, 4, 10, 16]], ids=str)
def test_sums_on_lines_match_a_plain_loop(numbers):
    table = np.random.default_rng(0).normal(size=(2, len(numbers), 7))
    sums = sums_on_lines(table, np.array(numbers))
    for first, last in np.ndindex(7, 7):
        ends = [numbers[0], max(numbers[-1], numbers[0] + 1)]
        columns = np.rint(np.interp(numbers, ends, [first, last])).astype(int)
        plain = sum(table[:, row, column] for row, column in enumerate(columns))
        assert_allclose(sums[:, first, last], plain)
