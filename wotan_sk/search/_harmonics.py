"""Telling a signal's period from its multiples and fractions, and finding a secondary eclipse."""

import math

import numpy as np

from .._transit.eclipse import Eclipse
from .._transit.events import SingleEvents
from .._transit.train import TransitTrain
from .._transit.weighted import WeightedDimming
from .._utils.statistics import weighted_median

_MAX_FRACTION = 8
_MULTIPLES = (2, 3)
_SIGNIFICANT = 4.0  # standard deviations
# Dips whose depths differ by less are taken as one train; vetting may still tell them apart.
_ALIKE = 0.7
_SECONDARY = 6.0  # standard deviations, which noise does not reach at any phase
_STEPS_A_DURATION = 6


def events_for(train: TransitTrain, weighted: WeightedDimming, span: float) -> SingleEvents:
    """The evidence at each epoch for a transit like those of `train`."""
    return SingleEvents.match(
        weighted, train.duration, train.duration / _STEPS_A_DURATION, span
    ).calibrated()


def _depth(events: SingleEvents, period: float, t0: float) -> tuple[float, float]:
    """The median depth of a train, which no one event can sway, and the error of its mean."""
    _, signal, weight = events.at(period, t0)
    if len(signal) == 0:
        return np.nan, np.inf
    return weighted_median(signal / weight, weight), float(weight.sum() ** -0.5)


def fundamental(
    train: TransitTrain, events: SingleEvents, limits: tuple[float, float]
) -> TransitTrain:
    """The train at the shortest period within `limits` at which all its transits are alike."""
    period, t0, duration = train
    for multiple in _MULTIPLES:
        if multiple * period > limits[1]:
            break
        depths, errors = np.transpose(
            [_depth(events, multiple * period, t0 + k * period) for k in range(multiple)]
        )
        deep, shallow = np.argmax(depths), np.argmin(depths)
        difference = depths[deep] - depths[shallow]
        if difference > max(
            (1 - _ALIKE) * depths[deep], _SIGNIFICANT * math.hypot(errors[deep], errors[shallow])
        ):
            return TransitTrain(multiple * period, t0 + deep * period, duration)
    own, own_error = _depth(events, period, t0)
    for parts in range(min(int(period / max(limits[0], 2 * duration)), _MAX_FRACTION), 1, -1):
        depths, errors = np.transpose(
            [_depth(events, period, t0 + k * period / parts) for k in range(1, parts)]
        )
        seen = np.isfinite(depths)
        alike = depths[seen] > _ALIKE * own - 2 * np.hypot(errors[seen], own_error)
        weight = errors[seen] ** -2
        if alike.all() and weight @ depths[seen] > _SIGNIFICANT * math.sqrt(weight.sum()):
            return train._replace(period=period / parts)
    return train


def find_secondary(primary: Eclipse, residuals: SingleEvents) -> Eclipse | None:
    """The strongest further dip at the primary's period, at any phase, if it is beyond doubt."""
    period, t0, duration = primary.train
    offsets = np.arange(duration, period - duration, residuals.step)
    signal, weight = residuals.folded(period, t0 + offsets)
    if not np.any(signal > _SECONDARY * np.sqrt(weight)):
        return None
    epoch = t0 + offsets[np.argmax(signal / np.sqrt(weight + 1e-300))]
    depth, error = _depth(residuals, period, epoch)
    _, signal, weight = residuals.at(period, epoch)
    rest = np.arange(len(signal)) != np.argmax(signal)
    repeats = signal[rest].sum() > _SIGNIFICANT * math.sqrt(weight[rest].sum())
    return (
        primary._replace(t0=epoch, depth=depth)
        if repeats and depth > _SIGNIFICANT * error
        else None
    )
