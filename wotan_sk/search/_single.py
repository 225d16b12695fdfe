"""The search for planets that transit once or twice."""

import math
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.ephemeris import fold
from .._core.light_curve import LightCurve
from .._core.sampling import Points, is_count, stated_exposure
from .._core.star import stellar_parameters, with_defaults
from .._noise.dropouts import find_dropouts, noting_dropouts
from .._noise.scene import Scene, UnfittableError
from .._transit.aliases import allowed_trains, other_periods
from .._transit.eclipse import Eclipse, total_dimming
from .._transit.eclipse_fit import fit_eclipse
from .._transit.events import SingleEvents
from .._transit.measure import Transits
from .._transit.significance import rough_false_alarm
from .._transit.train import TransitTrain
from .._utils import params
from .._utils.typing import Days, Floats
from .._utils.units import to_days
from .._utils.warnings import warn
from ._base import Search

_LADDER = 1.6  # between trial durations
_STEPS_A_DURATION = 4
# Standard deviations. An event raises the noise that is learned with it, so the strongest gets the
# benefit of the doubt.
_WORTH_A_FIT, _STRONGEST_WORTH_A_FIT = 4.5, 4.0
_MAX_EVENTS = 8  # that are fitted, the strongest first
_PAIRABLE = 0.5  # the false-alarm probability that the better of two events may have
# An SNR that Gaussian noise does not reach, and how many such events to report in spite of doubts.
_PLAIN, _MAX_DOUBTFUL = 6.5, 2
_UNLIKE = 2.5  # times a known transit's duration, from which an event cannot be what its fit left
# Two events are alike if their depths and durations agree within these shares, beyond their errors.
_LIKE_DEPTH, _LIKE_DURATION, _ERRORS = 0.2, 0.15, 3.0
_SHORTEST_ALIAS = 0.5  # days


class SingleTransitSearch(Search):
    """Add the transits that no candidate so far explains, though they do not repeat.

    Each is a candidate with a `period` of NaN. An event counts only as far as a transit fits it
    better than a step, a ramp, a flare's recovery, one outlier or a smooth wave. Two alike events
    become one candidate, at the most probable period that the rest of the data allow; `aliases` has
    the others. An insignificant periodic candidate that was made of these events is dropped. Where
    the flux has been flattened and ``noise="gp"`` finds something, it is flattened anew around
    that.

    Parameters
    ----------
    duration_min : float or Quantity, default=1 hour
        The shortest trial duration in days.
    duration_max : float or Quantity, default=2.0
        The longest.
    noise : {"gp", "white"}, default="gp"
        "gp" learns the star's variability from the flux as it was before any detrending. "white"
        takes the flux as flat, which is how to tune a detrender for single transits.
    max_fap : float, default=0.01
        The false-alarm probability up to which an earlier candidate explains its events, and up
        to which every event is reported. Two more are, if their SNR is over 6.5.
    {n_jobs}

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> star = make_light_curves(random_state=0)
    >>> X, y = inject_transits(star, single=True, snr=30, random_state=0)
    >>> found = SingleTransitSearch().transform(X[0]).candidates[0]
    >>> found.n_transits, bool(abs(found.t0 - y.t0[0]) < 0.03)
    (1, True)
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "duration_min": params.days(),
        "duration_max": params.days(),
        "noise": params.choice("gp", "white"),
        "max_fap": params.number(0, 1, closed="high"),
    }

    def __init__(
        self,
        duration_min: Days = 1 / 24,
        duration_max: Days = 2.0,
        *,
        noise: str = "gp",
        max_fap: float = 0.01,
        n_jobs: int | None = None,
    ) -> None:
        self.duration_min = duration_min
        self.duration_max = duration_max
        self.noise = noise
        self.max_fap = max_fap
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        super()._check_params()
        if to_days(self.duration_min) > to_days(self.duration_max):
            raise ValueError(
                f"SingleTransitSearch: duration_min ({self.duration_min}) must not exceed"
                f" duration_max ({self.duration_max})."
            )

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        sure = [c for c in curve.candidates if not c.fap > self.max_fap]
        longest = min(to_days(self.duration_max), np.ptp(points.time) / 8)
        steps = math.log(max(longest / to_days(self.duration_min), 1)) / math.log(_LADDER)
        durations = np.geomspace(
            min(to_days(self.duration_min), longest or 1), longest or 1, round(steps) + 1
        )
        if stated_exposure(curve) is None and is_count(points.time):
            warn(
                "time unit",
                "not searched: the points are days apart. Is the unit of time not days?",
            )
            return curve
        if "set_aside" not in curve.meta and not curve.candidates:
            curve = noting_dropouts(curve, find_dropouts(curve))
        try:
            scene = Scene(curve, sure, longest, flat=self.noise == "white")
            if len(real := _explaining(scene, sure)) < len(sure):
                sure, scene = real, Scene(curve, real, longest, flat=self.noise == "white")
            events = _events(scene, durations)
        except UnfittableError:
            return curve
        found = _paired(scene, events)
        new = [c for c in found if c.fap <= self.max_fap]
        # Events that are plainly there are reported even if they may be artefacts.
        new += [c for c in found if c.fap > self.max_fap and c.snr > _PLAIN][:_MAX_DOUBTFUL]
        doubtful = [
            c
            for c in curve.candidates
            if not any(c is other for other in sure) and not any(_holds(c, event) for event in new)
        ]
        if new and self.noise == "gp" and curve.trend is not None:
            curve = scene.flattened()
        return curve._evolve(candidates=(*sure, *new, *doubtful))

    def _undo(self, curve: LightCurve) -> LightCurve:
        return curve


def _repeats(transits: Transits) -> bool:
    """Whether a periodic signal still shows without its strongest event."""
    others = np.arange(len(transits.depth)) != np.argmax(transits.depth * transits.weight)
    depth, error = transits.mean(others)
    return depth > _STRONGEST_WORTH_A_FIT * error


def _explaining(scene: Scene, candidates: list[Candidate]) -> list[Candidate]:
    """Those of the scene's candidates that are more than one event paired with noise."""
    measured = (scene.transits(index) for index in range(len(candidates)))
    return [
        candidate
        for candidate, transits in zip(candidates, measured, strict=True)
        if transits.is_single or (len(transits.number) and _repeats(transits))
    ]


