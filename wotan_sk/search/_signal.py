"""From a detection to a fitted signal, with the star's variability learned around it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._core.ephemeris import fold
from .._transit.eclipse import Eclipse, total_dimming
from .._transit.eclipse_fit import fit_eclipse
from .._transit.measure import Transits
from .._transit.train import TransitTrain
from .._transit.weighted import Noise
from .._utils.typing import Floats
from ._baselines.base import Baseline
from ._grid import Grid
from ._harmonics import events_for, find_secondary, fundamental

_ROUNDS = 4
# Standard deviations by which a fit must move the signal for the baseline to be learned again.
_MOVED = 8.0
_SECONDARY_FROM = 12.0  # the primary's SNR
_SECONDARY_KEPT = 4.0  # its own SNR, once the star's lines have had their say
# A signal is beyond doubt from this SNR, if it is still strong without its best transit and most
# of the weight lies with transits that are about as deep as the fit.
_STRONG, _STRONG_REST, _DEPTH_SHARE, _AGREEING = 25.0, 12.0, 0.3, 0.7


class Signal(NamedTuple):
    """A fitted signal, and the baseline around it."""

    transits: Transits
    baseline: Baseline

    @property
    def is_beyond_doubt(self) -> bool:
        """Whether no search could have reason to prefer another signal to it."""
        transits = self.transits
        if transits.snr < _STRONG or len(transits.number) < 2:
            return False
        depth, weight = transits.primary.depth, transits.weight
        rest, error = transits.mean(np.arange(len(weight)) != np.argmax(transits.depth * weight))
        agreeing = np.abs(transits.depth - depth) < _DEPTH_SHARE * depth + 2 * weight**-0.5
        return bool(rest > _STRONG_REST * error and weight @ agreeing > _AGREEING * weight.sum())


def start_at(train: TransitTrain, baseline: Baseline, grid: Grid) -> tuple[Eclipse, ...]:
    """A first model of a detection: at its fundamental period, and with a typical shape."""
    events = events_for(train, baseline.weighted(train.duration), grid.span)
    train = fundamental(train, events, grid.limits)
    _, signal, weight = events.at(train.period, train.t0)
    return (Eclipse(*train, float(signal.sum() / weight.sum()) if len(signal) else 0.0),)


def fit_signal(
    eclipses: tuple[Eclipse, ...], baseline: Baseline, rounds: int = _ROUNDS
) -> Signal | None:
    """Fit the signal and learn the baseline around it in turn; None if there is no dip."""
    tried = len(eclipses) > 1
    for remaining in reversed(range(rounds)):
        if _moved(eclipses, baseline):
            baseline = baseline.around(eclipses)
        eclipses = _refitted(eclipses, baseline)
        if not eclipses[0].depth > 0:
            return None
        if remaining and not tried and _snr(eclipses[0], baseline) > _SECONDARY_FROM:
            rest = baseline.noise.weighted(_dimming(eclipses, baseline), damped=True)
            secondary = find_secondary(
                eclipses[0], events_for(eclipses[0].train, rest, baseline.photometry.time[-1])
            )
            if secondary is not None:
                eclipses, tried = (*eclipses, secondary), True
                baseline = baseline.around(eclipses)
                continue
        if not _moved(eclipses, baseline):
            break
    return measured(eclipses, baseline)


def measured(eclipses: tuple[Eclipse, ...], baseline: Baseline) -> Signal | None:
    """The signal as it stands; None if it is no dip."""
    transits = Transits.measure(eclipses, _dimming(eclipses, baseline), baseline.noise)
    return Signal(transits, baseline) if transits.snr > 0 and eclipses[0].depth > 0 else None


def _dimming(eclipses: Iterable[Eclipse], baseline: Baseline) -> Floats:
    return baseline.star * total_dimming(eclipses, baseline.noise.photometry)


def _norm(signal: Floats, noise: Noise) -> float:
    index = np.flatnonzero(signal)
    return math.sqrt(max(noise.gram(index, signal[None, index])[0, 0], 0))


def _snr(eclipse: Eclipse, baseline: Baseline) -> float:
    return _norm(_dimming([eclipse], baseline), baseline.noise)


def _moved(eclipses: tuple[Eclipse, ...], baseline: Baseline) -> bool:
    if not baseline.eclipses:
        return True
    change = _dimming(eclipses, baseline) - baseline.noise.known
    return _norm(change, baseline.noise) > _MOVED


def _refitted(eclipses: tuple[Eclipse, ...], baseline: Baseline) -> tuple[Eclipse, ...]:
    noise, star = baseline.noise, baseline.star
    primary = fit_eclipse(eclipses[0], noise, _dimming(eclipses[1:], baseline), star)
    if len(eclipses) == 1:
        return (primary,)
    # The secondary keeps its phase while the period changes.
    t0 = primary.t0 + fold(eclipses[1].t0, eclipses[0].period, eclipses[0].t0)
    secondary = eclipses[1]._replace(period=primary.period, t0=float(t0))
    secondary = fit_eclipse(secondary, noise, _dimming([primary], baseline), star, keep_period=True)
    if _snr(secondary, baseline) < _SECONDARY_KEPT:
        return (primary,)
    return tuple(sorted((primary, secondary), key=lambda eclipse: -eclipse.depth))
