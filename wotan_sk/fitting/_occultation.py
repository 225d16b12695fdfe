"""How much light is lost while the planet is behind its star."""

import numpy as np

from .._model.measure import Transits
from .._transit.signal import Signal
from .._transit.timing import Periodic

_GLOWING = 0.03  # of the period in transit, from which an orbit is so close as to show phases


def occultation_fields(transits: Transits) -> dict[str, float]:
    """Return a `Solution`'s fields for the occultation; none if no data can show one.

    It lies where a secondary eclipse was found, and else half an orbit after the transit. Its floor
    is flat, since the planet is then hidden altogether. A close planet's phases and tides, which
    would fill a part of it, are fitted too.
    """
    signal, noise, timing = transits.signal, transits.noise, transits.signal.timing
    if not isinstance(timing, Periodic):
        return {}
    found = signal.secondary
    shape = (found or signal).shape._replace(depth=1.0, darkening=0.0)
    later = found.timing if found else timing.moved(timing.period / 2)
    unit = noise.dimming_of(Signal(later, shape))
    if not unit.max() > 0.5:
        return {}
    index, rows = np.flatnonzero(unit), unit[None]
    if signal.shape.duration > _GLOWING * timing.period:
        angle = 2 * np.pi * timing.offset(noise.points.time) / timing.period
        index, rows = np.arange(len(unit)), np.array([unit, np.cos(angle), np.cos(2 * angle)])
    covariance = np.linalg.pinv(noise.products(index, rows[:, index]), hermitian=True)
    if not covariance[0, 0] > 0:
        return {}
    residuals = transits.weighted_residuals
    if found:
        residuals = noise.weighted_residuals(transits.dimming - noise.dimming_of(found))
    return {
        "occultation_depth": float(covariance[0] @ rows @ residuals),
        "occultation_depth_err": max(transits.scatter, 1.0) * float(covariance[0, 0]) ** 0.5,
        "occultation_phase": float((later.t0 - timing.t0) / timing.period % 1),
    }
