"""Telling a signal's period from its multiples and fractions, and finding a secondary eclipse."""

import math

import numpy as np

from .._core.ephemeris import fold
from .._utils.statistics import robust_std, weighted_median
from .._utils.typing import Floats
from .eclipse import Eclipse
from .events import SingleEvents
from .measure import Transits
from .train import TransitTrain
from .weighted import WeightedDimming

_MAX_FRACTION = 16
# Multiples of the period, each with the share of the depth under which some dips must stay. Two
# that differ by less are taken as one train, which vetting may still tell apart.
_MULTIPLES = {2: 0.7, 3: 0.3}
_SIGNIFICANT = 4.0  # standard deviations
_ROUGHLY_ALIKE = 0.3  # before a fit, while an error in the period can take much of the depth
# After the fit, a dip is one more transit if it has this share of the depth and lies within this
# share of a duration of its place, and the transits then fill no more than this share of the time.
_TWINS, _SAME_PHASE, _MAX_DUTY = 0.85, 0.1, 0.25
_CLEARLY, _CLEAR_SNR = 1.2, 12.0  # what a multiple must have over the train, and at least
_SECONDARY = 6.0  # standard deviations, which noise does not reach at any phase
_CLEAR_DURATIONS, _CLEAR_PHASE = 3.0, 0.3
_STEPS_A_DURATION = 6


def events_for(train: TransitTrain, weighted: WeightedDimming, span: float) -> SingleEvents:
    """The evidence at each epoch for a transit like those of `train`."""
    return SingleEvents.match(
        weighted, train.duration, train.duration / _STEPS_A_DURATION, span
    ).calibrated()


def median_depth(events: SingleEvents, period: float, t0: float) -> tuple[float, float]:
    """The median depth of a train, which no one event can sway, and the error of its mean."""
    _, signal, weight = events.at(period, t0)
    if len(signal) == 0:
        return np.nan, np.inf
    return weighted_median(signal / weight, weight), float(weight.sum() ** -0.5)


def best_harmonic(
    train: TransitTrain, events: SingleEvents, limits: tuple[float, float]
) -> TransitTrain:
    """The train at a whole fraction or multiple of its period, if that suits the events better.

    An engine gives a deep event little more credit than a shallow one. So it may take an eccentric
    binary's two eclipses for one train, or only every other transit.
    """
    period, t0, duration = train
    for multiple in _MULTIPLES:
        if multiple * period < limits[1]:
            epochs = t0 + np.arange(0, multiple * period, events.step)
            signal, weight = events.folded(multiple * period, epochs)
            epoch = float(epochs[np.argmax(signal / np.sqrt(weight + 1e-300))])
            least = max(_CLEARLY * repeated_snr(events, period, t0), _CLEAR_SNR)
            if repeated_snr(events, multiple * period, epoch) > least:
                return TransitTrain(multiple * period, epoch, duration)
    own, error = median_depth(events, period, t0)
    for parts in range(min(int(period / max(limits[0], 2 * duration)), _MAX_FRACTION), 1, -1):
        signal, weight = events.folded(period, t0 + period * np.arange(1, parts) / parts)
        signal, weight = signal[weight > 0], weight[weight > 0]
        alike = signal / weight > _ROUGHLY_ALIKE * own - 2 * np.hypot(weight**-0.5, error)
        if alike.all() and signal.sum() > _SIGNIFICANT * math.sqrt(weight.sum()):
            return train._replace(period=period / parts)
    return train


def repeated_snr(events: SingleEvents, period: float, t0: float) -> float:
    """The SNR of a train without its strongest event."""
    _, signal, weight = events.at(period, t0)
    if len(signal) < 2:
        return 0.0
    rest = np.arange(len(signal)) != np.argmax(signal)
    return float(signal[rest].sum() / math.sqrt(weight[rest].sum()))


def true_multiple(transits: Transits, period_max: float) -> tuple[Eclipse, ...] | None:
    """The signal at a multiple of its period, if its transits differ in turn; else None."""
    primary = transits.primary
    first = primary.t0 % primary.period
    for multiple, share in _MULTIPLES.items():
        groups = [transits.number % multiple == k for k in range(multiple)]
        if multiple * primary.period > period_max or not all(group.any() for group in groups):
            continue
        depths = np.array([weighted_median(transits.depth[g], transits.weight[g]) for g in groups])
        errors = np.array([transits.mean(group)[1] for group in groups])
        own = depths[transits.number % multiple]
        if len(own) >= 3 * multiple:  # enough to show how much like transits differ
            errors *= max(robust_std((transits.depth - own) * np.sqrt(transits.weight)), 1)
        *_, shallow, deep = np.argsort(depths).tolist()
        least = max(
            (1 - share) * depths[deep], _SIGNIFICANT * math.hypot(errors[deep], errors[shallow])
        )
        if depths[deep] - depths[shallow] > least:
            t0, period = first + deep * primary.period, multiple * primary.period
            return (primary._replace(period=period, t0=t0, depth=float(depths[deep])),)
    return None


def true_fraction(transits: Transits, period_min: float) -> tuple[Eclipse, ...] | None:
    """The signal at a fraction of its period, if like transits lie between its own; else None."""
    primary, *others = transits.eclipses
    period, t0, duration = primary.train
    for parts in range(
        min(int(period / max(period_min, duration / _MAX_DUTY)), _MAX_FRACTION), 1, -1
    ):
        epochs = t0 + period * np.arange(1, parts) / parts
        signal, weight = transits.residuals.folded(period, epochs)
        for other in others:
            same = np.abs(fold(epochs, period, other.t0)) < _SAME_PHASE * duration
            signal += same * weight * transits.template_depth * other.depth / primary.depth
        alike = signal >= _TWINS * transits.template_depth * weight - 2 * np.sqrt(weight)
        if alike.all() and signal.sum() > _SIGNIFICANT * math.sqrt(weight.sum()):
            return (primary._replace(period=period / parts),)
    return None


def find_secondary(primary: Eclipse, residuals: SingleEvents) -> Eclipse | None:
    """The strongest further dip at the primary's period, at any phase, if it is beyond doubt."""
    period, t0 = primary.period, primary.t0
    offsets = clear_offsets(primary.train, residuals.step)
    signal, weight = residuals.folded(period, t0 + offsets)
    if not np.any(signal > _SECONDARY * np.sqrt(weight)):
        return None
    epoch = t0 + offsets[np.argmax(signal / np.sqrt(weight + 1e-300))]
    depth, error = median_depth(residuals, period, epoch)
    repeats = repeated_snr(residuals, period, epoch) > _SIGNIFICANT
    return (
        primary._replace(t0=epoch, depth=depth)
        if repeats and depth > _SIGNIFICANT * error
        else None
    )


def clear_offsets(train: TransitTrain, step: float) -> Floats:
    """The days after a transit at which a further dip is no part of it, nor of its shoulders."""
    clear = min(_CLEAR_DURATIONS * train.duration, _CLEAR_PHASE * train.period)
    return np.arange(clear, train.period - clear, step)
