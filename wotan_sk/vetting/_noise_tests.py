"""Tests against noise, the instrument, and what a stronger signal leaves behind."""

import math

import numpy as np
from scipy import special

from .._model.evidence import beside_gap
from .._transit.events import snr_without_best
from .._transit.timing import Periodic
from .._utils.statistics import weighted_median
from .._utils.typing import Bools, Floats
from ._subject import SHOWS_SHAPE, Subject

_SAME_PERIOD = 0.01  # two planets cannot keep orbits that differ by a smaller share
_FEW = 3  # events; more would not all fall into restless spells
_UNLIKELY = 0.2  # the chance below which it means something that all events lie beside transits
_SHOWN = 6.0  # standard deviations, which noise does not reach in a few given transits
_ONSETS = np.linspace(-0.75, 0, 19)  # durations from the centre, at which a sharp drop may come
_FADES = (0.3, 0.5, 0.8, 1.3)  # durations in which such a drop may shrink by a factor e
_RECOVERED = 4.0  # such times, after which nothing is left of it
_NEAR = 1.5  # durations by which timing variations may move a transit
_MOST_LEFT = 2.0  # times the strength of a transit, that an error in its fit can leave
_DEPTH_SPREAD = 0.15  # by which spots and timing variations make a planet's transits differ
_MAX_DILUTION = 0.5  # the share by which other stars' light can change a depth between seasons
_SKEW = 0.15  # of the depth, that spots and errors of the ephemeris can give
# Durations from the centre that bound the time before, the ingress, middle, egress and time after.
_PARTS = (-1, -0.5, -0.25, 0.25, 0.5, 1)
_MISSING_STEPS = 2.5  # cadences, from which a step shows that points are missing


def fap(subject: Subject) -> float:
    """Return the search's false-alarm probability, or a rougher one if its engine gives none."""
    candidate = subject.candidate
    if not math.isnan(candidate.fap):
        return candidate.fap
    span = np.ptp(subject.points.time)
    periods = [0.5, span / 2] if candidate.periodogram is None else candidate.periodogram.period
    limits = np.fmin(periods[0], candidate.period), np.fmax(periods[-1], candidate.period)
    return subject.evidence.fap(limits)


def transit_likeness(subject: Subject) -> float:
    """Return the SNR that is left if each event may be a step, a ramp or an outlier."""
    return math.sqrt(max(subject.evidence.own, 0))


def local_snr(subject: Subject) -> float:
    """Return the SNR of up to three events, against the quick scatter in and beside each."""
    return subject.transits.local_snr if len(subject.transits.number) <= _FEW else math.nan


def exposures(subject: Subject) -> float:
    """Return the exposures that one of at most two faint events lasts; a glitch lasts a few."""
    transits, points = subject.transits, subject.points
    if len(transits.number) > 2 or transits.significance.max() > SHOWS_SHAPE:
        return math.nan
    at = np.minimum(np.searchsorted(points.time, transits.epochs), len(points.time) - 1)
    return subject.shape.duration / float(points.exposure[at].min())


def recovery(subject: Subject) -> float:
    """Return the standard deviations by which a sharp drop with a slow recovery fits better.

    The flux does that after a momentum dump, and after a cosmic ray has struck a pixel. All events
    are fitted together, since each may be too weak to show its shape.
    """
    transits, points, noise = subject.transits, subject.points, subject.transits.noise
    width = math.hypot(subject.shape.duration, float(points.exposure.min()))
    offset = transits.signal.timing.offset(points.time)
    index = np.flatnonzero((offset > -width) & (offset < _RECOVERED * max(_FADES) * width))
    offset, own = offset[index] / width, noise.dimming_of(transits.signal.primary)
    seen = noise.weighted_residuals(transits.dimming - own)[index]
    rows = [own[index]]
    for fade in _FADES:
        since = (offset - _ONSETS[:, None]) / fade
        trials = np.where((since > 0) & (since < _RECOVERED), np.exp(-np.abs(since)), 0)
        sizes = np.sqrt(trials**2 @ points.weight[index] + 1e-300)
        rows.append(trials[np.argmax(trials @ seen / sizes)])
    norms = np.diag(noise.products(index, np.array(rows)))
    transit, *ramps = np.maximum(rows @ seen, 0) ** 2 / np.where(norms > 0, norms, np.inf)
    return math.sqrt(max(max(ramps) - transit, 0)) / max(transits.scatter, 1)


def single_event(subject: Subject) -> float:
    """Return the SNR without the strongest transit."""
    transits = subject.transits
    return snr_without_best(transits.depth * transits.weight, transits.weight)


def median_depth(subject: Subject) -> float:
    """Return the transits' median depth over the fitted one; few deep events make it small."""
    transits = subject.transits
    return weighted_median(transits.depth, transits.weight) / subject.shape.depth


