"""From a light curve with its planets to the model of its star."""

import math
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import finite_points, without
from .._core.trend import undetrended
from .._noise.base import UnfittableError
from .._noise.learned import LearnedNoise
from .._noise.pulsation import without_pulsation
from .._noise.variability import USUAL_DIP
from .._transit.signal import Signal
from .._utils.typing import Bools
from .evidence import is_noise
from .fit import fit_depth
from .follow import followed
from .occultation import with_occultation
from .star import StarModel
from .wander import TimedTransits

MIN_POINTS = 20  # fewer cannot show both a dip and the noise around it
_PHASES = 4  # in a duration, which a mask is unlikely to meet in every orbit by chance
_MOST = 0.75  # of the orbits with a transit; in the others, a gap may hide the masked phase


def unflattened(curve: LightCurve) -> LightCurve:
    """Return the curve as it was before any detrending, but without a large pulsator's wave."""
    return without_pulsation(undetrended(curve))


def without_set_aside(curve: LightCurve) -> LightCurve:
    """Return the curve without the points that a search has set aside."""
    return without(curve, np.isin(curve.time, curve.meta.get("set_aside", ())))


def without_others(curve: LightCurve, planets: Sequence[Any]) -> LightCurve:
    """Return the curve without the points that would spoil a fit of `planets`.

    A search has set some aside. And a mask that it has skipped covers something that the model of
    its candidates lacks, such as a known planet, unless the mask recurs at a candidate's period.
    """
    curve = without_set_aside(curve)
    skipped = skipped_points(curve)
    if not (skipped.any() and all(isinstance(planet, Candidate) for planet in planets)):
        return curve
    masked = curve.select(skipped)
    is_related = any(_is_in_step(masked, planet) for planet in planets)
    return curve if is_related else without(curve, skipped)


def noting_skipped(curve: LightCurve, *, skipped: bool) -> LightCurve:
    """Return the curve with a meta that says whether a search has left out its masked points."""
    return curve.with_meta(skipped_mask=True) if skipped else curve._without_meta("skipped_mask")


def skipped_points(curve: LightCurve) -> Bools:
    """Return which points have a time and a flux, but were not searched since they are masked."""
    if curve.mask is None or not curve.meta.get("skipped_mask"):
        return np.zeros(len(curve), dtype=bool)
    return curve.mask & np.isfinite(curve.flux + curve.time)


def _is_in_step(masked: LightCurve, candidate: Candidate) -> bool:
    """Return whether some points recur at one phase of most of a candidate's orbits.

    They may then be its own transits, or those of which it is the secondary eclipse.
    """
    planet = candidate.ephemeris
    offset = planet.phase(masked)
    if math.isinf(planet.period):
        return bool(planet.in_transit(masked).any())
    orbit = np.rint((masked.time - offset - planet.t0) / planet.period)
    phases, _ = np.unique([np.rint(_PHASES * offset / planet.duration), orbit], axis=1)
    return np.unique(phases, return_counts=True)[1].max(initial=0) >= _MOST * candidate.n_transits


def points_of(curve: LightCurve) -> Photometry:
    """Return a curve's points for a model, or raise UnfittableError."""
    points = finite_points(curve)
    if len(points.time) < MIN_POINTS or np.ptp(points.flux) == 0:
        raise UnfittableError("it has too few finite points, or constant flux.")
    return Photometry.of(curve, points.time[0])


def measure_planets(
    curve: LightCurve, planets: Sequence[Any], timing: str = "given"
) -> list[TimedTransits]:
    """Return the transits of each candidate or known planet, fitted with an unflattened star.

    A candidate that is only noise stays out of the model, so that it changes no other's figures.
    `timing` is one of `TransitFit`'s choices, or "given" to keep each planet's own.
    """
    points = points_of(curve)
    signals = [Signal.of(planet, curve, points.origin) for planet in planets]
    if timing == "strict":
        signals = [signal.strict for signal in signals]
    real = [i for i, planet in enumerate(planets) if not is_noise(getattr(planet, "fap", 0.0))]
    model = StarModel.of(partial(LearnedNoise, points, USUAL_DIP), [signals[i] for i in real])
    model = reduce(with_occultation, range(len(real)), model)
    transits = [_measure(model, place) for place in range(len(real))]
    for place in range(len(real) if timing in ("auto", "free") else 0):
        if (moved := followed(model, place, transits[place], free=timing == "free")) is not model:
            model, transits = moved, [_measure(moved, other) for other in range(len(real))]

    def measured(index: int, signal: Signal) -> TimedTransits:
        if index in real:
            return transits[real.index(index)]
        if signal.shape.depth == 0:
            signal = fit_depth(signal, model.noise, model.dimming)
        return _measure(model.adding(signal), -1)

    return [measured(index, signal) for index, signal in enumerate(signals)]


def _measure(model: StarModel, index: int) -> TimedTransits:
    return TimedTransits.measure(model.signals[index], model.noise, model.dimming)
