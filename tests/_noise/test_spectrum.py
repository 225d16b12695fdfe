"""The estimated spectrum against the one from which a series was drawn."""

from dataclasses import astuple

import numpy as np
import pytest

from wotan_sk._noise.spectrum import estimate_spectrum

SIZE = 4096
FREQUENCY = np.arange(SIZE // 2 + 1)


def drawn(spectrum, seed=0):
    white = np.random.default_rng(seed).normal(size=SIZE)
    return np.fft.irfft(np.fft.rfft(white) * np.sqrt(spectrum), SIZE)


@pytest.mark.parametrize("red", [0, 1e2, 1e5])
def test_the_continuum_is_unbiased(red):
    spectrum = 4 + red / (1 + (FREQUENCY / 40) ** 4)
    ratio = estimate_spectrum(drawn(spectrum), SIZE).continuum / spectrum
    assert np.median(ratio) == pytest.approx(1, abs=0.1)
    assert np.all(np.abs(np.log(ratio[20:])) < 1)


def test_a_line_is_in_the_total_and_not_in_the_continuum():
    series = drawn(np.ones(len(FREQUENCY))) + np.sin(2 * np.pi * 700 * np.arange(SIZE) / SIZE)
    total, continuum = astuple(estimate_spectrum(series, SIZE))
    assert continuum[700] == pytest.approx(1, abs=0.2)
    assert (total - continuum)[690:711].sum() == pytest.approx(SIZE / 4, rel=0.2)


@pytest.mark.parametrize("snr", [15, 60])
def test_the_lines_hold_the_chi_squared_of_a_wave(snr):
    noise, wave = drawn(np.ones(len(FREQUENCY))), np.sin(2 * np.pi * 700 * np.arange(SIZE) / SIZE)
    series = noise + snr * wave / np.linalg.norm(wave)
    spectra = (estimate_spectrum(flux, SIZE) for flux in (series, noise))
    held, by_chance = (2 * np.sum(one.total / one.continuum - 1) for one in spectra)
    assert held == pytest.approx(snr**2, rel=0.3) and by_chance < 50