def depth_scatter(subject: Subject) -> float:
    """Return the depths' scatter over what noise and spots allow, less the worst of four to ten."""
    transits, depth, seasons = subject.transits, subject.shape.depth, subject.seasons
    usual = np.full(len(seasons), depth)
    for season in np.unique(seasons):  # apertures differ, and with them the light of other stars
        mean, error = transits.mean(seasons == season)
        if error < 0.1 * depth:
            usual[seasons == season] += np.clip(
                mean - depth, -_MAX_DILUTION * depth, _MAX_DILUTION * depth
            )
    squares = np.sort(
        (transits.depth - usual) ** 2 / (1 / transits.weight + (_DEPTH_SPREAD * usual) ** 2)
    )
    return math.sqrt(
        squares[: len(squares) - (len(squares) + 6) // 10].sum() / max(len(squares) - 1, 1)
    )


def asymmetry(subject: Subject) -> float:
    """Return how much deeper one half of the transit is than the other, in standard deviations."""
    if subject.is_smeared:
        return math.nan
    shape, transits, points = subject.shape, subject.transits, subject.points
    offset = transits.signal.timing.offset(points.time)
    index = np.flatnonzero(np.abs(offset) < shape.duration + points.exposure)
    offset, exposure = offset[index], points.exposure[index]
    own, later = (shape.dimming(offset + k * shape.duration, exposure) for k in (0, 1e-3))
    # A shift in time can mimic a slope, so it is fitted too.
    rows = np.array([own * 2 * offset / shape.duration, later - own, own])
    covariance = np.linalg.pinv(transits.noise.products(index, rows), hermitian=True)
    slope = covariance[0] @ rows @ transits.weighted_residuals[index]
    return abs(slope) / math.hypot(transits.scatter * math.sqrt(max(covariance[0, 0], 0)), _SKEW)


def away_from_gaps(subject: Subject) -> float:
    """Return the share of the signal that is not beside a gap."""
    beside = beside_gap(subject.points, subject.transits.epochs, subject.shape.duration)
    return float(subject.transits.shares[~beside].sum())


def spacecraft_events(subject: Subject) -> float:
    """Return the standard deviations by which the transits coincide with missing points.

    Momentum dumps and thruster firings recur, cost a few cadences, and disturb those around them.
    Clipped points are not missing: a detrender can leave shoulders beside a planet's own transits.
    """
    points, transits = subject.points, subject.transits
    if transits.noise.in_visits:  # an observer starts and stops beside the transit
        return 0.0
    observed = np.union1d(points.time, subject.clipped - points.origin)
    exposure = np.interp(observed[1:], points.time, points.exposure)
    missing = observed[1:][np.diff(observed) > _MISSING_STEPS * exposure]
    reach = subject.shape.duration

    def hit(epochs: Floats) -> Bools:
        return np.searchsorted(missing, epochs + reach) > np.searchsorted(missing, epochs - reach)

    chance, hits = hit(points.time).mean(), hit(transits.epochs)
    if hits.mean() < 0.5:
        return 0.0
    return -float(
        special.ndtri(np.clip(special.bdtrc(hits.sum() - 1, len(hits), chance), 1e-300, 0.5))
    )


def leftover(subject: Subject) -> float:
    """Return the greatest share of the signal that lies beside one stronger signal's transits.

    Near a resonance, a planet's transits can come beside another's for many orbits. It is no
    leftover if those that come elsewhere show by themselves.
    """
    shares, own = [0.0], subject.transits.significance.max()
    for other, verdict in subject.stronger:
        can_leave = verdict != "weak" and own < _MOST_LEFT * other.significance.max(initial=0)
        for eclipse in other.signal.eclipses if can_leave else ():
            reach = _NEAR * eclipse.shape.duration + subject.shape.duration / 2
            near = np.abs(eclipse.timing.offset(subject.transits.epochs)) < reach
            chance = np.mean(np.abs(eclipse.timing.offset(subject.points.time)) < reach)
            depth, error = subject.transits.mean(~near)
            # A long event beside frequent transits cannot help meeting one.
            if chance ** len(near) < _UNLIKELY and not depth > _SHOWN * error:
                shares.append((subject.transits.shares[near].sum() - chance) / (1 - chance))
    return float(max(shares))


def same_period_as(subject: Subject) -> tuple[float, str] | None:
    """Return the period and the verdict of the stronger signal that this one is tied to."""
    for other, verdict in subject.stronger if subject.is_periodic else ():
        if verdict != "weak" and isinstance(timing := other.signal.timing, Periodic):
            close = math.isclose(timing.period, subject.orbit.period, rel_tol=_SAME_PERIOD)
            if close or subject.locked_ratio(other):
                return timing.period, verdict
    return None


def same_period(subject: Subject) -> float:
    """Return 1 if a stronger signal has the same period, or one locked to it."""
    return float(same_period_as(subject) is not None)


def coverage(subject: Subject) -> float:
    """Return the least share with data, of a transit's middle, flanks and the time beside each."""
    points, duration = subject.points, subject.shape.duration
    moments = subject.transits.epochs[0] + duration * np.linspace(
        _PARTS[:-1], _PARTS[1:], 12, axis=1
    )
    after = np.clip(np.searchsorted(points.time, moments), 1, len(points.time) - 1)
    nearest = np.minimum(*(np.abs(points.time[k] - moments) for k in (after - 1, after)))
    return float(np.mean(nearest < max(duration / 50, points.exposure.min()), axis=1).min())
