"""Transits of which the data hold only the ingress or only the egress.

Such data cannot tell how long a transit lasts, so a known planet's stated duration is used.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._model.wander import TimedTransits
from .._transit.signal import Signal
from .._utils.typing import Floats

STATED_DURATION = 0.1  # the share by which a catalogue's duration may be off
_BASELINE = 0.8  # durations from the centre, up to which data must reach to show that a dip ends


def unseen_side(transits: TimedTransits, stated: float) -> int:
    """Return 1 if the data end within a transit of the `stated` days, and -1 if they begin there.

    It is 0 if they show both of its ends.
    """
    signal, points = transits.signal, transits.noise.points
    duration, offset = signal.shape.duration, signal.timing.offset(points.time)
    offset = offset[np.abs(offset) < duration + points.exposure]
    before, after = -offset.min(initial=0), offset.max(initial=0)
    if min(before, after) >= min(stated - duration / 2, _BASELINE * duration):
        return 0
    return 1 if after < before else -1


def completed(transits: TimedTransits, stated: float, side: int) -> TimedTransits:
    """Return the transits, drawn out to the `stated` days on their unseen `side`."""
    signal, noise = transits.signal, transits.noise
    # The data fix the moment at which the flux has fallen halfway.
    shift = side * (stated - signal.shape.duration) * signal.shape.fullness / 2
    whole = Signal(signal.timing.moved(shift), signal.shape._replace(duration=stated))
    dimming = transits.dimming - noise.dimming_of(signal.primary) + noise.dimming_of(whole)
    return TimedTransits.measure(replace(whole, secondary=signal.secondary), noise, dimming)


def centred(table: Floats, fields: dict[str, Any]) -> Floats:
    """Return a table of times, which give each transit's seen edge, about the fitted centres.

    The days from edge to centre are the same for all, and only as sure as the epoch in `fields`.
    """
    number, time, error, *depths = table
    epochs = fields["t0"] + np.nan_to_num(fields["period"]) * number
    weight = error**-2 / np.sum(error**-2)
    error = np.hypot(error * np.sqrt(1 - weight), fields["t0_err"])
    return np.array([number, time + weight @ (epochs - time), error, *depths])
