"""The warnings that say why the fit of a known planet may be wrong."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from .._core.ephemeris import Ephemeris
from .._core.light_curve import LightCurve
from .._core.sampling import cadence, stated_exposure
from .._model.fit import SEEN
from .._model.measure import Transits
from .._model.times import is_smeared
from .._noise.night import nights_of
from .._transit.shape import RESOLVED_SNR
from .._transit.signal import Signal
from .._transit.solution import Solution
from .._utils.statistics import MAD_TO_SIGMA, median, weighted_median
from .._utils.warnings import warn
from ._stale import CLEAR, dip_snr

_LONGEST_DUTY = 0.25  # of the period in transit, as at an orbit of only 1.4 stellar radii
_UNLIKE = 3.0  # the factor by which a stated duration is seldom wrong
_INGRESS = 0.05  # of the duration; a shorter exposure hardly blurs the ingress of a giant
_AROUND = 45  # cells of a night that show how quickly its flux usually changes at that time
_JUMP = 6.0  # times the usual change, which noise does not reach in many nights
_MISFIT = 0.1  # of the depth, under which a crossed spot or an inexact shape does little harm
_DEPTH_SPREAD = 0.15  # by which spots and dilution make a planet's transits differ
_UNEVEN = 2.5  # standard deviations from the fitted depth; half of all transits lie within 0.7


def warn_of_doubts(
    curve: LightCurve, planet: Ephemeris, transits: Transits, solution: Solution
) -> None:
    """Give a warning for each reason to doubt the `solution` of a planet's `transits`."""
    name = f" (the planet at {planet.period:g} d)" if planet.period < math.inf else ""
    for kind, message, advice in _doubts(curve, planet, transits, solution):
        warn(kind, f"{message}{name}. {advice}")


def _doubts(
    curve: LightCurve, planet: Ephemeris, transits: Transits, solution: Solution
) -> Iterator[tuple[str, str, str]]:
    """Yield the kind of each doubt, what was seen, and what follows from that."""
    if (duty := planet.duration / planet.period) > _LONGEST_DUTY:
        stated = f"the stated duration is {planet.duration:g} d, or {duty:.0%} of the orbit"
        yield "long transit", stated, "If it is in hours, divide it by 24."
    if solution == Solution():  # a fit that has failed gives its own warning
        return
    if transits.snr < SEEN:
        faint = f"the fitted transit has an SNR of only {transits.snr:.1f}, which noise can reach"
        yield "faint", faint, "Its solution may be no measurement of the planet."
    if (moment := _disturbance(transits)) is not None:
        seen = f"the flux changes suddenly near day {moment:.3f}, as in a flare or a meridian flip"
        yield "disturbed", seen, "That can mislead the fit, so cut it out or correct it."
    if not dip_snr(transits) > CLEAR:
        return
    if guess := _guessed_exposure(curve, transits):
        taken = f"the times are uneven, so the exposure was guessed to be {1440 * guess:.0f} min"
        yield "exposure", taken, "The fitted shape rests on that, so state meta['exposure']."
    timing = Signal.of(planet, curve, transits.noise.points.origin).timing
    delay, duration = max(timing.offset(transits.epochs), key=abs), transits.signal.shape.duration
    if not 1 / _UNLIKE < duration / planet.duration < _UNLIKE:
        lengths = f"{24 * duration:.1f} h, where the ephemeris has {24 * planet.duration:.1f} h"
        yield "stale", f"the fitted dip lasts {lengths}", "Check the epoch and the period."
    elif _are_uneven(transits):
        uneven = "the transits differ so much in depth that some seem to be missing"
        yield "uneven", uneven, "Check the period, and the depths in solution.transit_times."
    elif abs(delay) > planet.duration:
        when = f"up to {24 * abs(delay):.1f} h {'later' if delay > 0 else 'earlier'}"
        yield (
            "stale",
            f"the transits come {when} than the ephemeris says",
            "They were followed.",
        )
    elif is_smeared(solution):
        smeared = "the transits come early and late, which smears the fitted shape"
        yield "smeared", smeared, "With timing='free', each gets its own time."


def _guessed_exposure(curve: LightCurve, transits: Transits) -> float:
    """Return the exposure in days, if it is a mere guess and long enough to matter; else 0."""
    points = transits.noise.points
    exposure = median(points.exposure)
    is_guess = stated_exposure(curve) is None and exposure < cadence(points.time) / 2
    matters = transits.snr > RESOLVED_SNR and exposure > _INGRESS * transits.signal.shape.duration
    return exposure if is_guess and matters else 0.0


def _disturbance(transits: Transits) -> float | None:
    """Return the time of the clearest jump that the transits leave in a night, if there is one.

    The noise model of a longer run of data passes over flares and bad points by itself.
    """
    points = transits.noise.points
    jumps: list[tuple[float, float]] = []
    rest = replace(points, dimming=points.dimming - transits.dimming)
    for night in nights_of(rest) if transits.noise.in_visits else ():
        if len(night.time) < _AROUND / 2:
            continue
        # A jump may fall within a cell, so each cell's neighbours are compared.
        change, days = (values[2:] - values[:-2] for values in (night.dimming, night.time))
        variance = (1 / night.weight[2:] + 1 / night.weight[:-2]) * days / median(days)
        size = (change - median(change)) / np.sqrt(variance)
        noise = np.abs(np.diff(size, append=0)) / math.sqrt(2)  # which a flare's tail hardly raises
        usual = MAD_TO_SIGMA * median_filter(noise, _AROUND, mode="mirror")
        is_clear = np.abs(size) > _JUMP * np.maximum(usual, 1)
        is_clear &= np.abs(change) > _MISFIT * transits.signal.shape.depth
        jumps += zip(np.abs(change[is_clear]), night.time[1:-1][is_clear], strict=True)
    return float(points.origin + max(jumps)[1]) if jumps else None


def _are_uneven(transits: Transits) -> bool:
    """Return whether most transits are far deeper or far shallower than the fitted one."""
    depth = transits.signal.shape.depth
    error = np.sqrt(1 / transits.weight + (_DEPTH_SPREAD * depth) ** 2)
    return weighted_median(np.abs(transits.depth - depth) / error, transits.weight) > _UNEVEN
