"""Tests against noise, the instrument, and what a stronger signal leaves behind."""

import math

import numpy as np
from scipy import special

from .._core.ephemeris import fold
from .._transit.events import SingleEvents
from .._transit.measure import Transits
from .._transit.significance import beside_gap, evidence, rough_false_alarm
from .._utils.statistics import robust_std, weighted_median
from .._utils.typing import Bools, Floats
from ._subject import Subject

_SAME_PERIOD = 0.01
_FEW, _QUICK = 3, 4  # events; and how many times shorter than a transit a quick change is
_UNLIKELY = 0.2  # the chance below which it means something that all events lie beside transits
_SHOWS_SHAPE = 12.0  # the SNR from which even a few points tell a transit from a glitch
_NEAR = 1.5  # durations by which timing variations may move a transit
_MOST_LEFT = 2.0  # times the strength of a transit, that an error in its fit can leave
_DEPTH_SPREAD = 0.15  # by which spots and timing variations make a planet's transits differ
_SKEW = 0.15  # of the depth, that spots and errors of the ephemeris can give
_PARTS = (-1, -0.5, -0.25, 0.25, 0.5, 1)  # durations from the centre
_MISSING_STEPS = 2.5  # cadences, from which a step shows that points are missing


def fap(subject: Subject) -> float:
    """The search's false-alarm probability, or a rougher one if its engine gives none."""
    candidate = subject.candidate
    if not math.isnan(candidate.fap):
        return candidate.fap
    span = np.ptp(subject.scene.photometry.time)
    periods = [0.5, span / 2] if candidate.periodogram is None else candidate.periodogram.period
    limits = np.fmin(periods[0], candidate.period), np.fmax(periods[-1], candidate.period)
    return rough_false_alarm(subject.transits, limits)


def transit_likeness(subject: Subject) -> float:
    """The SNR that is left if each event may be a step, a ramp, an outlier or a gap's edge."""
    return math.sqrt(max(evidence(subject.transits), 0))


def local_snr(subject: Subject) -> float:
    """The SNR of up to three events, against the quick scatter in and beside each of them.

    A transit leaves a calm residual. Stray light and a restless star, which make such dips, do not.
    """
    transits, points = subject.transits, subject.scene.photometry
    if len(transits.number) > _FEW:
        return math.nan
    duration = subject.eclipse.duration
    quick = max(duration / _QUICK, float(points.exposure.min()))
    weighted = transits.noise.weighted(quick, transits.signal, rough=True)
    events = SingleEvents.match(weighted, quick, quick / 2, points.time[-1])
    score, epochs = events.significance()[events.weight > 0], events.epochs[events.weight > 0]
    usual = robust_std(score) ** 2 or 1.0
    near = (score[np.abs(epochs - epoch) < _NEAR * duration] for epoch in transits.epochs)
    variance = np.array([max(own @ own / max(len(own), 1) / usual, 1) for own in near])
    return transits.snr * math.sqrt(subject.weights @ (1 / variance))


def exposures(subject: Subject) -> float:
    """The exposures that one of at most two faint events lasts; a glitch lasts a few."""
    transits, points = subject.transits, subject.scene.photometry
    if len(transits.number) > 2 or transits.significance.max() > _SHOWS_SHAPE:
        return math.nan
    at = np.minimum(np.searchsorted(points.time, transits.epochs), len(points.time) - 1)
    return subject.eclipse.duration / float(points.exposure[at].min())


def single_event(subject: Subject) -> float:
    """The SNR without the strongest transit."""
    transits = subject.transits
    depth, error = transits.mean(np.arange(len(transits.depth)) != np.argmax(subject.weights))
    return depth / error if error < np.inf else 0.0


def median_depth(subject: Subject) -> float:
    """The median depth of the transits over the fitted one; few deep events make it small."""
    transits = subject.transits
    return weighted_median(transits.depth, transits.weight) / subject.eclipse.depth


