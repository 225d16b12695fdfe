"""The one place that chooses among signals, and among the periods that one signal may have.

A signal's score is its `Evidence` plus twice the logarithm of its period's prior odds. So it is
twice the logarithm of the posterior odds, and differences in it read like those in chi-squared.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .._core.star import t14
from .._model.evidence import Evidence, wave_discount
from .._model.fit import SEEN
from .._model.measure import Transits
from .._model.star import StarModel
from .._transit.shape import Shape
from .._transit.signal import Signal
from .._transit.timing import Periodic
from .._utils.typing import Floats

_ROUNDS = 4  # fits of one proposal at most; a ratio of periods such as 2/3 takes three
_MULTIPLES = (2, 3, 4)  # at which an engine may have joined unlike dips, or dips and nothing
_MAX_DUTY = 0.25  # of the period in transit, as at an orbit of 1.4 stellar radii
_WAVE_DUTY = 0.2  # of the period; dips that fill more may well be the troughs of a wave
_EXTRA_COST = 36.0  # 6 sigma squared: what a secondary eclipse, or a period out of range, must gain
_EXCLUDED = 9.0  # 3 sigma squared, by which the data rule a period out
_PERIOD_POWER = -5 / 3  # a wide orbit is less likely to transit at all, and at a given time
_INNER_EDGE = 10.0  # days; planets are about equally common in each octave of period beyond it
# The scatter of the logarithm of a planet's speed, and the share of the planets that have it: on
# round orbits, on eccentric ones, and about a star that is not as dense as it is taken to be.
_SPEED_SCATTERS = {0.04: 0.7, 0.3: 0.25, 1.0: 0.05}


@dataclass(frozen=True)
class PeriodPrior:
    """The periods that a signal may have in days, and the star's radius and mass in solar units."""

    shortest: float
    longest: float
    star: tuple[float, float]

    def admits(self, period: Any) -> Any:
        """Return whether a period is not too long. A fit may move one a little beyond the limit."""
        return period < 1.01 * self.longest

    def score(self, periods: Floats, crossing: float, error: float) -> Floats:
        """Return twice the log odds of periods, for a planet that crosses in `crossing` days.

        `error` is the relative error of that time. The odds follow Osborn et al. (2022, A&A 664,
        A156).
        """
        chords = np.sqrt(1 - np.linspace(0.005, 0.995, 100) ** 2)  # all impact parameters alike
        central = t14(periods, radius=self.star[0], mass=self.star[1])
        misfit, odds = np.log(crossing / (central[:, None] * chords)), np.zeros(len(periods))
        for scatter, share in _SPEED_SCATTERS.items():
            width = math.hypot(scatter, error)
            odds += share / width * np.exp(-0.5 * (misfit / width) ** 2).mean(axis=1)
        odds *= -np.expm1(-((periods / _INNER_EDGE) ** 1.5)) * periods**_PERIOD_POWER
        return 2 * np.log(odds) - _EXTRA_COST * np.logical_not(self.admits(periods))


class Decision(NamedTuple):
    """The model with the chosen signal as its last, and what speaks for that signal."""

    model: StarModel
    evidence: Evidence
    period: float
    score: float
    aliases: tuple[float, ...]  # the other periods that the data allow, most probable first

    @property
    def transits(self) -> Transits:
        return self.evidence.transits


class _Relative(NamedTuple):
    """A signal at a period that is related to the fitted one's."""

    signal: Signal
    period: float
    evidence: float
    allowance: float = -math.inf  # the evidence that it may lack, and still be an alias


def select(
    models: Iterable[StarModel], prior: PeriodPrior, earlier: Decision | None = None
) -> Decision | None:
    """Return the signal with the best score, at its best period; None if none is a dip.

    Each of `models` has a fitted, periodic proposal as its last signal. They compete with an
    `earlier` decision.
    """
    decisions = (_at_best_period(model, prior) for model in models)
    return max(filter(None, (earlier, *decisions)), key=lambda one: one.score, default=None)


def _at_best_period(model: StarModel, prior: PeriodPrior) -> Decision | None:
    """Return the decision for one proposal, which is fitted anew whenever its period changes."""
    decisions: list[Decision] = []
    while (transits := model.measure(-1)).is_dip:
        decision, better = _decide(model, Evidence.of(transits), prior)
        decisions.append(decision)
        orbits, shown = _spacing_of_shown(transits)
        if better is None and len(decisions) == 1 and orbits > 1:
            # The fit may have bent the timing to move the further transits into gaps. Without them
            # it cannot, and every fraction of that spacing then gets the same chance.
            better = Signal(shown, transits.signal.shape)
        if better is None:
            break
        if len(decisions) == _ROUNDS:  # the choice does not settle, and may go round in a circle
            return max(decisions, key=lambda one: one.score)
        model = model.without(len(model.signals) - 1).with_signal(better)
    return decisions[-1] if decisions else None


