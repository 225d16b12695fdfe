"""What a star's own noise and gaps let a search see of a planet, before any is injected."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.light_curve import LightCurve
from .._core.star import planet_orbit, stellar_parameters, with_defaults
from .._model.curves import points_of, unflattened, without_set_aside
from .._noise.base import Noise, UnfittableError, WhiteNoise
from .._noise.learned import LearnedNoise
from .._noise.variability import USUAL_DIP
from .._transit.model import LIMB_DARKENING, blocked_light
from .._utils.statistics import median
from .._utils.typing import Floats
from .._utils.warnings import warn
from ._pipeline import searched_periods

_ORBITS = 32  # pairs of an epoch and an impact parameter, which stand for all
_PHASES = (np.arange(_ORBITS) + 0.5) / _ORBITS  # of the first transit
IMPACTS = _PHASES[np.arange(_ORBITS) * 13 % _ORBITS]  # this stride spreads the pairs evenly
_RATIO = 0.04  # the radius ratio of the search's template, which sets its duration
_LADDER = 1.7  # between the durations at which the noise is measured; it changes smoothly
_STEPS_A_DURATION = 6  # between the epochs at which it is measured
_COVERED = 0.25  # of a whole transit's points, with which a search can still tell its time
_LARGEST = 6e4  # the number that two bytes hold
_MOST_COUNTED = 255  # transits, which one byte holds


class Prospects(NamedTuple):
    """What a planet's chance to be found depends on, besides its size. The arrays broadcast."""

    unit_snr: Any  # of all its transits under the star's own noise, at a depth of 1
    n_covered: Any  # the transits that the data cover
    redness: Any  # how many times that noise exceeds the white noise, over one transit
    leftover: Any  # how many times the pipeline's flattened flux scatters more than that noise
    searched: Any  # whether the search tries its period


class Sensitivity(NamedTuple):
    """All that is kept of a star. Its prospects have a row a period, and a column an orbit."""

    name: Any
    radius: float  # solar units; the Sun's if it is unknown
    mass: float
    prospects: Prospects


class Dips(NamedTuple):
    """What a planet's chance to be found depends on, besides its `Prospects`."""

    depth: Any
    grazes: Any  # whether a part of it stays off the star, so that it may pass for a binary

    @classmethod
    def of(cls, ratios: Any, impacts: Any) -> "Dips":
        """Return the dips of planets with these radius ratios and impact parameters."""
        ratios, impacts = np.broadcast_arrays(np.minimum(ratios, 1), impacts)
        depths = blocked_light(impacts.ravel(), ratios.ravel(), LIMB_DARKENING)
        return cls(depths.reshape(ratios.shape), ratios + impacts > 1)