def _events(scene: Scene, durations: Floats) -> list[int]:
    """Add the strongest events to the scene, and give their numbers there."""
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
    taken = [eclipse.train for own in scene.signals for eclipse in own]
    for _ in range(_MAX_EVENTS):
        for train in taken:
            for events, score in zip(series, scores, strict=True):
                if train.period > span or events.duration < _UNLIKE * train.duration:
                    reach = 0.75 * (events.duration + train.duration)
                    score[train.covers(events.epochs, reach)] = 0
        best = int(np.argmax([score.max() for score in scores]))
        if scores[best].max() < (
            _WORTH_A_FIT if len(scene.signals) > first else _STRONGEST_WORTH_A_FIT
        ):
            break
        taken = [
            TransitTrain.single(series[best].epochs[scores[best].argmax()], durations[best], span)
        ]
        scene.signals.append((Eclipse(*taken[0]),))
    if len(scene.signals) > first:
        scene.settle(first, partial(_best_near, scene, durations))
    return list(range(first, len(scene.signals)))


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


def _paired(scene: Scene, numbers: list[int]) -> list[Candidate]:
    """A candidate for each pair of like events, and for each event that is left."""
    limits = (_SHORTEST_ALIAS, float(scene.photometry.time[-1]))
    measured = (scene.transits(number) for number in numbers if scene.signals[number][0].depth > 0)
    measured = (event for event in measured if event.snr > _STRONGEST_WORTH_A_FIT)
    faps = [(rough_false_alarm(event, limits), event) for event in measured if len(event.number)]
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
    return None if np.any((depth < 0.5) & (strength * (1 - depth) > _ERRORS)) else pair


def _holds(periodic: Candidate, event: Candidate) -> bool:
    """Whether one of a periodic candidate's transits is the event's, or its first."""
    period = periodic.ephemeris.period
    epochs = event.t0 + np.arange(event.n_transits) * np.nan_to_num(event.period)
    return bool(
        np.any(np.abs(fold(epochs, period, periodic.t0)) < (periodic.duration + event.duration) / 2)
    )
