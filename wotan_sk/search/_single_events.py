"""Finding single events, and adding them to a scene."""

import math
from functools import cache, partial

import numpy as np
from scipy.ndimage import maximum_filter1d

from .._noise.scene import Scene
from .._transit.eclipse import Eclipse
from .._transit.events import SingleEvents
from .._transit.train import TransitTrain
from .._utils.statistics import robust_std
from .._utils.typing import Bools, Floats
from ._plain import find_glaring_dips

_STEPS_A_DURATION, _LONGEST_STEP = 4, 0.08  # the second in days
# From so many days on, a transit's edges may lie between those of the trial durations, so these
# are tried more closely.
_EDGED, _FINE_LADDER = 0.4, 1.12
_EDGE_FROM, _ONE_EDGE = 6.0, 0.7  # what one of them must reach: an SNR, and a share of the best
# Standard deviations from which an event is there at all, can be the lesser of a pair, and can be
# significant.
SEEN, PARTNER, PROMISING = 4.0, 4.5, 5.5
# And from which it gets a closer look. A detrender will have worn a long one down.
_WORTH_A_LOOK, _LONG_WORTH_A_LOOK = 6.0, 5.0
_USUAL_PEAK = 3.5  # that noise reaches a few times
_LIKE = 2.0  # the ratio of durations up to which two events may prove alike
_QUIETER = 1.2  # times than its noise model says, that a star's events may show it to be
_LONG = (0.2, 0.6)  # days
# So many are fitted, the strongest first: in one sector or quarter, and in years of data.
_MAX_EVENTS, _MAX_EVENTS_DAYS = (5, 8), (100.0, 700.0)
_UNLIKE = 2.5  # times a known transit's duration, from which an event cannot be what its fit left


def add_glaring(scene: Scene, longest: float) -> None:
    """Add the dips that are so deep that a noise model would take them for the star's own."""
    known = [eclipse.train for own in scene.signals for eclipse in own]
    dips = find_glaring_dips(scene.photometry, scene.dimming(), longest)
    dips = [dip for dip in dips if not any(train.covers(dip.t0, 0) for train in known)]
    scene.signals += [(Eclipse(*dip),) for dip in dips[: _most_events(scene)]]


def add_events(scene: Scene, durations: Floats) -> None:
    """Add the strongest events under the noise model."""
    signal = scene.dimming()
    series = [_events(scene, duration, signal) for duration in durations]
    if trials := _trials(scene, series):
        scene.try_events(trials, partial(_best_near, scene, durations))


def _trials(scene: Scene, series: list[SingleEvents]) -> list[TransitTrain]:
    """The events that are worth a look, and those that may be their partners."""
    span, most, scores = scene.photometry.time[-1], _most_events(scene), list(map(_scores, series))

    def clear(train: TransitTrain) -> None:
        for events, score in zip(series, scores, strict=True):
            if train.period > span or events.duration < _UNLIKE * train.duration:
                score[train.covers(events.epochs, 0.75 * (events.duration + train.duration))] = 0

    for eclipse in (eclipse for own in scene.signals for eclipse in own):
        clear(eclipse.train)
    for events, score in zip(series, scores, strict=True):
        score /= _restlessness(score, round(events.duration / events.step), most)
    least = np.array(
        [_LONG_WORTH_A_LOOK if _LONG[0] < e.duration < _LONG[1] else _WORTH_A_LOOK for e in series]
    )
    trials: list[TransitTrain] = []
    strengths = cache(lambda index: _strength(series[index]))
    while len(trials) < most:
        worthy = {
            i: strengths(i) * (s > least[i]) for i, s in enumerate(scores) if s.max() > least[i]
        }
        if not worthy:
            break
        best = max(worthy, key=lambda index: worthy[index].max())
        events, top = series[best], worthy[best].argmax()
        train = TransitTrain.single(events.step * top, events.duration, span)
        if not trials:
            long = [
                strengths(i)[_near(e, train)] for i, e in enumerate(series) if e.duration > _EDGED
            ]
            least_long = max(_EDGE_FROM, _ONE_EDGE * worthy[best][top])
            if any(own.max(initial=0) > least_long for own in long):
                train = _closer(scene, train, worthy[best][top], series[-1].duration)
        trials.append(train)
        clear(train)
        least[[1 / _LIKE < e.duration / events.duration < _LIKE for e in series]] = PARTNER
    return trials


