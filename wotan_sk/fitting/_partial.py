"""Transits of which the data hold only the ingress or only the egress.

Such data cannot tell how long a transit lasts, so a known planet's stated duration is used.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._model.fit import fit_depth
from .._model.times import TransitTimes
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


def centres_of(
    times: TransitTimes, transits: TimedTransits, fitted: dict[str, Any]
) -> tuple[Floats, Floats]:
    """Return the times of the transits' centres, and their errors.

    A night that lacks one end of its transit has timed only the other. The centre lies half the
    `fitted` duration from there, and is only as sure as that. In a long run of data the duration is
    sure enough, and this step would only add noise.
    """
    edge = times.edge * transits.noise.in_visits
    centres = times.time - edge * (fitted["duration"] - transits.signal.shape.duration)
    return centres, np.hypot(times.error, edge * fitted["duration_err"])
