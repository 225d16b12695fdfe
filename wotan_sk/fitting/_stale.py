"""Known planets whose ephemeris has gone stale, so that their transits come at other times."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.ephemeris import Ephemeris, epoch_on
from .._core.light_curve import LightCurve
from .._model.measure import Transits
from .._model.wander import TimedTransits
from .._transit.events import snr_of
from .._transit.signal import Signal
from .._utils.typing import Floats

_REACH = 3.0  # durations to each side, within which another dip is seldom another planet's
CLEAR = 6.0  # standard deviations, which noise does not reach there
_HINT = 3.0  # standard deviations; so few, since the noise has absorbed much of a missed transit
_OTHER_PERIOD = 16.0  # 4 sigma squared, which another period must gain over the stated one
_STEPS = 8  # in a duration, so that a fit starts well within the ingress
_SAME = 0.15  # durations, by which a fit's centre and edges may differ from those of the same dip


def renewed(
    curve: LightCurve,
    planets: Sequence[Any],
    measure: Callable[[Sequence[Any]], list[TimedTransits]],
) -> list[TimedTransits]:
    """Return the planets' transits, with each stale ephemeris moved to where they are.

    An ephemeris is moved if a fit that starts from other dips nearby is clear, and the stronger.
    """
    planets, measured = list(planets), measure(planets)
    for index, planet in enumerate(planets):
        if isinstance(planet, Ephemeris) and (moved := _moved(curve, planet, measured[index])):
            rival = measure([*planets[:index], moved, *planets[index + 1 :]])
            if dip_snr(rival[index]) > max(CLEAR, dip_snr(measured[index])):
                planets[index], measured = moved, rival
    return measured


def dip_snr(transits: Transits) -> float:
    """Return the SNR of the transits, or 0 if the flux is not lower in them."""
    return transits.snr if transits.is_dip else 0.0


def _moved(curve: LightCurve, planet: Ephemeris, transits: Transits) -> Ephemeris | None:
    """Return the ephemeris of the strongest dips nearby that have the planet's duration.

    There is none if no dips show, or if the fit has already found them.
    """
    signal, noise, duration = transits.signal, transits.noise, planet.duration
    others = transits.dimming - noise.dimming_of(signal.primary)
    events = noise.events(duration, duration / _STEPS, others, "damped").calibrated()
    timing = Signal.of(planet, curve, noise.points.origin).timing
    reach = timing.limited(_REACH * max(signal.shape.duration, duration), 0.25)
    delays = np.arange(-reach, reach, events.step)
    numbers = np.unique(timing.number(noise.points.time))
    epochs = np.add.outer(timing.epoch(numbers), delays)
    table = events.at(epochs.ravel()).reshape(2, *epochs.shape)
    if not (seen := table[1].any(axis=1)).any():
        return None
    numbers = numbers[seen]
    orbits = np.inf if planet.times else max(np.ptp(numbers), 1)  # a table keeps its spacing
    snr, first, last = _best_line(table[:, seen], (numbers - numbers[0]) / orbits)
    drift = (delays[last] - delays[first]) / orbits

    def delay(number: Any) -> Any:
        return delays[first] + drift * (number - numbers[0])

    apart = np.abs(signal.timing.offset(timing.epoch(numbers) + delay(numbers))).max()
    if snr < _HINT or max(apart, abs(signal.shape.duration - duration) / 2) < _SAME * duration:
        return None
    stated = timing.number(epoch_on(curve, planet.t0) - noise.points.origin)
    return replace(planet._later(delay(stated)), period=planet.period + drift)


def _best_line(table: Floats, progress: Floats) -> tuple[float, int, int]:
    """Return the SNR of the best straight path through events, and its first and last column.

    `table` has their signal and their weight, each with a row an orbit and a column a delay.
    `progress` rises from 0 to 1 over the rows.
    """
    columns, rows = np.arange(table.shape[2]), np.arange(len(progress))
    paths = (np.rint(first + np.outer(columns - first, progress)).astype(int) for first in columns)
    snr = np.array([snr_of(*table[:, rows, path].sum(axis=2)) for path in paths])
    score = np.maximum(snr, 0) ** 2 + _OTHER_PERIOD * np.eye(len(columns))
    first, last = np.unravel_index(score.argmax(), score.shape)
    return float(snr[first, last]), int(first), int(last)
