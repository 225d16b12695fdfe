"""Finding flares above a star's own variability, from their rise to the end of their decay."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from .._core.light_curve import LightCurve
from .._core.sampling import LONG_GAP, cadence, flagged_spans, gap_edges, segments_between
from .._core.windows import Windows
from .._noise.variability import USUAL_DIP, Variability
from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats
from ._wings import WING, reach

_WINDOW = 0.25  # days; the star's slower changes are removed, and its faster ones count as noise
_ROUNDS = 2  # since a flare's tail lifts the star's level until that passes over it
_DECAYS = np.array([1.7, 5, 15, 45]) / 1440  # days in which the trial flares fade by a factor e
_IN_TRANSIT = 1.0  # standard deviations below the star, from which a flare's tail is cut short
_TAIL = 2.5  # times as slowly as at first, that a real flare fades (Davenport et al. 2014)
_SHORT_TRANSIT = 1 / 24  # days, over which the flux is averaged to see a transit in a flare's tail
_DIMMED = 2.5  # standard deviations of that mean, which spares few points of the tail by chance
_GAP = 0.1  # days without data, across which a flare is not followed
_MIN_POINTS = 10  # fewer do not show how much the flux scatters


def find_flares(curve: LightCurve, high: float, longest: float) -> tuple[list[slice], Floats]:
    """Return the points of each flare, and the flux that the star has at each point without them.

    The curve's points are finite and in order. A flare stands `high` standard deviations out, and a
    transit lasts up to `longest` days.
    """
    variability = Variability.learn(curve, curve.time, longest)
    flagged = np.zeros(len(curve), dtype=bool)
    for _ in range(_ROUNDS):
        quiet = variability.trend(_WINDOW, flagged)
        if np.isnan(quiet).any():
            quiet = np.where(np.isnan(quiet), _sliding_median(curve), quiet)
        if not variability.parts:
            quiet = np.maximum(quiet, _nightly_baseline(curve))
        flagged = _flagged(curve.flux - quiet, variability, high)
        if not flagged.any():
            break
    pieces = segments_between(gap_edges(curve.time, _GAP))
    spans = ((piece.start, span) for piece in pieces for span in flagged_spans(flagged[piece]))
    return [slice(first + span.start, first + span.stop) for first, span in spans], quiet


def _flagged(excess: Floats, variability: Variability, high: float) -> Bools:
    """Return which points lie in flares, given their flux above the star's own."""
    points, flagged = variability.points, np.zeros(len(excess), dtype=bool)
    excess = excess / (variability.wave * points.unit) * np.sqrt(points.weight)
    for part, _ in points.exposures:
        time, own = points.time[part], excess[part]
        if len(time) >= _MIN_POINTS and cadence(time) > 0:
            own = own / max(robust_std(own), 1)
            flagged[part] = _in_flare(time, own, high, variability.in_dip[part])
    return flagged


def _sliding_median(curve: LightCurve) -> Floats:
    """Return the star's level where it has no spectrum, as in nights from the ground."""
    time, edges = curve.time, gap_edges(curve.time, LONG_GAP / 2)
    return Windows.over((time, curve.flux, None), edges, time, edges, USUAL_DIP).median()


def _nightly_baseline(curve: LightCurve) -> Floats:
    """Return the level of each night's brighter end; minus infinity in longer stretches.

    In a night that is mostly transit the median lies on its floor, and the rest would be a flare.
    """
    level = np.full(len(curve), -np.inf)
    for night in segments_between(gap_edges(curve.time, LONG_GAP / 2)):
        flux = curve.flux[night]
        if np.ptp(curve.time[night]) < USUAL_DIP:
            level[night] = max(median(flux[:_MIN_POINTS]), median(flux[-_MIN_POINTS:]))
    return level


def _in_flare(time: Floats, excess: Floats, high: float, in_dip: Bools) -> Bools:
    """Return which points of one cadence lie in flares. `excess` is in standard deviations.

    In a transit, only a point that stands out by itself can begin or continue a flare.
    """
    in_transit = (in_dip | _is_dimmed(excess, _SHORT_TRANSIT / cadence(time))) & (excess < high)
    decays = _DECAYS / cadence(time)
    decays = np.append(0.0, decays[decays > 0.5])  # in points; the first is a lone high one
    scores = np.array([_matched(excess, decay) for decay in decays])
    flagged = np.zeros(len(time), dtype=bool)
    for piece in segments_between(gap_edges(time, _GAP)):
        best, own, spared = scores[:, piece].max(axis=0), excess[piece], in_transit[piece]
        onsets = np.flatnonzero((best > high) & (best == maximum_filter1d(best, 5)) & (own > 0))
        for onset in onsets[~spared[onsets]].tolist():
            # The flare that fits best has faded into the noise after so many points.
            decay = decays[scores[:, piece.start + onset].argmax()]
            length = 1 + round(_TAIL * decay * math.log(best[onset]))
            stop = onset + 1 + reach(own[onset + 1 : onset + length] + _IN_TRANSIT)
            stop += reach(own[stop : stop + length + 1] - WING)
            stop = onset + int(np.append(spared[onset:stop], True).argmax())
            start = onset - reach(own[:onset][::-1][: length // 2 + 1] - WING)
            flagged[piece][start:stop] = True
    return flagged


def _is_dimmed(excess: Floats, points: float) -> Bools:
    """Return which points lie among so many `points` in a row that are clearly below the star."""
    size = max(round(points), 2)
    return maximum_filter1d(uniform_filter1d(excess, size) * math.sqrt(size) < -_DIMMED, size)


def _matched(excess: Floats, decay: float) -> Floats:
    """Return the significance of a flare that starts at each point, and fades in `decay` points."""
    shape = np.exp(-np.arange(1 + int(5 * decay)) / (decay or 1))
    score = np.correlate(np.pad(excess, (0, len(shape) - 1)), shape) / np.linalg.norm(shape)
    return (score - max(median(score), 0)) / max(robust_std(score), 1)
