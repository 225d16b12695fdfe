"""Strict waves of the star, which a correction fits beside the instrument's terms."""

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from .._core.sampling import cadence
from .._utils.typing import Floats

_OVERSAMPLING = 8
_DOMINANT, _MAX_WAVES = 0.25, 4  # the share of what is left that a wave must explain
_STEPS = 3


def frequencies(time: Floats, values: Floats, least: float) -> Floats:
    """Radians a day of the peaks with over the share `least` of the variance, strongest first."""
    step = max(cadence(time), np.ptp(time) / len(time) / 4)
    series = np.bincount(np.rint((time - time[0]) / step).astype(int), values)
    size = fft.next_fast_len(_OVERSAMPLING * len(series), real=True)
    share = 2 * np.abs(fft.rfft(series, size)) ** 2 / (len(time) * (series @ series) or 1.0)
    peaks = ((share == maximum_filter1d(share, 4 * _OVERSAMPLING)) & (share > least)).nonzero()[0]
    return 2 * np.pi * peaks[np.argsort(-share[peaks])] / (size * step)


def sines(time: Floats, rates: Floats) -> Floats:
    """A row for the cosine of each rate, and then one for each sine."""
    angles = np.outer(rates, time)
    return np.vstack([np.cos(angles), np.sin(angles)])


def with_waves(time: Floats, values: Floats, terms: Floats) -> Floats:
    """`terms`, then the waves that dominate the rest, and rows for errors in their rates."""
    time, rates, rows = time - time.mean(), np.zeros(0), terms
    for _ in range(_MAX_WAVES):
        rest = values - np.linalg.lstsq(rows.T, values, rcond=1e-9)[0] @ rows
        found = frequencies(time, rest, _DOMINANT)
        if len(found) == 0 or found[0] * np.ptp(time) < 3 * np.pi:
            break
        rates = np.append(rates, found[0])
        slopes = np.zeros((len(rates), len(time)))
        for _ in range(_STEPS):
            waves = sines(time, rates)
            fit = np.linalg.lstsq(np.vstack([terms, waves, slopes]).T, values, rcond=1e-9)[0]
            cosine, sine, change = fit[len(terms) :].reshape(3, -1)
            rates = rates + np.clip(change, -1 / np.ptp(time), 1 / np.ptp(time))
            slopes = time * (
                sine[:, None] * waves[: len(rates)] - cosine[:, None] * waves[len(rates) :]
            )
        rows = np.vstack([terms, sines(time, rates), slopes])
    return rows
