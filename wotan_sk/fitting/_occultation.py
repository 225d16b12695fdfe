"""How much light is lost while the planet is behind its star."""

from .._model.measure import Transits
from .._transit.signal import Signal
from .._transit.timing import Periodic


def occultation_fields(transits: Transits) -> dict[str, float]:
    """Return a `Solution`'s fields for the occultation; none if no data can show one.

    It lies where a secondary eclipse was found, and else half an orbit after the transit. Its floor
    is flat, since the planet is then hidden altogether.
    """
    signal, noise, timing = transits.signal, transits.noise, transits.signal.timing
    if not isinstance(timing, Periodic):
        return {}
    found = signal.secondary
    shape = (found or signal).shape._replace(depth=1.0, darkening=0.0)
    later = found.timing if found else timing.moved(timing.period / 2)
    unit = noise.dimming_of(Signal(later, shape))
    if not unit.max() > 0.5 or not (weight := noise.snr(unit) ** 2) > 0:
        return {}
    residuals = transits.weighted_residuals
    if found:
        residuals = noise.weighted_residuals(transits.dimming - noise.dimming_of(found))
    return {
        "occultation_depth": float(unit @ residuals) / weight,
        "occultation_depth_err": max(transits.scatter, 1.0) / weight**0.5,
        "occultation_phase": float((later.t0 - timing.t0) / timing.period % 1),
    }
