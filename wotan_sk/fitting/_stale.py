"""Known planets whose ephemeris has gone stale, so that their transits come at other times."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.ephemeris import Ephemeris
from .._core.light_curve import LightCurve
from .._model.measure import Transits
from .._transit.events import snr_of
from .._transit.signal import Signal
from .._utils.statistics import median
from .._utils.warnings import warn

_REACH = 3.0  # durations to each side, within which another dip is seldom another planet's
_CLEAR = 6.0  # standard deviations, which noise does not reach there
_UNLIKE = 3.0  # the factor by which a stated duration is seldom wrong


def renewed(
    curve: LightCurve, planets: Sequence[Any], measured: list[Transits]
) -> list[Any] | None:
    """Return the planets with each stale ephemeris moved to its transits; None if none is stale."""
    result = list(planets)
    for index, (planet, transits) in enumerate(zip(planets, measured, strict=True)):
        if isinstance(planet, Ephemeris) and (delay := _delay(curve, planet, transits)):
            times = tuple(time + delay for time in planet.times)
            result[index] = replace(planet, t0=planet.t0 + delay, times=times)
    return result if any(new is not old for new, old in zip(result, planets, strict=True)) else None


def warn_of_mismatch(curve: LightCurve, planet: Ephemeris, transits: Transits) -> None:
    """Warn if a clear dip has been fitted that is not where, or what, its ephemeris says."""
    if not (transits.is_dip and transits.snr > _CLEAR):
        return
    stated = Signal.of(planet, curve, transits.noise.points.origin)
    delay, duration = median(stated.timing.offset(transits.epochs)), transits.signal.shape.duration
    if not 1 / _UNLIKE < duration / planet.duration < _UNLIKE:
        lengths = f"{24 * duration:.1f} h, where the ephemeris has {24 * planet.duration:.1f} h"
        warn("stale", f"the fitted dip lasts {lengths}. Check the epoch and the period.")
    elif abs(delay) > planet.duration:
        when = f"{24 * abs(delay):.1f} h {'later' if delay > 0 else 'earlier'}"
        warn("stale", f"the transits come {when} than the ephemeris has them, and were followed.")


def _delay(curve: LightCurve, planet: Ephemeris, transits: Transits) -> float:
    """Return the days after an ephemeris at which its fit has missed a clear dip, or 0."""
    signal, noise, events = transits.signal, transits.noise, transits.residuals
    own = transits.snr if transits.is_dip else 0.0
    if signal.shape.duration > _UNLIKE * planet.duration:  # it has spread over a dip beside it
        own, others = 0.0, transits.dimming - noise.dimming_of(signal)
        events = noise.events(planet.duration, planet.duration / 4, others, "damped").calibrated()
    timing = Signal.of(planet, curve, noise.points.origin).timing
    reach = timing.limited(_REACH * max(signal.shape.duration, planet.duration), 0.25)
    delays = np.arange(-reach, reach, events.step)
    first, last = timing.number(noise.points.time[[0, -1]])
    epochs = np.add.outer(timing.epoch(np.arange(first, last + 1)), delays)
    snr = snr_of(*events.at(epochs.ravel()).reshape(2, *epochs.shape).sum(axis=1))
    return float(delays[snr.argmax()]) if snr.max() > max(_CLEAR, own) else 0.0