def _closer(scene: Scene, train: TransitTrain, strength: float, longest: float) -> TransitTrain:
    """The event, or a stronger and long one with which it shares an edge.

    Where a star varies, only a long transit's edges stand out, and both must be met closely.
    """
    signal, span, best = scene.dimming(), scene.photometry.time[-1], train
    for duration in longest / _FINE_LADDER ** np.arange(math.log(longest / _EDGED, _FINE_LADDER)):
        events = _events(scene, duration, signal)
        if (own := _strength(events) * _near(events, train)).max() > strength:
            best, strength = (
                TransitTrain.single(events.step * own.argmax(), duration, span),
                own.max(),
            )
    return best


def _near(events: SingleEvents, train: TransitTrain) -> Bools:
    return np.abs(events.epochs - train.t0) < max(events.duration, train.duration) / 2


def _restlessness(score: Floats, width: int, most: int) -> float:
    """By how much the events after the `most` strongest exceed what noise gives; at least 1."""
    if not score.max() > PARTNER:
        return 1.0
    peaks = score[score == maximum_filter1d(score, 4 * width + 1)]
    return max(np.sort(peaks)[-most - 1] / _USUAL_PEAK, 1.0) if len(peaks) > most else 1.0


def _most_events(scene: Scene) -> int:
    return round(np.interp(scene.photometry.exposure.sum(), _MAX_EVENTS_DAYS, _MAX_EVENTS))


def _best_near(scene: Scene, durations: Floats, rough: list[Eclipse]) -> list[Eclipse]:
    """The strongest event within each rough one, which the first noise model may have worn down.

    None at all, unless one of them may prove significant.
    """
    best: list[Eclipse | None] = [None] * len(rough)
    signal, highest, promising = scene.dimming(), np.zeros(len(rough)), False
    for duration in sorted({*durations, *(e.duration for e in rough)}):
        suited = [i for i, e in enumerate(rough) if e.duration / 6 < duration < 2 * e.duration]
        if not suited:
            continue
        events = _events(scene, duration, signal)
        epochs = events.epochs
        near = np.array([np.abs(epochs - e.t0) <= e.duration / 2 for e in rough])
        scores = _scores(events, near.sum(axis=0) > 0) * near[suited].any(axis=0)
        if not scores.max() > PARTNER:
            continue
        promising |= scores.max() > PROMISING
        worthy = _strength(events) * (scores > PARTNER)
        for i in suited:
            if (own := worthy * near[i]).max() > highest[i]:
                highest[i], top = own.max(), own.argmax()
                depth = events.signal[top] / events.weight[top]
                best[i] = rough[i]._replace(t0=epochs[top], duration=duration, depth=depth)
    return [event for event in best if event is not None] if promising else []


def _events(scene: Scene, duration: float, signal: Floats) -> SingleEvents:
    weighted, span = scene.noise.weighted(duration, signal, rough=True), scene.photometry.time[-1]
    step = min(duration / _STEPS_A_DURATION, _LONGEST_STEP)
    return SingleEvents.match(weighted, duration, step, span)


def _scores(events: SingleEvents, ignored: Bools | None = None) -> Floats:
    """Flattened flux has so little slow noise that, by its measure, any long wiggle would win."""
    return np.minimum(_QUIETER * events.significance(), events.calibrated(ignored).significance())


def _strength(events: SingleEvents) -> Floats:
    """Which of the events that score fits best. A deep one's ringing lowers its own score."""
    significance = events.significance()
    return significance / max(robust_std(significance[events.weight > 0]), 1.0)
