"""From a detection to a fitted signal, with the star's variability learned around it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._transit.aliases import allowed_trains
from .._transit.eclipse import Eclipse, total_dimming
from .._transit.eclipse_fit import fit_eclipses
from .._transit.harmonics import (
    best_harmonic,
    events_for,
    find_secondary,
    median_depth,
    true_fraction,
    true_multiple,
)
from .._transit.measure import Transits
from .._transit.significance import evidence
from .._transit.train import TransitTrain
from .._utils.typing import Floats
from ._baselines.base import Baseline
from ._grid import Grid

_ROUNDS = 4
_SECONDARY_FROM = 12.0  # the primary's SNR
# A signal is strong from this SNR, if it is still strong without its best transit and most
# of the weight lies with transits that are about as deep as the fit.
_STRONG, _STRONG_REST, _DEPTH_SHARE, _AGREEING = 25.0, 12.0, 0.3, 0.7
_WAVE = (
    0.2  # the trough of a wave can mimic a dip that fills more of its period, so that needs more
)


class Signal(NamedTuple):
    """A fitted signal, and the baseline around it."""

    transits: Transits
    baseline: Baseline

    @property
    def is_strong(self) -> bool:
        """Whether it is made of like transits that stand far above the noise."""
        transits = self.transits
        if transits.snr < _STRONG or len(transits.number) < 2:
            return False
        depth, weight = transits.primary.depth, transits.weight
        rest, error = transits.mean(np.arange(len(weight)) != np.argmax(transits.depth * weight))
        agreeing = np.abs(transits.depth - depth) < _DEPTH_SHARE * depth + 2 * weight**-0.5
        return bool(rest > _STRONG_REST * error and weight @ agreeing > _AGREEING * weight.sum())

    @property
    def is_beyond_doubt(self) -> bool:
        """Whether no search could have reason to prefer another signal to it."""
        duty = self.transits.primary.duration / self.transits.primary.period
        return (
            self.is_strong
            and self.transits.snr > _STRONG * (duty / _WAVE) ** 2
            and evidence(self.transits) > _STRONG_REST**2
        )


def start_at(train: TransitTrain, baseline: Baseline, grid: Grid) -> tuple[Eclipse, ...]:
    """A first model of a detection: at the best of its harmonics, and with a typical shape."""
    events = events_for(train, baseline.weighted(train.duration), grid.span)
    train = best_harmonic(train, events, grid.reported)
    return (Eclipse(*train, median_depth(events, train.period, train.t0)[0]),)


def fit_signal(eclipses: tuple[Eclipse, ...], baseline: Baseline, grid: Grid) -> Signal | None:
    """Fit a signal at its true period, and the baseline around it; None if there is no dip."""
    signal = _fit_in_turn(eclipses, baseline)
    for _ in range(2):
        if signal is None:
            break
        other = true_fraction(signal.transits, grid.reported[0]) or true_multiple(
            signal.transits, grid.reported[1]
        )
        if other is None:
            break
        signal = _fit_in_turn(other, signal.baseline) or signal
    return signal


def _fit_in_turn(eclipses: tuple[Eclipse, ...], baseline: Baseline) -> Signal | None:
    """Fit the signal and learn the baseline around it in turn; None if there is no dip."""
    tried = len(eclipses) > 1
    for remaining in reversed(range(_ROUNDS)):
        if _moved(eclipses, baseline):
            baseline = _around(eclipses, baseline)
        if not baseline.is_usable:
            return None
        eclipses = fit_eclipses(
            eclipses, baseline.noise, np.zeros(len(baseline.star)), baseline.star
        )
        if not eclipses[0].depth > 0:
            return None
        if remaining and not tried and _snr(eclipses[0], baseline) > _SECONDARY_FROM:
            rest = baseline.noise.damped().weighted(
                eclipses[0].duration, _dimming(eclipses, baseline)
            )
            secondary = find_secondary(
                eclipses[0], events_for(eclipses[0].train, rest, baseline.photometry.time[-1])
            )
            if secondary is not None:
                eclipses, tried = (*eclipses, secondary), True
                baseline = _around(eclipses, baseline)
                continue
        if not _moved(eclipses, baseline):
            break
    return measured(eclipses, baseline)


def most_probable(signal: Signal, grid: Grid) -> Signal:
    """The signal at the most probable of the grid's periods that the data cannot tell apart."""
    (low, high), (primary, *others) = grid.reported, signal.transits.eclipses
    trains = [] if others else allowed_trains(signal.transits, low, grid.star)
    best = next((train for train in trains if train.period < high), primary.train)
    if math.isclose(best.period, primary.period):
        return signal
    return measured((primary._replace(period=best.period, t0=best.t0),), signal.baseline) or signal


def measured(eclipses: tuple[Eclipse, ...], baseline: Baseline) -> Signal | None:
    """The signal as it stands; None if it is no dip."""
    if not baseline.is_usable:
        return None
    transits = Transits.measure(eclipses, _dimming(eclipses, baseline), baseline.noise)
    return Signal(transits, baseline) if transits.snr > 0 and eclipses[0].depth > 0 else None


def _around(eclipses: tuple[Eclipse, ...], baseline: Baseline) -> Baseline:
    """The baseline around the eclipses, unless they leave too little to learn it from."""
    around = baseline.around(eclipses)
    return around if around.is_usable else baseline


def _dimming(eclipses: Iterable[Eclipse], baseline: Baseline) -> Floats:
    return baseline.star * total_dimming(eclipses, baseline.noise.photometry)


def _snr(eclipse: Eclipse, baseline: Baseline) -> float:
    return baseline.noise.norm(_dimming([eclipse], baseline))


def _moved(eclipses: tuple[Eclipse, ...], baseline: Baseline) -> bool:
    if not baseline.eclipses or not baseline.is_usable:
        return True
    return baseline.noise.is_outdated_by(_dimming(eclipses, baseline))