def depth_scatter(subject: Subject) -> float:
    """The depths' scatter over what noise and spots allow, less the worst of four to ten."""
    depth, weight = subject.relative_depths
    squares = np.sort((depth - 1) ** 2 / (1 / weight + _DEPTH_SPREAD**2))
    return math.sqrt(
        squares[: len(squares) - (len(squares) + 6) // 10].sum() / max(len(squares) - 1, 1)
    )


def asymmetry(subject: Subject) -> float:
    """How much deeper one half of the transit is than the other, in standard deviations."""
    if subject.is_smeared:
        return math.nan
    eclipse, transits, points = subject.eclipse, subject.transits, subject.scene.photometry
    offset = fold(points.time, eclipse.period, eclipse.t0)
    index = np.flatnonzero(np.abs(offset) < eclipse.duration + points.exposure)
    time, exposure, step = points.time[index], points.exposure[index], 1e-3 * eclipse.duration
    shape = eclipse.dimming(time, exposure)
    # A shift in time can mimic a slope, so it is fitted too.
    rows = np.array(
        [
            shape * 2 * offset[index] / eclipse.duration,
            eclipse.dimming(time + step, exposure) - shape,
            shape,
        ]
    )
    covariance = np.linalg.pinv(transits.noise.gram(index, rows), hermitian=True)
    slope = covariance[0] @ np.dot(rows, transits.pull[index])
    return abs(slope) / math.hypot(transits.scatter * math.sqrt(max(covariance[0, 0], 0)), _SKEW)


def away_from_gaps(subject: Subject) -> float:
    """The share of the signal that is not beside a gap."""
    return float(subject.weights[~beside_gap(subject.transits)].sum())


def spacecraft_events(subject: Subject) -> float:
    """How far beyond chance the transits coincide with missing points, in standard deviations.

    Momentum dumps and thruster firings recur, cost a few cadences, and disturb those around them.
    """
    points, transits = subject.scene.photometry, subject.transits
    steps = np.diff(points.time)
    missing = points.time[1:][steps > _MISSING_STEPS * points.exposure[1:]]
    reach = subject.eclipse.duration

    def hit(epochs: Floats) -> Bools:
        return np.searchsorted(missing, epochs + reach) > np.searchsorted(missing, epochs - reach)

    chance, hits = hit(points.time).mean(), hit(transits.epochs)
    if hits.mean() < 0.5:
        return 0.0
    return -float(
        special.ndtri(np.clip(special.bdtrc(hits.sum() - 1, len(hits), chance), 1e-300, 0.5))
    )


def leftover(subject: Subject) -> float:
    """The greatest share of the signal that lies beside the transits of one stronger signal."""
    shares, own = [0.0], subject.transits.significance.max()
    for other, verdict in subject.stronger:
        can_leave = verdict != "weak" and own < _MOST_LEFT * other.significance.max(initial=0)
        for eclipse in other.eclipses if can_leave else ():
            reach = _NEAR * eclipse.duration + subject.eclipse.duration / 2
            near = np.abs(fold(subject.transits.epochs, eclipse.period, eclipse.t0)) < reach
            chance = 2 * reach / eclipse.period
            # A long event beside frequent transits cannot help meeting one.
            if min(chance, 1) ** len(near) < _UNLIKELY:
                shares.append((subject.weights[near].sum() - chance) / (1 - chance))
    return float(max(shares))


def same_period_as(subject: Subject) -> tuple[Transits, str] | None:
    """The stronger signal whose period this one has, or is locked to."""
    for other, verdict in subject.stronger:
        close = math.isclose(other.primary.period, subject.eclipse.period, rel_tol=_SAME_PERIOD)
        if verdict != "weak" and not other.is_single and (close or subject.is_locked_to(other)):
            return other, verdict
    return None


def same_period(subject: Subject) -> float:
    """1 if a stronger signal has the same period, or one locked to it."""
    return float(same_period_as(subject) is not None)


def coverage(subject: Subject) -> float:
    """The least share that has data, of a transit's middle, its flanks and the time beside each."""
    points, eclipse = subject.scene.photometry, subject.eclipse
    parts = np.linspace(_PARTS[:-1], _PARTS[1:], 12, axis=1)
    moments = eclipse.t0 + eclipse.duration * parts
    after = np.clip(np.searchsorted(points.time, moments), 1, len(points.time) - 1)
    nearest = np.minimum(*(np.abs(points.time[k] - moments) for k in (after - 1, after)))
    return float(np.mean(nearest < max(eclipse.duration / 50, points.exposure.min()), axis=1).min())
