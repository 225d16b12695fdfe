"""Following transits that come early and late: their times and their shape, fitted in turn."""

from dataclasses import replace

import numpy as np

from .._transit.timing import Tabulated
from .._utils.typing import Floats
from .star import StarModel
from .wander import TimedTransits, Wander

VARYING = 3.0  # standard deviations, or odds of 90 to 1, from which times are taken to vary
_ROUNDS = 10  # each of which can move a transit by most of its duration
_ASTRAY = 0.9  # of the best SNR so far, under which the times have begun to leave the transits
_SETTLED = 0.5  # of their errors, by which the times may still move


def followed(
    model: StarModel, index: int, transits: TimedTransits, *, free: bool = False
) -> StarModel:
    """Return the model in which one signal follows its `transits`, if their times vary.

    With `free` it does so in any case, and each transit that can be measured has its own time.
    """
    base = model.signals[index].timing
    if not transits.is_dip:
        return model
    wander = Wander.of(transits, base) if isinstance(base, Tabulated) else transits.wander
    if wander is None or len(wander.times.number) < 2 or not (free or wander.may_vary):
        return model
    result, wander = settled(model, index, wander)
    # The noise was learned around mistimed transits, and gives some of them too little weight.
    result = result.relearned()
    wander = Wander.of(result.measure(index), wander.base)
    if not (free or wander.sigma > VARYING):
        return model
    own = np.where(wander.times.is_measured, wander.times.time, np.nan) if free else None
    return _moved(result, index, wander, own)


def settled(model: StarModel, index: int, wander: Wander) -> tuple[StarModel, Wander]:
    """Return the model once a signal's times and shape no longer change, and those times."""
    highest = 0.0
    for _ in range(_ROUNDS):
        moved = _moved(model, index, wander)
        if not (transits := moved.measure(index)).is_dip or transits.snr < _ASTRAY * highest:
            break
        highest = max(highest, transits.snr)
        model, wander = moved, Wander.of(transits, wander.base)
        times, errors = wander.predict(wander.times.number)
        if np.mean(((times - transits.epochs) / errors) ** 2) < _SETTLED**2:
            break
    return model, wander


def _moved(model: StarModel, index: int, wander: Wander, own: Floats | None = None) -> StarModel:
    """Return the model with a signal fitted at the predicted times, or at its `own` finite ones."""
    base, signal = wander.base, model.signals[index]
    if isinstance(base, Tabulated):
        numbers = base.numbers
    else:
        ends = base.number(model.points.time[[0, -1]])
        numbers = np.union1d(np.arange(ends[0], ends[1] + 1), wander.times.number)
    times = wander.predict(numbers)[0]
    if own is not None:
        times[np.searchsorted(numbers, wander.times.number[np.isfinite(own)])] = own[
            np.isfinite(own)
        ]
    if np.diff(times).min() < base.period / 2:  # no orbit changes so much
        return model
    timing = Tabulated.through(times, base.period)
    return model.replacing(index, replace(signal, timing=timing))
