"""Transits of which the data hold only the ingress or only the egress.

Such data cannot tell how long a transit lasts, so a known planet's stated duration is used.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._model.fit import fit_depth
from .._model.wander import TimedTransits
from .._transit.signal import Signal
from .._utils.typing import Floats

STATED_DURATION = 0.1  # the share by which a catalogue's duration may be off
_BASELINE = 0.8  # durations from the centre, up to which data must reach to show that a dip ends
_SEEN_END = 5.0  # standard deviations, from which the data show an end that the ephemeris denies


def completed(transits: TimedTransits, stated: float) -> tuple[TimedTransits, int]:
    """Return the transits, with the `stated` duration if the data lack one of their ends.

    The number is 1 if they lack the egress, -1 if the ingress, and 0 if neither.
    """
    signal, noise = transits.signal, transits.noise
    duration, offset = signal.shape.duration, signal.timing.offset(noise.points.time)
    offset = offset[np.abs(offset) < duration + noise.points.exposure]
    # The days from the centre to the nearer end of the data, and to halfway down the ingress.
    reach, side = min((-offset.min(initial=0), -1), (offset.max(initial=0), 1))
    halfway = duration * signal.shape.fullness / 2
    if reach >= np.clip(stated - duration / 2, halfway, _BASELINE * duration):
        return transits, 0
    shift = side * halfway * (stated / duration - 1)  # which leaves the seen edge where it is
    whole = Signal(signal.timing.moved(shift), signal.shape._replace(duration=stated))
    others = transits.dimming - noise.dimming_of(signal.primary)
    own, rival = (
        noise.snr(noise.dimming_of(fit_depth(one, noise, others)))
        for one in (signal.primary, whole)
    )
    if reach > halfway and own**2 - rival**2 > _SEEN_END**2:
        return transits, 0
    whole, dimming = replace(whole, secondary=signal.secondary), others + noise.dimming_of(whole)
    return TimedTransits.measure(whole, noise, dimming), side


def centred(table: Floats, transits: TimedTransits, fields: dict[str, Any]) -> Floats:
    """Return a table of times, moved to the fitted centres if no transit shows both its ends.

    Each time then measures one edge. The days from there to the centre are the same for all, and
    only as sure as the epoch in `fields`.
    """
    moments, shape, own = transits.noise.points.time, transits.signal.shape, transits.epochs
    halfway = shape.duration * shape.fullness / 2
    has_ingress, has_egress = (
        moments.searchsorted(own + stop) > moments.searchsorted(own + start)
        for start, stop in ((-shape.duration, -halfway), (halfway, shape.duration))
    )
    if np.any(has_ingress == has_egress):
        return table
    number, time, error, *depths = table.copy()
    epochs = fields["t0"] + np.nan_to_num(fields["period"]) * number
    for edge in (has_ingress, has_egress):
        weight = error[edge] ** -2 / np.sum(error[edge] ** -2)
        time[edge] += weight @ (epochs - time)[edge]
        error[edge] = np.hypot(error[edge] * np.sqrt(1 - weight), fields["t0_err"])
    return np.array([number, time, error, *depths])
