"""Proposing that two like events are transits of one planet."""

import math
from collections.abc import Iterator

import numpy as np

from ..._model.measure import Transits
from ..._model.star import StarModel
from ..._transit.shape import Shape
from ..._transit.signal import Signal
from ..._transit.timing import Periodic, Single

_LIKE_DEPTH = 0.4  # in its logarithm, by which dilution and spots change a depth between seasons
_LIKE_DURATION = 0.15  # in its logarithm, by which the fits of one planet's transits differ
_ERRORS = 3.0  # standard deviations that are allowed beyond these


def are_alike(one: Transits, other: Transits) -> bool:
    """Return whether two events have the depth and the duration of one planet."""
    if not (one.is_dip and other.is_dip):
        return False
    first, second = one.signal.shape, other.signal.shape
    error = _ERRORS * math.hypot(1 / one.snr, 1 / other.snr)
    depths, widths = np.abs(np.log([first.depth / second.depth, first.crossing / second.crossing]))
    return bool(depths < _LIKE_DEPTH + error and widths < _LIKE_DURATION + error)


def propose_pairs(event: Transits, partners: list[Transits], shortest: float) -> Iterator[Signal]:
    """Yield a signal through an event and each partner that is at least `shortest` days away."""
    for partner in partners:
        first, second = sorted((event.epochs[0], partner.epochs[0]))
        if second - first > shortest + 4 * event.signal.shape.duration:
            yield Signal(Periodic(second - first, first), event.signal.shape)


def is_two_planets(model: StarModel, index: int) -> bool:
    """Return whether a signal has just two transits, which are unlike when each is fitted alone."""
    signal, epochs = model.signals[index], model.measure(index).epochs
    if len(epochs) != 2:
        return False
    apart = model.without(index).with_signal(
        *(Signal(Single(t), Shape(signal.shape.duration)) for t in epochs)
    )
    return not are_alike(apart.measure(-2), apart.measure(-1))
