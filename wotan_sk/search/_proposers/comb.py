"""Proposing a planet with a short period, whose transits a noise model has taken for lines."""

import math

from ..._noise.combs import periodic_dips
from ..._noise.learned import LearnedNoise
from ..._noise.spectral import SpectralNoise
from ..._transit.signal import Signal
from ..._transit.timing import Periodic


def propose_comb(noise: LearnedNoise, shortest: float) -> list[Signal]:
    """Return the dips that explain a comb of lines in the longest segment's spectrum, if any do.

    A period under `shortest` days is given as its first multiple that is not, and the dip after
    each transit as a secondary eclipse.
    """
    parts = [part for part in noise.parts if isinstance(part, SpectralNoise)]
    if not (dips := parts and periodic_dips(max(parts, key=lambda part: len(part.segment.time)))):
        return []
    assert isinstance(dips.timing, Periodic)
    period = dips.timing.period
    if period >= shortest:
        return [dips]
    timing = Periodic(period * math.ceil(shortest / period), dips.timing.t0)
    return [Signal(timing, dips.shape, secondary=Signal(timing.moved(period), dips.shape))]
