"""Known planets whose ephemeris has gone stale, so that their transits come at other times."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.ephemeris import Ephemeris
from .._core.light_curve import LightCurve
from .._model.measure import Transits
from .._model.wander import TimedTransits
from .._transit.events import snr_of
from .._transit.signal import Signal
from .._utils.statistics import median
from .._utils.warnings import warn

_REACH = 3.0  # durations to each side, within which another dip is seldom another planet's
_CLEAR = 6.0  # standard deviations, which noise does not reach there
_HINT = 3.0  # standard deviations; so few, since the noise has absorbed much of a missed transit
_STEPS = 8  # in a duration, so that a fit starts well within the ingress
_SAME = 0.15  # durations, by which a fit's centre and edges may differ from those of the same dip
_LONGEST_DUTY = 0.25  # of the period in transit, as at an orbit of only 1.4 stellar radii
_UNLIKE = 3.0  # the factor by which a stated duration is seldom wrong


def renewed(
    curve: LightCurve,
    planets: Sequence[Any],
    measure: Callable[[Sequence[Any]], list[TimedTransits]],
) -> list[TimedTransits]:
    """Return the planets' transits, with each stale ephemeris moved to where they are.

    An ephemeris is moved if a fit that starts from another dip nearby is clear, and the stronger.
    """
    planets, measured = list(planets), measure(planets)
    for index, planet in enumerate(planets):
        if isinstance(planet, Ephemeris) and (delay := _delay(curve, planet, measured[index])):
            times = tuple(time + delay for time in planet.times)
            moved = replace(planet, t0=planet.t0 + delay, times=times)
            rival = measure([*planets[:index], moved, *planets[index + 1 :]])
            if _dip_snr(rival[index]) > max(_CLEAR, _dip_snr(measured[index])):
                planets[index], measured = moved, rival
    return measured


def warn_of_mismatch(curve: LightCurve, planet: Ephemeris, transits: Transits) -> None:
    """Warn if an ephemeris cannot be a planet's, or a clear dip is not where or what it says."""
    if (duty := planet.duration / planet.period) > _LONGEST_DUTY:
        share = f"{planet.duration:g} d, or {duty:.0%} of the period"
        warn("long transit", f"the stated duration is {share}. If it is in hours, divide it by 24.")
    if not _dip_snr(transits) > _CLEAR:
        return
    stated = Signal.of(planet, curve, transits.noise.points.origin)
    delay, duration = median(stated.timing.offset(transits.epochs)), transits.signal.shape.duration
    if not 1 / _UNLIKE < duration / planet.duration < _UNLIKE:
        lengths = f"{24 * duration:.1f} h, where the ephemeris has {24 * planet.duration:.1f} h"
        warn("stale", f"the fitted dip lasts {lengths}. Check the epoch and the period.")
    elif abs(delay) > planet.duration:
        when = f"{24 * abs(delay):.1f} h {'later' if delay > 0 else 'earlier'}"
        warn("stale", f"the transits come {when} than the ephemeris has them, and were followed.")


def _dip_snr(transits: Transits) -> float:
    """Return the SNR of the transits, or 0 if the flux is not lower in them."""
    return transits.snr if transits.is_dip else 0.0


def _delay(curve: LightCurve, planet: Ephemeris, transits: Transits) -> float:
    """Return the days from an ephemeris to the strongest dip of its duration nearby.

    That is 0 if there is none, or if the fit has already found it.
    """
    signal, noise, duration = transits.signal, transits.noise, planet.duration
    others = transits.dimming - noise.dimming_of(signal.primary)
    events = noise.events(duration, duration / _STEPS, others, "damped").calibrated()
    timing = Signal.of(planet, curve, noise.points.origin).timing
    reach = timing.limited(_REACH * max(signal.shape.duration, duration), 0.25)
    delays = np.arange(-reach, reach, events.step)
    first, last = timing.number(noise.points.time[[0, -1]])
    epochs = np.add.outer(timing.epoch(np.arange(first, last + 1)), delays)
    snr = snr_of(*events.at(epochs.ravel()).reshape(2, *epochs.shape).sum(axis=1))
    apart = median(np.abs(signal.timing.offset(epochs[:, snr.argmax()])))
    is_found = max(apart, abs(signal.shape.duration - duration) / 2) < _SAME * duration
    return float(delays[snr.argmax()]) if snr.max() > _HINT and not is_found else 0.0