def _decide(
    model: StarModel, evidence: Evidence, prior: PeriodPrior
) -> tuple[Decision, Signal | None]:
    """Return the decision for a fitted signal, and the relative that scores better if one does."""
    signal, snr = evidence.transits.signal, evidence.transits.snr
    own, *others = _relatives(evidence, prior)
    relatives = [own, *(other for other in others if other.evidence > _EXCLUDED)]  # that show a dip
    periods = np.array([relative.period for relative in relatives])
    scores = prior.score(periods, signal.shape.crossing, 1.5 / snr)
    scores += [relative.evidence for relative in relatives]
    ranked = [relatives[index] for index in np.argsort(-scores, kind="stable")]
    aliases = tuple(float(r.period) for r in ranked if r.evidence > own.evidence - r.allowance)
    # A wave's troughs repeat as well as any transits, so long dips count for much less.
    duty = sum(eclipse.shape.duration for eclipse in signal.eclipses) / own.period
    score = float(scores[0] - max(own.evidence, 0) * (1 - wave_discount(duty, _WAVE_DUTY)))
    decision = Decision(model, evidence, own.period, score, aliases)
    return decision, None if ranked[0] is own else ranked[0].signal


def _relatives(evidence: Evidence, prior: PeriodPrior) -> Iterator[_Relative]:
    """Yield the fitted signal, and then those at the fractions and multiples of its period."""
    transits, signal = evidence.transits, evidence.transits.signal
    timing = signal.timing
    assert isinstance(timing, Periodic)

    def weighed(timings: list[Periodic]) -> list[_Relative]:
        values, depths = (each.tolist() for each in evidence.weigh(timings))
        return [
            _Relative(Signal(timing, Shape(signal.shape.duration, depth)), timing.period, value)
            for timing, value, depth in zip(timings, values, depths, strict=True)
        ]

    def with_secondary(primary: _Relative, secondary: _Relative) -> _Relative:
        if (gain := secondary.evidence - _EXTRA_COST) <= 0:
            return primary
        both = replace(primary.signal, secondary=secondary.signal)
        return _Relative(both, primary.period, primary.evidence + gain)

    # Gaps may hide transits, so any whole fraction of the spacing of those that show will do.
    orbits, shown = _spacing_of_shown(transits)
    spacing, t0 = shown.period, shown.t0
    parts = np.arange(1, spacing / max(prior.shortest, signal.shape.duration / _MAX_DUTY))
    periods = _worth_weighing(spacing / parts[parts != orbits], t0, transits).tolist()
    fractions = [Periodic(period, t0) for period in periods]
    eclipses = [one.timing for one in signal.eclipses if isinstance(one.timing, Periodic)]
    multiples = [
        Periodic(m * timing.period, timing.t0 + k * timing.period)
        for m in _MULTIPLES
        for k in range(m)
    ]
    relatives = iter(weighed([*eclipses, *fractions, *multiples]))

    yield reduce(with_secondary, islice(relatives, len(eclipses)))
    for fraction in islice(relatives, len(fractions)):
        yield fraction._replace(allowance=_EXCLUDED)
    for multiple in _MULTIPLES:
        *_, second, best = sorted(islice(relatives, multiple), key=lambda train: train.evidence)
        if orbits % multiple and best.evidence > 0:
            # The search has picked the fraction at which noise best imitates the further transits.
            best = best._replace(allowance=_EXTRA_COST)
            yield with_secondary(best, second) if prior.admits(best.period) else best


def _spacing_of_shown(transits: Transits) -> tuple[int, Periodic]:
    """Return every how many orbits a periodic signal's transits show, and the timing of those."""
    timing = transits.signal.timing
    assert isinstance(timing, Periodic)
    strength = transits.signal.shape.depth * np.sqrt(transits.weight)
    if strength.max() ** 2 > _EXTRA_COST:  # each transit is deep enough to be seen or missed
        strength = np.clip(transits.significance, 0, strength)
    shown = transits.number[strength >= min(SEEN, strength.max() / 2)]
    orbits = max(int(np.gcd.reduce(np.diff(shown))), 1)
    return orbits, Periodic(orbits * timing.period, float(timing.epoch(shown[0])))


def _worth_weighing(periods: Floats, t0: float, transits: Transits) -> Floats:
    """Return the periods that keep much of the plain SNR of the signal's own transits."""
    signal, weight = transits.residuals.folded(periods, np.full(len(periods), t0))
    signal += transits.snr**2 / transits.template_depth
    if secondary := transits.signal.secondary:  # at half the period, it may be every other transit
        signal += transits.events_at(secondary.timing.epochs(transits.noise.points.time[-1]))[
            0
        ].sum()
    return periods[signal**2 > 0.4 * transits.snr**2 * weight]
