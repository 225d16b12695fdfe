"""The evidence for a signal when any one of its events may be an artefact, and the chance of it.

The tail is that of the highest peak of a smooth Gaussian field over epoch and period (Rice 1944).
"""

import math

import numpy as np

from .._core.sampling import LONG_GAP, flagged_spans, gap_edges
from .._utils.typing import Bools, Floats
from .events import SingleEvents
from .impostors import impostor_gain
from .measure import Transits

NOISE_FAP = 0.1  # the false-alarm probability above which a signal is taken for noise
_DEPTH_SPREAD = 0.1  # between a planet's transits, through spots and dilution
_LARGE = 4.5  # standard deviations, which Gaussian noise hardly reaches in a light curve
# Artefacts that a star is assumed to have beyond those that it shows, the chance that one has a
# given size, and how much more common they are beside a gap.
_UNSEEN_ARTEFACTS, _GIVEN_SIZE, _BESIDE_GAP = 0.3, 0.05, 30.0
GAP, GAP_REACH = 0.2, 0.25  # days: what counts as a gap, and as beside it
_TESTED_FROM, _MAX_TESTED = 3.5, 4  # events whose shape is tested: standard deviations, and number
_DECISIVE = 200.0  # evidence that needs no test of shapes
_NEARBY_PERIODS = np.geomspace(0.85, 1.18, 16)
# The number of trials is known only roughly. In searches of simulated Gaussian noise, the true
# chance lies between these multiples of the formula's.
_LEAST, _MOST = 0.01, 30.0
_DURATIONS = 4.0  # how many independent ones a search for single transits tries


def false_alarm_range(transits: Transits, limits: tuple[float, float]) -> tuple[float, float]:
    """Bounds on the false-alarm probability in a search between the periods `limits`."""
    primary, points = transits.primary, transits.noise.photometry
    width = math.hypot(primary.duration, float(points.exposure.min()))
    # Each cell of the grid of periods gets an equal share of the false alarms, as in the search.
    cells = 3 * np.ptp(points.time) * (limits[0] ** (-1 / 3) - limits[1] ** (-1 / 3))
    trials = max(cells * primary.period ** (1 / 3) / width, 1) * primary.period / width
    if transits.is_single:
        trials = _DURATIONS * independent_events(transits.residuals)
    power, freedom = max(evidence(transits), 0), independent_events(transits.residuals)
    # The upper bound allows for the error in the measured noise, as Student's t does, and for a
    # detrender that has spared this signal alone.
    doubted = freedom * math.log1p(transits.noise.retention * power / freedom)
    bounds = ((_LEAST, power), (_MOST, doubted))
    low, high = (
        -math.expm1(-k * trials * math.sqrt(max(p, 1)) * math.exp(-p / 2)) for k, p in bounds
    )
    return low, high


def rough_false_alarm(transits: Transits, limits: tuple[float, float]) -> float:
    """The middle of `false_alarm_range`, for a signal that has no periodogram."""
    low, high = false_alarm_range(transits, limits)
    return math.sqrt(low * high) if high < 1 - 1e-9 else min(low * math.sqrt(_MOST / _LEAST), 1.0)


def independent_events(events: SingleEvents) -> float:
    return max(np.count_nonzero(events.weight) * events.step / events.duration, 1.0)


def beside_gap(transits: Transits) -> Bools:
    """Which transits lie near an end of the data, where instruments settle and light strays."""
    time = transits.noise.photometry.time
    edges = gap_edges(time, min(max(GAP, 2 * transits.primary.duration), LONG_GAP))
    ends = np.column_stack([time[edges[:-1]], time[edges[1:] - 1]])
    ends = ends[np.ptp(ends, axis=1) > 4 * GAP_REACH].ravel()  # a single night is all ends
    if len(ends) == 0:
        return np.zeros(len(transits.number), dtype=bool)
    after = np.clip(np.searchsorted(ends, transits.epochs), 1, len(ends) - 1)
    distance = np.minimum(*(np.abs(ends[k] - transits.epochs) for k in (after - 1, after)))
    return distance < GAP_REACH + transits.primary.duration / 2


def evidence(transits: Transits) -> float:
    """Twice the log likelihood ratio of like transits to noise with artefacts: about SNR**2."""
    if len(transits.number) < (1 if transits.is_single else 2):
        return 0.0
    scale = 1.0 if transits.is_single else _folded_scatter(transits)
    seen, expected = (
        transits.significance / scale,
        transits.primary.depth * np.sqrt(transits.weight) / scale,
    )
    score = transits.residuals.significance()
    large = len(flagged_spans(np.abs(score) > _LARGE))
    rate = (large + _UNSEEN_ARTEFACTS) / independent_events(transits.residuals) * _GIVEN_SIZE
    cost = -2 * np.log(np.minimum(rate * np.where(beside_gap(transits), _BESIDE_GAP, 1), 0.1))
    variance = 1 + (_DEPTH_SPREAD * expected) ** 2
    # Chi-squared left by a transit or by noise, each of which an artefact may replace.
    as_transit = -2 * np.logaddexp(
        -((seen - expected) ** 2 / variance + np.log(variance)) / 2, -cost / 2
    )

    def total(artefact_leaves: Floats) -> float:
        gains = -2 * np.logaddexp(-(seen**2) / 2, -(artefact_leaves + cost) / 2) - as_transit
        if transits.is_single:  # its depth is free, so that no spread in depths costs it anything
            return float(gains[0] + as_transit[0])
        # The strongest event counts for at most twice as much as all the others.
        return float(min(gains.sum(), 3 * (gains.sum() - max(gains.max(), 0))))

    leaves = np.zeros(len(seen))
    if total(leaves) < _DECISIVE:
        for which in np.argsort(-seen)[:_MAX_TESTED]:
            if seen[which] > _TESTED_FROM:
                share = 1 - impostor_gain(transits, which)
                leaves[which] = max(seen[which] ** 2 * share, -cost[which])
    return total(leaves)


def _folded_scatter(transits: Transits) -> float:
    """How much more than single events their sums scatter, at periods like the signal's."""
    residuals, periods = transits.residuals, transits.primary.period * _NEARBY_PERIODS
    epochs = [np.arange(0, period, residuals.duration / 2) for period in periods]
    folded = residuals.folded(np.repeat(periods, list(map(len, epochs))), np.concatenate(epochs))
    if not folded[1].any():
        return 1.0
    many, one = (
        np.minimum(signal[weight > 0] ** 2 / weight[weight > 0], 9).mean()
        for signal, weight in (folded, (residuals.signal, residuals.weight))
    )
    return math.sqrt(max(many / one, 1))
