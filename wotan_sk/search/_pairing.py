"""From single events to candidates: two that are alike may be one planet."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .._core.candidate import Candidate
from .._core.star import stellar_parameters, with_defaults
from .._noise.scene import Scene
from .._transit.aliases import allowed_trains, other_periods
from .._transit.eclipse import Eclipse, total_dimming
from .._transit.eclipse_fit import fit_eclipse
from .._transit.measure import Transits
from .._transit.significance import evidence, rough_false_alarm
from .._transit.train import TransitTrain
from ._single_events import PARTNER, PROMISING, SEEN

_PAIRABLE = 0.5  # the false-alarm probability that the better of two events may have
# Two events are alike if their depths and durations agree within these shares, beyond their errors.
_LIKE_DEPTH, _LIKE_DURATION, _ERRORS = 0.2, 0.15, 3.0
_DILUTION = 2.0  # the most by which a depth changes from season to season
_SHORTEST_ALIAS = 0.5  # days
_DIFFERENT = 40.0  # the chi-squared that two transits gain if each has its own shape


def paired(scene: Scene, numbers: Iterable[int]) -> list[Candidate]:
    """A candidate for each pair of like events, and for each event that is left."""
    limits = (_SHORTEST_ALIAS, float(scene.photometry.time[-1]))
    signal, signals = scene.dimming(), (scene.signals[number] for number in numbers)
    events = [
        Transits.measure(own, signal, scene.noise, rough=True)
        for own in signals
        if own[0].depth > 0
    ]
    if not any(event.snr > PROMISING for event in events):
        return []
    faps = [(rough_false_alarm(e, limits), e) for e in events if e.snr > SEEN and len(e.number)]
    left = sorted(faps, key=lambda pair: -pair[1].snr)
    candidates = []
    while left:
        fap, event = left.pop(0)
        trains = (
            _joined(scene, event, other)
            for chance, other in left
            if min(chance, fap) < _PAIRABLE and _are_alike(event, other)
        )
        if (pair := next(filter(None, trains), None)) is not None:
            fap = min(fap, rough_false_alarm(pair, limits))
            left = [item for item in left if not pair.primary.train.covers(item[1].primary.t0, 0)]
        aliases = (
            ()
            if pair is None
            else other_periods(pair, limits[0], with_defaults(stellar_parameters(scene.curve)))
        )
        candidates.append(replace((pair or event).candidate(), fap=fap, aliases=aliases))
    return candidates


def _are_alike(one: Transits, other: Transits) -> bool:
    error = _ERRORS * math.hypot(1 / one.snr, 1 / other.snr)
    depths, widths = (
        abs(math.log(getattr(one.primary, name) / getattr(other.primary, name)))
        for name in ("depth", "crossing")
    )
    return depths < _LIKE_DEPTH + error and widths < _LIKE_DURATION + error


def _joined(scene: Scene, one: Transits, other: Transits) -> Transits | None:
    """Two events as one planet at its most probable period."""
    points, star = scene.photometry, with_defaults(stellar_parameters(scene.curve))
    epochs = sorted((one.primary.t0, other.primary.t0))
    if epochs[1] - epochs[0] < _SHORTEST_ALIAS + 4 * one.primary.duration:
        return None
    if evidence(other) < PARTNER**2:  # else noise would give the stronger one a false period
        return None
    # A third like event must stay in the residuals, to speak for the period that holds it too.
    rest = scene.star * total_dimming(
        [e for own in scene.signals for e in own if e.period < points.time[-1]], points
    )

    def measured(eclipse: Eclipse) -> Transits:
        signal = rest + scene.star * total_dimming([eclipse], points)
        return Transits.measure((eclipse,), signal, scene.noise)

    both = fit_eclipse(
        one.primary._replace(period=epochs[1] - epochs[0], t0=epochs[0]),
        scene.noise,
        rest,
        scene.star,
    )
    trains = allowed_trains(measured(both), _SHORTEST_ALIAS, star)
    if not trains:
        return None
    pair = measured(both._replace(period=trains[0].period, t0=trains[0].t0))
    depth, strength = pair.depth / pair.primary.depth, pair.primary.depth * np.sqrt(pair.weight)
    missing = np.any((depth < 0.5) & (strength * (1 - depth) > _ERRORS))
    # An event must not lose its own evidence to a partner that is an artefact.
    worse = evidence(pair) < min(evidence(one), PROMISING**2)
    return None if missing or worse or is_two_planets(scene, pair) else pair


def is_two_planets(scene: Scene, transits: Transits) -> bool:
    """Whether there are just two transits, and they differ clearly in length or depth."""
    if len(transits.number) != 2:
        return False
    points, primary, gain, shapes = scene.photometry, transits.primary, 0.0, []
    for epoch in transits.epochs:
        train = TransitTrain.single(epoch, primary.duration, points.time[-1])
        start = primary._replace(period=train.period, t0=epoch)
        own = scene.star * total_dimming([start], points)
        fitted = fit_eclipse(start, scene.noise, transits.signal - own, scene.star)
        change = scene.star * total_dimming([fitted], points) - own
        gain += 2 * float(np.dot(change, transits.pull)) - scene.noise.norm(change) ** 2
        shapes.append((fitted.crossing, fitted.depth))
    (shorter, shallower), (longer, deeper) = np.sort(shapes, axis=0)
    gain /= transits.scatter**2
    # The noise model takes a gross misfit for noise, so that a wrong depth can never gain much.
    return bool(
        (gain > _DIFFERENT and math.log(longer / shorter) > _LIKE_DURATION)
        or (gain > _ERRORS**2 and deeper > _DILUTION * shallower)
    )