@dataclass(frozen=True, eq=False)
class TransitNoise:
    """The weight of one transit at each epoch, for a ladder of durations.

    A weight is the inverse variance of the depth. It is 0 in the gaps.
    """

    size: tuple[float, float]  # the star's radius and mass
    searched: tuple[float, float]  # the shortest and longest period of the search
    durations: Floats
    epochs: list[Floats]  # for each duration, on the curve's time axis
    weights: list[Floats]  # under the star's own noise
    coverages: list[Floats]  # the share of a whole transit's points that there are
    rednesses: Floats
    leftovers: Floats

    @classmethod
    def of(cls, searched: LightCurve, periods: tuple[float, float]) -> "TransitNoise":
        """Return the noise for planets at some `periods`, in a star as a pipeline has left it."""
        size = with_defaults(stellar_parameters(searched))
        shortest, longest = _duration(periods[0], 1.0, size), _duration(periods[1], 0.0, size)
        count = int(np.ceil(np.log(longest / shortest) / np.log(_LADDER))) + 1
        durations, kept = np.geomspace(shortest, longest, count), without_set_aside(searched)
        try:
            flat = WhiteNoise(points_of(kept))
            own = LearnedNoise(points_of(unflattened(kept)), max(USUAL_DIP, longest))
        except UnfittableError as error:
            warn("no noise", f"no planet can be found in it: {error}")
            nothing, ones = [np.zeros(1)] * count, np.ones(count)
            return cls(size, (0, 0), durations, nothing, nothing, nothing, ones, ones)
        rows = (_for_duration(duration, own, flat) for duration in durations.tolist())
        epochs, weights, coverages, *ratios = map(list, zip(*rows, strict=True))
        limits = searched_periods(searched)
        return cls(size, limits, durations, epochs, weights, coverages, *np.array(ratios))

    def prospects(self, period: float, t0: Floats, impact: Floats) -> Prospects:
        """Return the prospects of planets at one period, each with its epoch and its impact."""
        start, end = self.epochs[0][[0, -1]]
        orbits = np.arange(-1, (end - start) / period + 1)
        times = start + ((t0 - start) % period)[:, None] + period * orbits
        rungs = np.arange(len(self.durations))
        place = np.interp(
            np.log(_duration(period, impact, self.size)), np.log(self.durations), rungs
        )
        shares = np.maximum(1 - np.abs(place - rungs[:, None]), 0)  # of the two nearest durations
        weight, coverage = np.ones(times.shape), np.zeros(times.shape)
        for rung in np.flatnonzero(shares.any(axis=1)).tolist():
            share, epochs = shares[rung][:, None], self.epochs[rung]
            weight *= np.interp(times, epochs, self.weights[rung], 0, 0) ** share
            coverage += np.interp(times, epochs, self.coverages[rung], 0, 0) * share
        return Prospects(
            np.sqrt(weight.sum(axis=1)),
            np.count_nonzero(coverage > _COVERED, axis=1),
            np.interp(place, rungs, self.rednesses),
            np.interp(place, rungs, self.leftovers),
            np.full(len(t0), self.searched[0] <= period <= self.searched[1]),
        )

    def of_any_orbit(self, periods: Floats) -> Prospects:
        """Return the prospects at each of `periods`, for orbits that have the `IMPACTS`."""
        rows = [self.prospects(period, period * _PHASES, IMPACTS) for period in periods.tolist()]
        snr, counts, redness, leftover, searched = map(np.array, zip(*rows, strict=True))
        return Prospects(
            snr.astype(np.float32),
            np.minimum(counts, _MOST_COUNTED).astype(np.uint8),
            np.minimum(redness, _LARGEST).astype(np.float16),
            np.minimum(leftover, _LARGEST).astype(np.float16),
            searched[:, :1],
        )


def _for_duration(duration: float, own: Noise, flat: Noise) -> tuple[Any, ...]:
    """Return the epochs, weights, coverage, redness and leftover for transits of one duration.

    `own` is the star's learned noise, and `flat` holds its flux as the pipeline has flattened it.
    """
    points = own.points
    step = max(duration, points.exposure.min()) / _STEPS_A_DURATION
    events, plain = (n.events(duration, step, np.zeros(len(n.points.time))) for n in (own, flat))
    weight = events.calibrated().weight
    exposed = _exposure_within(points.time, points.exposure, events.epochs, duration)
    redness = np.sqrt(_usual(plain.weight) / _usual(weight))
    leftover = np.sqrt(_usual(weight) / _usual(plain.calibrated().weight))
    return points.origin + events.epochs, weight, exposed / _usual(exposed), redness, leftover


def _duration(period: float, impact: Any, size: tuple[float, float]) -> Any:
    """Return the days that a small planet's transit lasts."""
    chord = ((1 + _RATIO) ** 2 - impact**2) / (planet_orbit(period, *size) ** 2 - impact**2)
    return period / np.pi * np.arcsin(np.sqrt(chord))


def _exposure_within(time: Floats, exposure: Floats, epochs: Floats, duration: float) -> Floats:
    """Return the days of exposure within a transit at each epoch."""
    ends = np.column_stack([time - exposure / 2, time + exposure / 2]).ravel()
    total = np.column_stack([exposure.cumsum() - exposure, exposure.cumsum()]).ravel()
    ends = np.maximum.accumulate(ends)  # exposures may overlap a little
    first, last = (np.interp(epochs + side * duration / 2, ends, total) for side in (-1, 1))
    return last - first


def _usual(values: Floats) -> float:
    """Return the median of the positive values."""
    return median(values[values > 0]) if (values > 0).any() else 1.0
