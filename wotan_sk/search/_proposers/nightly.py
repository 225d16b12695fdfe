"""Proposing a transit that fills much of one night, and so would be learned as its noise."""

from dataclasses import replace

import numpy as np

from ..._core.photometry import Photometry
from ..._noise.night import NightNoise, are_visits, nights_of, without_spikes
from ..._transit.shape import Shape, template
from ..._transit.signal import Signal, total_dimming
from ..._transit.timing import Single
from .single import PROMISING

_STEPS_A_DURATION = 16  # between trial epochs, so that both edges of a clear transit meet
_LADDER = 1.1  # between trial durations, for the same reason


def propose_in_nights(
    points: Photometry, known: list[Signal], limits: tuple[float, float]
) -> list[Signal]:
    """Return each night's best dip with a duration within `limits`, if it is promising.

    The night is taken to be calm. A curve that is not a few nights gives none.
    """
    rest, dips = replace(points, dimming=points.dimming - total_dimming(known, points)), []
    count = round(np.log(limits[1] / limits[0]) / np.log(_LADDER)) + 1
    for night in nights_of(without_spikes(rest)) if are_visits(rest) else ():
        calm, time = NightNoise(night, 0.0, ~night.mask, bend=1.0), night.time
        residuals, best = calm.weigh(night.dimming), (PROMISING, 0.0, 0.0)
        for duration in np.geomspace(*limits, count).tolist():
            first, last = time[0] + duration / 2, time[-1] - duration / 2
            epochs = np.arange(first, last, duration / _STEPS_A_DURATION)
            rows = template(time - epochs[:, None], duration, night.width)
            snr = rows @ residuals / np.sqrt(np.sum(calm.weigh(rows.T).T * rows, axis=1) + 1e-300)
            if len(snr):
                best = max(best, (snr.max(), epochs[snr.argmax()], duration))
        if best[2] > 0 and not any(signal.covers(best[1]) for signal in known):
            dips.append(Signal(Single(float(best[1])), Shape(best[2])))
    return dips
