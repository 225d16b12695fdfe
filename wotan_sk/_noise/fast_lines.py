"""Pulsation that is too fast for the cells of a noise model, but shows at a short cadence."""

import math

import numpy as np
from scipy import fft

from .._core.photometry import Photometry
from .._core.sampling import cadence
from .._utils.statistics import robust_std
from .._utils.typing import Floats, Ints
from .spectral import SpectralNoise
from .spectrum import estimate_spectrum

_LEAST_LINE = 20.0  # times the continuum, which noise does not reach among a million frequencies
_ROUNDS = 12  # of filling the holes with the lines, each of which leaves a fraction of the error
_STEP = 4.0  # times as weak are the lines that each further round takes in
_STRAY = 4.0  # standard deviations at which a point is capped, so that it makes no lines


def fast_lines(part: SpectralNoise, points: Photometry, time: Floats, slow: Floats) -> Floats:
    """Return at `time` the lines that are left in a segment's points beside a `slow` dimming."""
    segment = part.segment
    own = points.time[segment.points]
    usable = ~np.repeat(part.bridged, segment.sizes)
    if segment.width < 1.5 * (step := cadence(own)) or usable.mean() < 1 / 4:
        return np.zeros(len(time))
    rest = (points.dimming[segment.points] - np.interp(own, time, slow))[usable]
    ticks = np.append(0, np.cumsum(np.rint(np.diff(own) / step))).astype(np.intp)
    limit = _STRAY * robust_std(rest)
    lines = _lines(ticks[usable], np.clip(rest, -limit, limit), int(ticks[-1]) + 1)
    return np.interp(np.interp(time, own, ticks), np.arange(len(lines)), lines)


def _lines(ticks: Ints, values: Floats, size: int) -> Floats:
    """Return the strong lines of `values`, which lie at some `ticks`, at all of `size` ticks.

    Holes give each line side lobes. So the strongest lines fill them before weaker ones are taken.
    """
    series, lines = np.zeros((2, fft.next_fast_len(size + math.isqrt(size), real=True)))
    for done in range(1, _ROUNDS + 1):
        series[ticks] = values
        spectrum = estimate_spectrum(series, len(ticks))
        total, continuum = spectrum.total, spectrum.continuum
        if not np.any(strong := total > _LEAST_LINE * continuum):
            break
        strong &= total > total[strong].max() / _STEP**done
        lines = fft.irfft(fft.rfft(series) * strong * (1 - continuum / total), len(series))
        series = lines.copy()
    return lines[:size]
