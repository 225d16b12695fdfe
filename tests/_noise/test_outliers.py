"""Flares, jumps and dips, told apart in correlated noise."""

import numpy as np
import pytest
from scipy import linalg

from wotan_sk._noise.outliers import OutlierFinder
from wotan_sk._noise.stationary import Stationary
from wotan_sk._transit.template import template

SIZE = 1000
CELLS = np.arange(SIZE)
SPECTRUM = 1 + 1e4 / (1 + (np.arange(SIZE // 2 + 1) / 5) ** 4)


def flagged(excursion):
    white = np.random.default_rng(0).normal(size=SIZE)
    series = np.fft.irfft(np.fft.rfft(white) * np.sqrt(SPECTRUM), SIZE) + excursion
    finder = OutlierFinder(SIZE, 20)
    finder.flag(Stationary(SPECTRUM, np.zeros(SIZE)), series, 1.0)
    return finder, series


def decay(length):
    return np.exp(-np.abs(CELLS - 500) / length) * (CELLS >= 500)


def test_a_flare_and_a_dip_are_told_apart():
    flare, _ = flagged(-30 * decay(3))
    assert flare.flares[500:508].all() and not flare.dips[480:520].any()
    dip, _ = flagged(15 * template(CELLS - 500.0, 9, 1.0))
    assert dip.dips[496:505].all() and not dip.flares[480:520].any()


def test_a_jump_gets_its_generalised_least_squares_height():
    finder, series = flagged(40 * decay(64))
    weighted = np.linalg.solve(linalg.circulant(np.fft.irfft(SPECTRUM)), decay(64))
    height = weighted @ series / (weighted @ decay(64))
    assert finder.jumps[500] == pytest.approx(height, rel=0.01)
    assert not finder.dips[480:520].any()


def test_a_brightening_is_flagged_as_a_flare():
    finder, _ = flagged(-15 * template(CELLS - 500.0, 9, 1.0))
    assert finder.flares[496:505].all() and not finder.dips[480:520].any()


def test_only_small_flares_that_touch_a_transit_are_shoulders():
    finder, known, dimming = OutlierFinder(SIZE, 20), np.zeros(SIZE), np.zeros(SIZE)
    known[100:110] = 5
    for start, height in ((95, 2), (110, 20), (130, 2)):
        finder.flares[start : start + 5], dimming[start : start + 5] = True, -height
    assert np.flatnonzero(finder._shoulders(known, dimming)).tolist() == [95, 96, 97, 98, 99]


def test_flux_without_slow_noise_has_no_outliers_that_white_noise_could_make():
    transform = np.fft.rfft(np.random.default_rng(0).normal(size=SIZE))
    transform[:40] = 0  # as a detrender leaves it
    series = np.fft.irfft(transform, SIZE) + 0.25 * template(CELLS - 500.0, 90, 1.0)
    unheld, held = OutlierFinder(SIZE, 100), OutlierFinder(SIZE, 100)
    for finder, white in ((unheld, 0.0), (held, 1.0)):
        finder.flag(Stationary(np.ones(SIZE // 2 + 1), np.zeros(SIZE)), series, white)
    assert unheld.dips.sum() > 50 and (held.dips | held.flares).sum() < 10
