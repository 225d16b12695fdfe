"""Stars with their own noise, but without a transit to find."""

from typing import Any

import numpy as np

from .._core.convert import as_curves
from .._core.light_curve import LightCurve
from .._core.sampling import finite_points, is_positive, uniform_segments
from .._noise.pulsation import pulsation
from .._utils import params
from .._utils.statistics import median
from .._utils.typing import Floats, Ints
from .._utils.warnings import gathered
from ..detrend import WienerFilter
from ..preprocessing import FlareClip
from ._random import streams

_BLOCK = 1.0  # days: longer than a transit and the noise that can mimic one
_MIN_BLOCKS = 6  # in a stretch between gaps, so that a short one is shuffled too
_SLOW = 0.5  # days; slower changes stay in place, or each block would begin with a jump


def null_curves(stars: Any, method: str = "invert", *, random_state: Any = None) -> Any:
    """Return the stars with their noise, but with no transit left to find.

    Whatever a search finds in them is a false alarm (after Coughlin et al. 2016, ApJS 224, 12).

    Parameters
    ----------
    stars : light curve or collection of light curves
        The stars.
    method : {"invert", "scramble"}, default="invert"
        "invert" clips the flares and turns the flux upside down, so that transits become bumps.
        The strict wave of a large pulsator stays upright.
        "scramble" leaves the rotation in place, and shuffles all quicker changes in blocks of about
        a day. It keeps the dips that the instrument makes, but also single deep transits of a real
        planet, at times that fit no period.
    random_state : int, Generator or RandomState, optional
        The seed of "scramble".

    Returns
    -------
    LightCurve or list of LightCurve
        One curve for one, a list for a collection. They keep their names, and have no candidates.

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> from wotan_sk.recipes import planet_finder
    >>> (star,), _ = inject_transits(make_light_curves(random_state=0), snr=30, random_state=0)
    >>> [planet_finder().transform(c).candidates[0].fap < 0.01 for c in (star, null_curves(star))]
    [True, False]
    """
    params.check("null_curves", {"method": params.choice("invert", "scramble")}, {"method": method})
    curves, single = as_curves(stars)
    generators = streams(random_state, len(curves))
    nulls = [
        inverted(curve) if method == "invert" else scrambled(curve, rng)
        for curve, rng in zip(curves, generators, strict=True)
    ]
    return nulls[0] if single else nulls


def inverted(curve: LightCurve) -> LightCurve:
    """Return a star without its flares, and mirrored about its median."""
    if not np.isfinite(curve.flux + curve.time).any():
        return curve._evolve(candidates=())
    clipped = FlareClip().transform(curve)
    points = finite_points(clipped)
    # Upside down, the peaks of a large pulsator would be eclipses, so its wave stays upright.
    wave = pulsation(points.time, points.flux, points.time)
    flux = points.flux / wave
    level = median(flux)
    is_large = flux.min() > 0 and flux.max() >= 2 * level  # so that it would fall below zero
    mirrored = level**2 / flux if is_large else 2 * level - flux
    return curve._evolve(flux=points.spread(wave * mirrored, len(curve)), candidates=())


def scrambled(curve: LightCurve, rng: np.random.Generator) -> LightCurve:
    """Return a star whose quick changes are shuffled in blocks, within each stretch of data."""
    points = finite_points(curve)
    if len(points.time) < 2 * _MIN_BLOCKS:
        return curve._evolve(candidates=())
    mode = "divide" if is_positive(points.flux) else "subtract"
    with gathered():  # a point without a trend is only left out
        flat = WienerFilter(_SLOW, mode=mode).transform(LightCurve(points.time, points.flux))
    parts = uniform_segments(points.time)
    order = np.concatenate([part.start + _shuffled(points.time[part], rng) for part in parts])
    flux = flat.flux[order] * flat.trend if mode == "divide" else flat.flux[order] + flat.trend
    errors = None if points.flux_err is None else points.spread(points.flux_err[order], len(curve))
    return curve._evolve(flux=points.spread(flux, len(curve)), flux_err=errors, candidates=())


def _shuffled(time: Floats, rng: np.random.Generator) -> Ints:
    """Return the points in the order of shuffled blocks, whose lengths differ to keep no period."""
    count = max(round(np.ptp(time) / _BLOCK), _MIN_BLOCKS)
    cuts = (np.arange(1, count) + rng.uniform(-0.4, 0.4, count - 1)) * len(time) / count
    blocks = np.split(np.arange(len(time)), cuts.astype(int))
    return np.concatenate([blocks[index] for index in rng.permutation(count)])
