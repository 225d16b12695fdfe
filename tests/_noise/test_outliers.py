"""Flares and dips, told apart in correlated noise."""

import numpy as np

from wotan_sk._noise.outliers import Outliers
from wotan_sk._noise.stationary import Stationary
from wotan_sk._transit.shape import template

SIZE = 1000
CELLS = np.arange(SIZE)
NONE = Outliers(np.zeros(SIZE, bool), np.zeros(SIZE, bool))
SPECTRUM = 1 + 1e4 / (1 + (np.arange(SIZE // 2 + 1) / 5) ** 4)


def flagged(excursion):
    white = np.random.default_rng(0).normal(size=SIZE)
    series = np.fft.irfft(np.fft.rfft(white) * np.sqrt(SPECTRUM), SIZE) + excursion
    return NONE.with_more(Stationary(SPECTRUM, np.zeros(SIZE)), series, (30, 20), 1.0), series


def decay(length):
    return np.exp(-np.abs(CELLS - 500) / length) * (CELLS >= 500)


def test_a_flare_and_a_dip_are_told_apart():
    flare, _ = flagged(-30 * decay(3))
    assert flare.flares[500:508].all() and not flare.dips[480:520].any()
    dip, _ = flagged(15 * template(CELLS - 500.0, 9, 1.0))
    assert dip.dips[496:505].all() and not dip.flares[480:520].any()


def test_a_brightening_is_flagged_as_a_flare():
    finder, _ = flagged(-15 * template(CELLS - 500.0, 9, 1.0))
    assert finder.flares[496:505].all() and not finder.dips[480:520].any()


def test_a_flag_is_judged_by_the_flux_that_it_covers():
    spans = [(start <= CELLS) & (start + 10 > CELLS) for start in (100, 200, 300)]
    bright, low, in_transit = spans
    flags = Outliers(flares=in_transit, dips=bright | low)
    judged = flags.judged(5.0 * low - 5.0 * bright, in_transit, NONE.dips)
    assert np.array_equal(judged.flares, bright) and np.array_equal(judged.dips, low | in_transit)


def test_flux_without_slow_noise_has_no_outliers_that_white_noise_could_make():
    transform = np.fft.rfft(np.random.default_rng(0).normal(size=SIZE))
    transform[:40] = 0  # as a detrender leaves it
    series = np.fft.irfft(transform, SIZE) + 0.25 * template(CELLS - 500.0, 90, 1.0)
    process = Stationary(np.ones(SIZE // 2 + 1), np.zeros(SIZE))
    unheld, held = (NONE.with_more(process, series, (200, 100), white) for white in (1e-9, 1.0))
    assert unheld.dips.sum() > 50 and (held.dips | held.flares).sum() < 10
