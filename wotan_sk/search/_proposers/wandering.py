"""Proposing a signal whose transits wander: the most probable path through a star's events."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ..._core.candidate import Periodogram
from ..._model.star import StarModel
from ..._noise.base import Noise
from ..._transit.events import SingleEvents, snr_of
from ..._transit.shape import Shape
from ..._transit.signal import Signal
from ..._transit.timing import Tabulated
from ..._utils.statistics import median, robust_std
from ..._utils.typing import Floats
from .._engines.paths import DRIFT, Paths
from .._grid import Band

_RANGE = 1.5  # the ratio of periods that share one block length and one trial depth
_CUT = 1.0  # durations beside a known transit, within which its fit may have left something
_MAX_STEPS = 5000  # in one orbit; the memory grows with their square, so longer dips must serve
_CELLS = 1500  # of the periodogram; a path's period is known only to a fraction of a per cent


class Trail(NamedTuple):
    """The times of the best path, what a search of all paths says of it, and where it was found."""

    timing: Tabulated
    log_odds: float  # for a planet on any path of the search, against noise
    periodogram: Periodogram
    paths: Paths

    @property
    def signal(self) -> Signal:
        """The path's transits, whose depth is yet to be fitted."""
        return Signal(self.timing, Shape(self.paths.events.duration))

    @property
    def sde(self) -> float:
        """The height of the periodogram at the path's period."""
        periods, power = self.periodogram
        own = np.abs(periods / self.timing.period - 1) < DRIFT
        return float(power[own].max(initial=0))

    def gain_over(self, other: Signal) -> float:
        """Return its lead over a strict signal in chi-squared, less what its freedom gives."""
        events = self.paths.events
        own, theirs = (
            snr_of(*events.at(signal.timing.epochs(events.epochs[-1])).sum(axis=1))
            for signal in (self.signal, other)
        )
        return float(own**2 - theirs**2 - 2 * self.paths.freedom)


def best_trail(
    noise: Noise, bands: list[Band], limits: tuple[float, float], known: Sequence[Signal]
) -> Trail | None:
    """Return the best path with a mean period within `limits`, beside the `known` signals."""
    if not (bands := [band for band in bands if _shared(band, limits)]):
        return None
    durations, steps = [band.duration for band in bands], [band.step for band in bands]
    series = StarModel(noise, tuple(known)).events(durations, steps)
    searched: list[tuple[Paths, Floats]] = []
    for band, own in zip(bands, series, strict=True):
        events = _cleaned(own, known)
        searched += [(paths, paths.log_odds()) for paths in _split(events, *_shared(band, limits))]
    if not searched:
        return None
    # Each octave of period is equally probable, and so is each of its durations.
    shares = np.array([math.log(paths.longest / paths.shortest) for paths, _ in searched])
    means = np.array([logsumexp(odds, b=1 / len(odds)) for _, odds in searched])
    best, odds = searched[int(means.argmax())]
    period = float(best.periods[odds.argmax()])
    if len(times := best.around(period).best()) < 2:
        return None
    timing = Tabulated.through(times, period)
    total = float(logsumexp(means, b=shares / shares.sum()))
    return Trail(timing, total, _periodogram(searched), best)


def _cleaned(events: SingleEvents, known: Sequence[Signal]) -> SingleEvents:
    """Return events without the `known` transits, in units of their scatter, and softened."""
    kept = np.ones(len(events.signal), dtype=bool)
    for signal in known:
        reach = signal.timing.limited(_CUT * signal.shape.duration, 0.05)
        kept &= ~signal.covers(events.epochs, reach + events.duration / 2)
    events = replace(events, signal=kept * events.signal, weight=kept * events.weight)
    return events.calibrated().softened


def _shared(band: Band, limits: tuple[float, float]) -> tuple[float, ...]:
    """Return the ends of the periods that lie in both; nothing if none does."""
    low, high = (
        max(band.period_min, limits[0]),
        min(band.period_max, limits[1], _MAX_STEPS * band.step),
    )
    return (low, high) if low < high else ()


def _split(events: SingleEvents, shortest: float, longest: float) -> list[Paths]:
    """Return the paths between two periods, in ranges that are narrow enough."""
    if not events.weight.any():
        return []
    count = math.ceil(math.log(longest / shortest) / math.log(_RANGE))
    return [
        Paths(events, *limits) for limits in pairwise(np.geomspace(shortest, longest, count + 1))
    ]


def _periodogram(searched: list[tuple[Paths, Floats]]) -> Periodogram:
    """Return each period's best log odds, in standard deviations of those at other periods."""
    ends = min(paths.shortest for paths, _ in searched), max(paths.longest for paths, _ in searched)
    edges, power = np.geomspace(*ends, _CELLS + 1), np.full(_CELLS, -np.inf)
    centres = np.sqrt(edges[1:] * edges[:-1])
    for paths, odds in searched:
        excess = odds - median(odds)
        power = np.maximum(power, np.interp(centres, paths.periods, excess, -np.inf, -np.inf))
        np.maximum.at(power, np.clip(edges.searchsorted(paths.periods) - 1, 0, _CELLS - 1), excess)
    seen = np.isfinite(power)
    return Periodogram(
        centres[seen], (power[seen] - median(power[seen])) / (robust_std(power[seen]) or 1)
    )
