"""Proposing single transits: the strongest events under a star's noise model."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..._model.star import StarModel
from ..._transit.shape import Shape
from ..._transit.signal import Signal
from ..._transit.timing import Single
from ..._utils.statistics import robust_std
from ..._utils.typing import Floats

PARTNER = 4.5  # standard deviations from which an event can be the lesser of two transits
PROMISING = 6.0  # standard deviations from which it can be significant among all epochs
_LONGEST_STEP = 0.08  # days between epochs, which must resolve the edges of a long transit
_USUAL_PEAK = 3.5  # standard deviations, which noise reaches a few times in a light curve
_QUIETER = 1.2  # times than its noise model says, that a star's events may show it to be
_UNLIKE = 2.5  # times a known transit's duration, from which an event cannot be what its fit left


def most_events(days: float) -> int:
    """Return how many events are fitted in so many days of data: 5 in a sector, 8 in years."""
    return round(np.interp(days, (100, 700), (5, 8)))


def propose_single(model: StarModel, durations: Floats) -> Signal | None:
    """Return the strongest event beside a model's signals, if one is worth a fit."""
    most, best, highest = most_events(model.points.exposure.sum()), None, 0.0
    for events in model.events(
        durations.tolist(), np.minimum(durations / 4, _LONGEST_STEP).tolist()
    ):
        duration, significance, least = events.duration, events.significance(), PROMISING
        # Flattened flux has so little slow noise that, by its measure alone, any wiggle would pass.
        score = np.minimum(_QUIETER * significance, events.calibrated().significance())
        score[events.epochs < 0] = 0
        for known in model.signals:
            is_single, ratio = isinstance(known.timing, Single), duration / known.shape.duration
            if is_single or ratio < _UNLIKE:
                score[known.covers(events.epochs, 0.75 * (duration + known.shape.duration))] = 0
            if is_single and 1 / 2 < ratio < 2:
                least = PARTNER
        if not score.max() > least:
            continue
        # Where a star has more events than are fitted, these set the scale.
        peaks = score[score == maximum_filter1d(score, round(4 * duration / events.step) + 1)]
        least *= max(np.sort(peaks)[-most - 1] / _USUAL_PEAK, 1.0) if len(peaks) > most else 1.0
        # A deep event rings, which lowers its own local score. So that does not rank the events.
        strength = (
            significance * (score > least) / max(robust_std(significance[events.weight > 0]), 1)
        )
        if strength.max() > highest:
            highest = strength.max()
            best = Signal(Single(events.epochs[strength.argmax()]), Shape(duration))
    return best
