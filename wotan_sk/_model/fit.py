"""Fitting the timing and the shape of a signal to a star's unbinned points, under its noise."""

import math
from dataclasses import replace

import numpy as np

from .._noise.base import Noise
from .._transit.events import snr_in_every_orbit, snr_of
from .._transit.shape import Shape, dimmings
from .._transit.signal import Signal
from .._transit.timing import Periodic
from .._utils.typing import Floats
from .least_squares import Parameter, Problem
from .night_scan import best_start_in_nights
from .scan import DURATION_PRIOR, TIMING_PRIOR, best_start

# These priors hold a weak signal near its start and a typical shape. A strong one overrides them.
_INGRESS_PRIOR = 0.08  # which takes in the usual impact parameters, and some dilution
_DARKENING_PRIOR = 0.25  # of the Sun's, which takes in cool and hot stars
_REACH = 1.5  # durations from the centre, within which points take part
_GROWTH = 2.0  # of the duration in one fit, so that it stays within that reach
_MAX_FITS = 5  # in a row, each of which may double the duration
_MAX_DUTY = 0.4  # of the period; a longer dip leaves no flux to compare it with
_SECONDARY = 6.0  # standard deviations, which noise does not reach at any phase
SEEN = 4.0  # standard deviations, which noise does not reach at one given phase


def fit_signal(start: Signal, noise: Noise, others: Floats) -> Signal:
    """Return the signal that fits best beside the dimming `others`, with any secondary eclipse."""
    if start.shape.depth == 0:
        start = fit_depth(start, noise, others)
    primary = _fit_eclipse(start.primary, noise, others + noise.dimming_of(*start.eclipses[1:]))
    if not primary.shape.depth > 0:  # a signal that is too weak to hold a fit stays as it is
        return start.primary
    if not isinstance(primary.timing, Periodic):
        return primary
    others = others + noise.dimming_of(primary)
    if start.secondary is None:
        secondary = _find_secondary(primary, primary.timing, noise, others)
    else:  # it keeps its phase while the period changes
        delay = float(start.timing.offset(start.secondary.timing.epoch(0)))
        secondary = replace(start.secondary, timing=primary.timing.moved(delay))
    if secondary is None:
        return primary
    secondary = _fit_eclipse(secondary, noise, others, keep_period=True)
    apart = abs(primary.timing.offset(secondary.timing.epoch(0)))
    touching = apart < primary.timing.limited(2 * primary.shape.duration, 0.25)
    if touching or noise.snr(noise.dimming_of(secondary)) < SEEN:
        return primary
    deeper, shallower = sorted((primary, secondary), key=lambda eclipse: -eclipse.shape.depth)
    return replace(deeper, secondary=shallower)


def fit_depth(signal: Signal, noise: Noise, others: Floats) -> Signal:
    """Return the signal with each eclipse's least-squares depth, beside the dimming `others`."""
    if signal.secondary:
        signal = replace(signal, secondary=fit_depth(signal.secondary, noise, others))
    unit = noise.dimming_of(signal.primary.with_depth(1.0))
    weight = noise.snr(unit) ** 2
    return signal.with_depth(float(unit @ noise.weighted_residuals(others) / (weight or np.inf)))


def _fit_eclipse(
    start: Signal, noise: Noise, others: Floats, *, keep_period: bool = False
) -> Signal:
    """Return the least-squares timing and shape of one eclipse, beside the dimming `others`."""
    is_first = start.shape.is_template and not keep_period
    if is_first:
        scan = best_start_in_nights if noise.in_visits else best_start
        start = scan(start, noise, others)
    for _ in range(_MAX_FITS):
        fitted = _fit_nearby(start, noise, others, keep_period)
        if fitted.shape.duration < 0.99 * _GROWTH * start.shape.duration:
            break
        start = fitted
    return _better_shape(fitted, noise, others) if is_first and fitted.shape.is_v else fitted


def _better_shape(fitted: Signal, noise: Noise, others: Floats) -> Signal:
    """Return the better of two fits: one starts from a grazing shape, and one from a planet's.

    A fit cannot get from one of these to the other, since the sharp V of two equal discs lies
    between them. And it may well end on the wrong side, if a poor period has smeared its start.
    """
    starts = fitted, Signal(fitted.timing, fitted.shape.counterpart)
    residuals = noise.weighted_residuals(others)

    def gain(signal: Signal) -> float:
        dimming = noise.dimming_of(signal)
        return float(2 * dimming @ residuals - noise.snr(dimming) ** 2)

    return max((_fit_nearby(start, noise, others, keep_period=False) for start in starts), key=gain)


def _fit_nearby(start: Signal, noise: Noise, others: Floats, keep_period: bool) -> Signal:
    """Return the best eclipse that stays within `_REACH` of the start."""
    duration, depth, ingress, darkening = start.shape
    problem = Problem.around(start, _REACH, noise, others)
    if len(problem.index) < 6 or not depth > 0:  # there are six parameters
        return start

    def shape(values: list[float]) -> Shape:
        return Shape(duration * math.exp(values[2]), depth * values[3], *values[4:])

    def model(rows: Floats) -> Floats:
        return dimmings(list(map(shape, rows.tolist())), problem.offsets(rows), problem.exposure)

    # A dip of under a quarter of an exposure looks the same as a longer one, only deeper.
    shortest = math.log(np.clip(problem.exposure.min() / 4 / duration, 1e-3, 1))
    longest = math.log(start.timing.limited(_GROWTH * duration, _MAX_DUTY) / duration)
    drift = 0.0 if keep_period else 0.5
    parameters = [
        Parameter(0, 0.25, -drift, drift, width=TIMING_PRIOR),
        Parameter(0, 0.25, -0.5, 0.5, width=TIMING_PRIOR),
        Parameter(min(longest, 0), 0.5, shortest, longest, width=DURATION_PRIOR),
        Parameter(1, 2, 0),
        Parameter(ingress, 0.15, 0.05, 1, start.shape.likely_ingress, _INGRESS_PRIOR),
        Parameter(darkening, 1, 0, 2, 1, _DARKENING_PRIOR),
    ]
    best = problem.solve(model, parameters).values.tolist()
    return Signal(start.timing.moved(*problem.shift_and_drift(best)), shape(best))


def _find_secondary(
    primary: Signal, timing: Periodic, noise: Noise, dimming: Floats
) -> Signal | None:
    """Return the strongest further dip at the primary's period, if it is significant."""
    duration = primary.shape.duration
    # The noise may have been learned with that dip in it, and hold its harmonics as lines.
    events = noise.events(duration, duration / 6, dimming, "damped").calibrated()
    delays = clear_delays(timing, duration, events.step)
    snr = snr_of(*events.after(timing, delays))
    if not snr.max(initial=0) > _SECONDARY:
        return None
    later = timing.moved(delays[snr.argmax()])
    epochs = later.epochs(noise.points.time[-1])
    signal, weight = events.at(epochs)
    if snr_in_every_orbit(later.number(epochs), signal, weight) < SEEN:
        return None
    return Signal(later, primary.shape._replace(depth=signal.sum() / weight.sum()))


def clear_delays(timing: Periodic, duration: float, step: float) -> Floats:
    """Return the days after a transit at which a dip is no part of it, nor of its shoulders."""
    clear = timing.limited(3 * duration, 0.3)
    return np.arange(clear, timing.period - clear, step)
