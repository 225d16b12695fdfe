"""How much light is lost while a planet is behind its star."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._noise.base import Noise
from .._transit.signal import Signal
from .._transit.timing import Periodic
from .._utils.typing import Floats
from .fit import SEEN
from .star import StarModel

_GLOWING = 0.03  # of the period in transit, from which an orbit is so close as to show phases


class Occultation(NamedTuple):
    """The fitted dip and the error of its depth, and the transit that was fitted with it."""

    dip: Signal
    error: float
    transit: Signal


def occultation_of(signal: Signal, noise: Noise, dimming: Floats) -> Occultation | None:
    """Return the occultation of a signal that is a part of `dimming`; None if no data can show one.

    It lies where a secondary eclipse was found, and else half an orbit after the transit. Its floor
    is flat, since the planet is then hidden altogether. The transit's depth is fitted with it,
    since the two share every other harmonic. So are a close planet's phases and tides, which would
    fill a part of it.
    """
    timing, found, transit = signal.timing, signal.secondary, signal.primary
    if not isinstance(timing, Periodic):
        return None
    shape = (found or signal).shape._replace(depth=1.0, darkening=0.0)
    unit = Signal(found.timing if found else timing.moved(timing.period / 2), shape)
    rows = np.array([noise.dimming_of(unit), noise.dimming_of(transit.with_depth(1.0))])
    if not rows[0].max() > 0.5:
        return None
    if _is_close(signal):
        angle = 2 * np.pi * timing.offset(noise.points.time) / timing.period
        rows = np.array([*rows, np.cos(angle), np.cos(2 * angle)])
    index = np.flatnonzero(rows.any(axis=0))
    covariance = np.linalg.pinv(noise.products(index, rows[:, index]), hermitian=True)
    if not covariance[0, 0] > 0:
        return None
    residuals = noise.weighted_residuals(dimming - noise.dimming_of(*signal.eclipses[1:]))
    depth, change = (covariance[:2] @ rows @ residuals).tolist()
    deepened = transit.with_depth(transit.shape.depth + change)
    return Occultation(unit.with_depth(depth), float(covariance[0, 0]) ** 0.5, deepened)


def with_occultation(model: StarModel, index: int) -> StarModel:
    """Return the model in which a close planet has its occultation, if that shows.

    Left in the flux, it makes lines in the noise's spectrum. These hide it from a search for a
    secondary eclipse, and pull the transit's depth.
    """
    signal = model.signals[index]
    if signal.secondary or not _is_close(signal):
        return model
    found = occultation_of(signal, model.noise, model.dimming)
    if found is None or not SEEN * found.error < found.dip.shape.depth < found.transit.shape.depth:
        return model
    both = replace(found.transit, secondary=found.dip)
    noise = model.without(index).adding(both).relearned().noise
    return replace(model, noise=noise).replacing(index, both)


def _is_close(signal: Signal) -> bool:
    """Return whether a planet is so close to its star that its own light may show."""
    timing = signal.timing
    return isinstance(timing, Periodic) and signal.shape.duration > _GLOWING * timing.period
