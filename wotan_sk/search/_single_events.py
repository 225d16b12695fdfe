"""Finding single events, and adding them to a scene."""

from functools import partial

import numpy as np

from .._noise.scene import Scene
from .._transit.eclipse import Eclipse
from .._transit.events import SingleEvents
from .._transit.train import TransitTrain
from .._utils.typing import Floats
from ._plain import find_glaring_dips

_STEPS_A_DURATION = 4
# Standard deviations from which an event is there at all, can be the lesser of a pair, and can be
# significant. A long one raises the noise that is learned with it, and so gets a second look
# from the first of these.
SEEN, _WORTH_A_FIT, PROMISING = 4.0, 4.5, 5.5
_SPOILING = 10.0  # the SNR from which an event has shaped the whole noise model
_LONG = 0.2  # days
_MAX_EVENTS = 8  # that are fitted, the strongest first
_UNLIKE = 2.5  # times a known transit's duration, from which an event cannot be what its fit left


def add_glaring(scene: Scene, longest: float) -> None:
    """Add the dips that are so deep that a noise model would take them for the star's own."""
    known, first = [eclipse.train for own in scene.signals for eclipse in own], len(scene.signals)
    dips = find_glaring_dips(scene.photometry, scene.dimming(), longest)
    dips = [dip for dip in dips if not any(train.covers(dip.t0, 0) for train in known)]
    if dips:
        scene.signals += [(Eclipse(*dip),) for dip in dips[:_MAX_EVENTS]]
        scene.settle(first)


def add_events(scene: Scene, durations: Floats) -> None:
    """Add the strongest events under the noise model."""
    first, span = len(scene.signals), scene.photometry.time[-1]
    signal = scene.dimming()
    series = [
        SingleEvents.match(
            scene.noise.weighted(d, signal, rough=True), d, d / _STEPS_A_DURATION, span
        )
        for d in durations
    ]
    # Flattened flux has so little slow noise that, by its own measure, any long wiggle would win.
    scores = [
        np.minimum(events.significance(), events.calibrated().significance()) for events in series
    ]
    start = scene.noise if max(map(np.max, scores)) < _SPOILING else None
    taken = [eclipse.train for own in scene.signals for eclipse in own]
    for _ in range(_MAX_EVENTS):
        for train in taken:
            for events, score in zip(series, scores, strict=True):
                if train.period > span or events.duration < _UNLIKE * train.duration:
                    reach = 0.75 * (events.duration + train.duration)
                    score[train.covers(events.epochs, reach)] = 0
        best = int(np.argmax([score.max() for score in scores]))
        if len(scene.signals) == first and scores[best].max() < PROMISING:
            best = int(np.argmax([score.max() for score in scores] * (durations > _LONG)))
            if durations[best] <= _LONG or scores[best].max() < SEEN:
                break
        elif scores[best].max() < _WORTH_A_FIT:
            break
        taken = [
            TransitTrain.single(series[best].epochs[scores[best].argmax()], durations[best], span)
        ]
        scene.signals.append((Eclipse(*taken[0]),))
    if len(scene.signals) > first:
        scene.settle(first, partial(_best_near, scene, durations), start)


def _best_near(scene: Scene, durations: Floats, rough: Eclipse) -> Eclipse | None:
    """The strongest event within a rough one, which the first noise model may have worn down."""
    reach, signal, trials = rough.duration / 2, scene.dimming(), []
    for duration in durations[(durations > rough.duration / 6) & (durations < 2 * rough.duration)]:
        weighted = scene.noise.weighted(duration, signal, rough=True)
        events = SingleEvents.match(
            weighted, duration, duration / _STEPS_A_DURATION, scene.photometry.time[-1]
        )
        near = np.abs(events.epochs - rough.t0) <= reach
        score = np.minimum(events.significance(), events.calibrated(near).significance()) * near
        trials.append(
            (score.max(), rough._replace(t0=events.epochs[score.argmax()], duration=duration))
        )
    best, eclipse = max(trials)
    return eclipse if best > _WORTH_A_FIT else None
