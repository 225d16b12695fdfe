"""Telling a train of dips from rotation, by the lines that each makes in a star's spectrum.

Both make a comb of lines at the multiples of one frequency. But the lines of narrow dips are many,
and all have the amplitudes and phases of one dip. So a dip that is fitted to the comb takes most of
the power out of many lines, while it can match only one or two of a rotator's.

Frequencies are in cycles a cell, and amplitudes in standard deviations of the continuum.
"""

import math
from functools import cache

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, median_filter

from .._transit.shape import TYPICAL_INGRESS, Shape
from .._transit.signal import Signal
from .._transit.timing import Periodic
from .._utils.typing import Complexes, Floats
from .cells import BinnedSegment
from .spectral import SpectralNoise

_SHORTEST_PERIOD = 0.15  # days; no planet of a dwarf star is known on a shorter orbit
_MIN_PERIOD_CELLS = 6  # a shorter period has too few lines to tell a dip from a wave
_MIN_ORBITS = 4  # in a segment, from which a comb's lines lie apart
_HIGHEST = 0.75  # a line is still seen at this frequency, as an alias; exposures smear higher ones
_OVERSAMPLING = 4  # of the frequencies, so that no line falls between two
_NEARBY = 15  # frequencies whose median is the level beside a line, which takes up to three
_LINE_COUNTS = (6, 12, 24)  # that are summed, which suit long to short dips
_LINE_CAP = 20.0  # times the continuum, so that many lines outweigh a few strong ones
_NOISE_MEAN = 0.596  # of log(1 + power) in noise, whose power is exponentially distributed
_NOISE_VARIANCE = 0.176  # of the same
_LEAST_COMB = 5.0  # standard deviations, which the summed lines of noise seldom reach
_COMBS = 2  # that are tested for each count, so that a rotator's leave room for a planet's
_LINES = 32  # that are fitted
_DUTIES = 0.3 / 1.25 ** np.arange(13)  # shares of the period in a dip, down to 2%
_INGRESSES = (TYPICAL_INGRESS, 0.8)  # of a planet's transit, and of a V-shaped eclipse
_LINE_MISFIT = 0.1  # of a line's power, that an inexact shape may leave
_LEAST_GAIN = 9.0  # which takes four lines cut to that share, or more of them cut less


def periodic_dips(noise: SpectralNoise) -> Signal | None:
    """Return the dips that best explain a comb of lines in a segment's spectrum, if any do."""
    size, segment = len(noise.filled), noise.segment
    transform = fft.rfft(noise.filled)
    # The wings of a rotator's strong lines would else hold a comb of any fine spacing.
    nearby = median_filter(np.abs(transform) ** 2 / len(segment.time), _NEARBY, mode="mirror")
    sigma = np.sqrt(np.maximum(noise.spectrum.continuum, nearby))
    whitened = fft.irfft(transform / sigma, size)
    amplitudes = fft.fft(whitened, _OVERSAMPLING * size) / math.sqrt(len(segment.time))
    lowest = _MIN_ORBITS / (segment.grid_cells[-1] + 1)
    highest = 1 / max(_MIN_PERIOD_CELLS, _SHORTEST_PERIOD / segment.width)
    frequencies = _comb_frequencies(amplitudes, lowest, highest)
    fits = [_fit_dip(frequency, amplitudes, sigma, segment) for frequency in frequencies]
    gain, signal = max(fits, key=lambda fit: fit[0], default=(0.0, None))
    return signal if gain > _LEAST_GAIN else None


