"""The search for planets that transit once or twice."""

import math
from dataclasses import replace
from typing import ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.ephemeris import fold
from .._core.light_curve import LightCurve
from .._core.sampling import Points, is_count, stated_exposure
from .._core.star import stellar_parameters, with_defaults
from .._model.curves import points_of, unflattened, without_set_aside
from .._model.evidence import Evidence
from .._model.fit import SEEN, fit_signal
from .._model.star import StarModel
from .._noise.base import Noise, UnfittableError, WhiteNoise
from .._noise.dropouts import find_dropouts, noting_dropouts
from .._noise.learned import LearnedNoise
from .._transit.signal import Signal
from .._utils import params
from .._utils.typing import Days, Floats
from .._utils.units import to_days
from .._utils.warnings import warn
from ._base import Search
from ._grid import USUAL_PERIOD_MIN
from ._mending import mended
from ._proposers.deep import propose_deep_singles
from ._proposers.nightly import propose_in_nights
from ._proposers.paired import are_alike, is_two_planets, propose_pairs
from ._proposers.single import PARTNER, PROMISING, most_events, propose_single
from ._select import PeriodPrior, select

_LADDER = 1.6  # between trial durations; the fit takes a duration the rest of the way
_MAX_SPAN = 1 / 8  # of the light curve; a longer dip cannot be told from the star
_USUAL_TRANSIT = 0.25  # days, up to which a transit is quicker than the star, and may fill a night
_MAX_NIGHT = 0.7  # of a night, which leaves some baseline on either side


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
        span = float(np.ptp(points.time))
        fits_in = max(_MAX_SPAN * span, min(_MAX_NIGHT * span, _USUAL_TRANSIT))
        longest = min(to_days(self.duration_max), fits_in)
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
        raw = curve if self.noise == "white" else unflattened(curve)
        try:
            model = self._model(raw, sure, durations)
            real = [
                c for i, c in enumerate(sure) if c.n_transits != 2 or not is_two_planets(model, i)
            ]
            if len(real) < len(sure):
                sure, model = real, self._model(raw, real, durations)
        except UnfittableError:
            return curve
        prior = PeriodPrior(
            USUAL_PERIOD_MIN, model.points.time[-1], with_defaults(stellar_parameters(curve))
        )
        found = _candidates(model, len(sure), prior)
        new = [c for c in found if c.fap <= self.max_fap]
        # Else the strongest event that is plainly there is reported, though it may be an artefact.
        new = new or [c for c in found if c.snr > PROMISING][:1]
        doubtful = [
            c
            for c in curve.candidates
            if not any(c is other for other in sure) and not any(_holds(c, event) for event in new)
        ]
        if new and self.noise == "gp" and curve.trend is not None:
            curve = mended(curve, model.noise.flattened(raw, model.signals), new)
        return curve._evolve(candidates=(*sure, *new, *doubtful))

    def _model(self, curve: LightCurve, known: list[Candidate], durations: Floats) -> StarModel:
        """Return the model whose signals are those of `known`, and then the strongest events."""
        points = points_of(without_set_aside(curve))
        signals = [Signal.of(candidate, curve, points.origin) for candidate in known]
        most = most_events(points.exposure.sum())
        in_nights = propose_in_nights(points, signals, (durations[0], durations[-1]))
        deep = (in_nights or propose_deep_singles(points, signals, durations[-1]))[:most]
        if self.noise == "white":
            noise: Noise = WhiteNoise(points, signals + deep)
        else:
            noise = LearnedNoise(points, durations[-1], signals + deep)
        model = StarModel(noise, (*signals, *deep)).fitted(len(known))
        # Each event is subtracted before the next is sought, since a deep one rings far.
        for _ in range(most - len(deep)):
            if (event := propose_single(model, durations)) is None:
                break
            model = model.adding(fit_signal(event, model.noise, model.dimming))
        return model.relearned().fitted(len(known)) if len(model.signals) > len(known) else model

    def _undo(self, curve: LightCurve) -> LightCurve:
        return curve


def _candidates(model: StarModel, first: int, prior: PeriodPrior) -> list[Candidate]:
    """Return a candidate for each event from `first` on, or one for all of a planet's events."""
    limits, candidates = (prior.shortest, prior.longest), []
    measured = {index: model.measure(index) for index in range(first, len(model.signals))}
    order = sorted(measured, key=lambda index: -measured[index].snr)
    left = {
        i: Evidence.of(measured[i]) for i in order if measured[i].is_dip and measured[i].snr > SEEN
    }
    while left:
        index = next(iter(left))
        event = left.pop(index)
        # Noise would give the stronger event a false period, so a partner needs evidence too.
        alike = [
            i for i in left if left[i].own > SEEN**2 and are_alike(event.transits, measured[i])
        ]
        pairs = propose_pairs(event.transits, [measured[i] for i in alike], prior.shortest)
        rest = model.without(index, *alike)
        pair = select((rest.adding(signal).fitted(len(rest.signals)) for signal in pairs), prior)
        if pair is None or pair.evidence.own < min(event.own, PARTNER**2):
            candidates.append(replace(event.transits.candidate(), fap=event.fap(limits)))
            continue
        fap = min(event.fap(limits), pair.evidence.fap(limits))
        candidates.append(replace(pair.transits.candidate(), fap=fap, aliases=pair.aliases))
        left = {i: left[i] for i in left if not pair.transits.signal.covers(measured[i].epochs[0])}
    return candidates


def _holds(periodic: Candidate, event: Candidate) -> bool:
    """Return whether one of a periodic candidate's transits is the event's, or its first."""
    period = periodic.ephemeris.period
    epochs = event.t0 + np.arange(event.n_transits) * np.nan_to_num(event.period)
    return bool(
        np.any(np.abs(fold(epochs, period, periodic.t0)) < (periodic.duration + event.duration) / 2)
    )
