"""The search for planets that transit once or twice."""

import math
from typing import ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.ephemeris import fold
from .._core.light_curve import LightCurve
from .._core.sampling import Points, is_count, stated_exposure
from .._noise.dropouts import find_dropouts, noting_dropouts
from .._noise.scene import Scene, UnfittableError
from .._transit.eclipse import total_dimming
from .._transit.measure import Transits
from .._utils import params
from .._utils.typing import Days, Floats
from .._utils.units import to_days
from .._utils.warnings import warn
from ._base import Search
from ._pairing import is_two_planets, paired
from ._single_events import PROMISING, SEEN, add_events, add_glaring

_LADDER = 1.6  # between trial durations
_MENDED = (2.0, 4.0)  # durations from an event, between which its trend gives way to the earlier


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
        to which every event is reported. Without any, the strongest is, from an SNR of about 6.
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
            scene = self._scene(curve, sure, durations)
            real = [c for index, c in enumerate(sure) if _is_real(scene, index, len(sure))]
            if len(real) < len(sure):
                sure, scene = real, self._scene(curve, real, durations)
        except UnfittableError:
            return curve
        found = paired(scene, range(len(sure), len(scene.signals)))
        new = [c for c in found if c.fap <= self.max_fap]
        # Else the strongest event that is plainly there is reported, though it may be an artefact.
        new = new or [c for c in found if c.snr > PROMISING][:1]
        doubtful = [
            c
            for c in curve.candidates
            if not any(c is other for other in sure) and not any(_holds(c, event) for event in new)
        ]
        if new and self.noise == "gp" and curve.trend is not None:
            curve = _mended(curve, scene.flattened(), new)
        return curve._evolve(candidates=(*sure, *new, *doubtful))

    def _scene(self, curve: LightCurve, known: list[Candidate], durations: Floats) -> Scene:
        """With the events that `known` leave, since beside a deep one nothing can be measured."""
        scene = Scene(curve, known, durations[-1], flat=self.noise == "white")
        add_glaring(scene, durations[-1])
        scene.settle()
        add_events(scene, durations)
        return scene

    def _undo(self, curve: LightCurve) -> LightCurve:
        return curve


def _mended(flat: LightCurve, again: LightCurve, events: list[Candidate]) -> LightCurve:
    """The earlier trend, but the later one around the events, into which the earlier has sagged.

    Elsewhere the later one is worse, since it also spares all the events that were dismissed.
    """
    assert flat.trend is not None and again.trend is not None
    if "subtract" in (flat.meta.get("trend_mode"), again.meta.get("trend_mode")):
        return again
    away = np.min([np.abs(c.ephemeris.phase(flat)) / c.duration for c in events], axis=0)
    share = np.interp(away, _MENDED, [1, 0])
    trend = np.where(share > 0, flat.trend + share * (again.trend - flat.trend), flat.trend)
    gain = np.where(share > 0, flat.trend / trend, 1)
    errors = None if flat.flux_err is None else flat.flux_err * gain
    return flat._evolve(flux=flat.flux * gain, flux_err=errors, trend=trend)


def _repeats(transits: Transits) -> bool:
    """Whether a periodic signal still shows without its strongest event."""
    others = np.arange(len(transits.depth)) != np.argmax(transits.depth * transits.weight)
    depth, error = transits.mean(others)
    return depth > SEEN * error


def _is_real(scene: Scene, index: int, first_event: int) -> bool:
    """Whether a signal is more than one event paired with noise or with another.

    Events that touch its transits stay in the flux, since they may be what its fit has left.
    """
    own, events = scene.signals[index], [e for s in scene.signals[first_event:] for e in s]
    touching = [event for event in events if own[0].train.covers(event.t0, event.duration / 2)]
    signal = scene.dimming() - scene.star * total_dimming(touching, scene.photometry)
    transits = Transits.measure(own, signal, scene.noise)
    return transits.is_single or bool(
        len(transits.number) and _repeats(transits) and not is_two_planets(scene, transits)
    )


def _holds(periodic: Candidate, event: Candidate) -> bool:
    """Whether one of a periodic candidate's transits is the event's, or its first."""
    period = periodic.ephemeris.period
    epochs = event.t0 + np.arange(event.n_transits) * np.nan_to_num(event.period)
    return bool(
        np.any(np.abs(fold(epochs, period, periodic.t0)) < (periodic.duration + event.duration) / 2)
    )