def _comb_frequencies(amplitudes: Complexes, lowest: float, highest: float) -> list[float]:
    """Return the spacings of the lines in the strongest combs."""
    height = np.log1p(np.minimum(np.abs(amplitudes) ** 2, _LINE_CAP)) - _NOISE_MEAN
    size, kept = len(amplitudes), np.zeros(0)
    for count in _LINE_COUNTS:
        step = _OVERSAMPLING / 2 / count  # which moves the last line by half its width
        places = np.arange(lowest * size, min(highest, _HIGHEST / count) * size, step)
        if len(places) == 0:
            continue
        lines = (np.arange(1, count + 1)[:, None] * places + 0.5).astype(np.intp)
        score = height.take(lines).sum(axis=0) / math.sqrt(_NOISE_VARIANCE * count)
        tops = np.flatnonzero((score == maximum_filter1d(score, 2 * count)) & (score > _LEAST_COMB))
        ranked = places[tops[np.argsort(-score[tops])]]
        is_new = np.abs(ranked[:, None] - kept).min(axis=1, initial=np.inf) > 1
        kept = np.append(kept, ranked[is_new][:_COMBS])
    return (kept / size).tolist()


def _fit_dip(
    frequency: float, amplitudes: Complexes, sigma: Floats, segment: BinnedSegment
) -> tuple[float, Signal]:
    """Return the gain of the dip that fits a comb best, and that dip.

    The gain is the sum over the lines of the logarithm of the factor by which their power falls.
    `sigma` is what the amplitudes have been divided by, from the frequency 0 to 1/2.
    """
    frequency, seen = _lines_near(frequency, amplitudes, segment.grid_cells[-1] + 1)
    number, power = np.arange(1, len(seen) + 1), np.abs(seen) ** 2
    aliases = np.minimum(number * frequency, 1 - number * frequency)
    sigma = np.interp(aliases, np.linspace(0, 0.5, len(sigma)), sigma)
    duties, lines = _trial_dips()
    lines = lines[:, : len(seen)] * np.sinc(number * frequency) / sigma
    # Each line votes for an epoch with its phase, so that no strong one decides alone.
    votes = np.sign(lines) * np.sqrt(np.abs(lines)) * seen / np.sqrt(1 + power)
    matches = fft.irfft(np.pad(votes, ((0, 0), (1, 0))), 16 * _LINES)
    phases = matches.argmax(axis=1) / matches.shape[1]
    along = (seen * np.exp(2j * np.pi * number * phases[:, None])).real
    floor, left = 1 + _LINE_MISFIT * power, power
    for _ in range(4):  # reweighted least squares, each round of which raises the gain
        weighted = lines / (floor + left)
        depths = np.sum(weighted * along, axis=1) / np.sum(weighted * lines, axis=1)
        model = np.maximum(depths, 0)[:, None] * lines
        left = np.maximum(power - model * (2 * along - model), 0)
    gains = np.log((floor + power) / (floor + left)).sum(axis=1)
    best = int(gains.argmax())
    step, start = np.polyfit(segment.grid_cells, segment.time, 1)
    period = step / frequency
    timing = Periodic(period, start + phases[best] * period)
    return float(gains[best]), Signal(timing, Shape(duties[best] * period))


def _lines_near(frequency: float, amplitudes: Complexes, cells: int) -> tuple[float, Complexes]:
    """Return the nearby frequency whose lines are strongest, and their amplitudes."""
    number, size = np.arange(1, min(_LINES, int(_HIGHEST / frequency)) + 1), len(amplitudes)
    trials = frequency + np.linspace(-0.1, 0.1, 17) / cells
    places = np.rint(trials[:, None] * number * size).astype(np.intp)
    best = np.log1p(np.abs(amplitudes[places]) ** 2).sum(axis=1).argmax()
    # A line lies a little beside its place, which turns its phase at the middle of the data.
    beside = places[best] / size - trials[best] * number
    return float(trials[best]), amplitudes[places[best]] * np.exp(1j * np.pi * beside * cells)


@cache
def _trial_dips() -> tuple[list[float], Floats]:
    """Return each trial dip's share of the period, and a row of the amplitudes of its lines."""
    shapes = [Shape(duty, 1.0, ingress) for duty in _DUTIES for ingress in _INGRESSES]
    phase = fft.fftfreq(2048)
    profiles = np.array([shape.dimming(phase, 1 / len(phase)) for shape in shapes])
    return [shape.duration for shape in shapes], fft.rfft(profiles).real[:, 1 : _LINES + 1]
