"""Known planets whose ephemeris has gone stale, so that their transits come at other times."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.ephemeris import Ephemeris, epoch_on
from .._core.light_curve import LightCurve
from .._model.fit import SEEN
from .._model.measure import Transits
from .._model.wander import TimedTransits
from .._transit.events import snr_of, snr_without_best, sums_on_lines
from .._transit.signal import Signal
from .._utils.typing import Floats, Ints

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

    In nights from the ground, the scan that starts each fit has done that already.
    """
    planets, measured = list(planets), measure(planets)
    if measured[0].noise.in_visits:
        return measured
    for index, planet in enumerate(planets):
        is_known = isinstance(planet, Ephemeris)
        for moved in _alternatives(curve, planet, measured[index]) if is_known else ():
            rivals = measure([*planets[:index], moved, *planets[index + 1 :]])
            other_period = moved.period != planet.period
            if _is_better(rivals[index], measured[index], other_period=other_period):
                planets[index], measured = moved, rivals
    return measured


def dip_snr(transits: Transits) -> float:
    """Return the SNR of the transits, or 0 if the flux is not lower in them."""
    return transits.snr if transits.is_dip else 0.0


def _is_better(rival: Transits, own: Transits, *, other_period: bool) -> bool:
    """Return whether the fit from another start is clear, stronger, and unlike the `own` one.

    Another period must be clear even without its best transit.
    """
    if other_period and not snr_without_best(rival.depth * rival.weight, rival.weight) > CLEAR:
        return False
    is_another = rival.noise.snr(rival.dimming - own.dimming) > SEEN
    return is_another and dip_snr(rival) > max(CLEAR, dip_snr(own))


def _alternatives(curve: LightCurve, planet: Ephemeris, transits: Transits) -> Iterator[Ephemeris]:
    """Yield the ephemerides of the strongest dips nearby, unless the fit has found those already.

    The first has the planet's period, and the second has another if that is much better.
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
    snr = snr_of(*table.sum(axis=1))
    lines = [(delays[snr.argmax()], 0.0)] if snr.max() > _HINT else []
    if not planet.times:  # a table of times keeps its spacing
        # A few deep dips, as of another planet, must not choose the period.
        table = events.softened.at(epochs.ravel()).reshape(2, *epochs.shape)
        lines += _drifting(table, numbers, delays)
    stated = timing.number(epoch_on(curve, planet.t0) - noise.points.origin)
    for delay, drift in lines:
        off = np.abs(signal.timing.offset(timing.epoch(numbers) + delay + drift * numbers)).max()
        if max(off, abs(signal.shape.duration - duration) / 2) > _SAME * duration:
            yield replace(planet._later(delay + drift * stated), period=planet.period + drift)


def _drifting(table: Floats, numbers: Ints, delays: Floats) -> list[tuple[float, float]]:
    """Return the delay of orbit 0 and its growth an orbit, if dips drift; else an empty list.

    `table` has the signal and the weight of events, with a row for each orbit and a column for each
    of `delays`.
    """
    if len(rows := np.flatnonzero(table[1].any(axis=1))) < 2:
        return []
    power = np.maximum(snr_of(*sums_on_lines(table[:, rows], numbers[rows])), 0) ** 2
    if power.max() < power.diagonal().max() + _OTHER_PERIOD:
        return []
    first, last = np.unravel_index(power.argmax(), power.shape)
    drift = (delays[last] - delays[first]) / np.ptp(numbers[rows])
    return [(delays[first] - drift * numbers[rows[0]], drift)]
