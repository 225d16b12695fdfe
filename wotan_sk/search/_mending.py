"""Mending a trend that has sagged into transits of which it did not know."""

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve

_MENDED = (2.0, 4.0)  # durations from an event, between which its trend gives way to the earlier


def mended(flat: LightCurve, again: LightCurve, events: list[Candidate]) -> LightCurve:
    """Return the curve with its earlier trend, but the later one where that sagged into events.

    Elsewhere the later one is worse, since it also spares all the events that were dismissed.
    """
    assert flat.trend is not None and again.trend is not None
    if "subtract" in (flat.meta.get("trend_mode"), again.meta.get("trend_mode")):
        return again
    away = np.min([np.abs(c.ephemeris.phase(flat)) / c.duration for c in events], axis=0)
    share = np.interp(away, _MENDED, [1, 0])
    trend = np.where(share > 0, flat.trend + share * (again.trend - flat.trend), flat.trend)
    gain = np.where(share > 0, flat.trend / trend, 1)
    errors = None if flat.flux_err is None else flat.flux_err * gain
    return flat._evolve(flux=flat.flux * gain, flux_err=errors, trend=trend)
