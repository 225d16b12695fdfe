"""The trial periods and durations of a search."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._core.star import t14, with_defaults
from .._utils.typing import Floats, Ints
from .._utils.warnings import TooLargeError
from ._select import PeriodPrior

MAX_PERIODS = 5_000_000  # more take hours, and suggest that time is not in days
MAX_BINS = 30_000_000  # epochs of one duration; more take gigabytes
_MIN_PERIODS = 1500  # in fewer, a planet's own peak would set the level and the scatter
_LADDER = np.sqrt(2)  # between trial durations, which loses at most 8% of an SNR
_ANY_STAR = (0.3, 2.0)  # durations over a central transit's of the Sun: late M dwarfs to subgiants
_KNOWN_STAR = (0.35, 1.6)  # the same for a star of known size: grazing to eccentric transits
_MAX_DUTY = 0.15  # the share of an orbit in transit, at about 2 stellar radii
USUAL_PERIOD_MIN = 0.5  # days, the default; a narrow range is widened no further
MIN_PERIOD_EXPOSURES = 4  # a shorter orbit has no exposures that are out of transit
_SHORTEST_EXPOSURES = 0.8  # exposures smear shorter transits into the same shape
_SMEAR_EXPOSURES = 0.7  # the width that an exposure adds to a transit, in quadrature


class Band(NamedTuple):
    """One trial duration, the periods that it suits and the step of its events, all in days."""

    duration: float
    period_min: float
    period_max: float
    step: float


@dataclass(frozen=True)
class Grid:
    """Cells of period that are uniform in ``period ** (-1/3)`` (Ofir 2014), and the bands."""

    edges: Floats
    # The cells that were asked for. Others may lie around them, to show the level of the noise.
    wanted: slice
    bands: list[Band]
    span: float
    central_duration: float  # of a transit at a period of one day
    star: tuple[float, float]  # radius and mass in solar units
    oversampling: float
    # How long a period may be when the transits show it to be a multiple of a trial one.
    period_limit: float = 0.0
    stride: int = 3  # the events in one step of the fold; the others serve to refine its peaks

    def for_duration(self, duration: float, period_max: float) -> "Grid | None":
        """Return the grid for one duration alone, however unusual; None if no period suits it."""
        low, high = max(self.limits[0], 2 * duration), min(self.limits[1], period_max)
        step = max(duration / self.oversampling, self.span / 200_000)  # which bounds the time
        if low >= high:
            return None
        edges = np.geomspace(low, high, int(math.log(high / low) * self.span / step) + 2)
        bands = [Band(max(duration, step), low, high, step / 2)]
        return replace(self, edges=edges, wanted=slice(0, len(edges) - 1), bands=bands, stride=2)

    @property
    def longest(self) -> float:
        """The days that a transit may last and still match the longest trial duration."""
        return _LADDER**0.5 * self.bands[-1].duration

    @property
    def limits(self) -> tuple[float, float]:
        """The shortest and the longest period that were asked for."""
        return self.edges[self.wanted.start], self.edges[self.wanted.stop]

    @property
    def prior(self) -> PeriodPrior:
        """The periods that a signal may be given."""
        return PeriodPrior(self.limits[0], max(self.limits[1], self.period_limit), self.star)

    def cells_of(self, periods: Floats) -> Ints:
        """Return the wanted cells that hold periods, or are nearest to them."""
        cells = self.edges.searchsorted(periods) - 1
        return np.minimum(np.maximum(cells, self.wanted.start), self.wanted.stop - 1)

    @cached_property
    def periods(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2


def make_grid(
    span: float,
    exposure: float,
    limits: tuple[float, float],
    star: tuple[float | None, float | None],
    oversampling: float,
) -> Grid:
    """Return periods between which a transit drifts by 1 / `oversampling` of its duration."""
    shortest, longest = _KNOWN_STAR if any(star) else _ANY_STAR
    radius, mass = with_defaults(star)
    own = t14(1.0, radius=radius, mass=mass)  # at other periods, times period ** (1/3)
    # Periods too short for this star need brief transits, but the others keep their long ones.
    central = min(own, _MAX_DUTY * limits[0] ** (2 / 3) / _LADDER / shortest)
    longest *= own / central

    ends = np.array(limits) ** (-1 / 3)
    count = int(np.ceil((ends[0] - ends[1]) * 3 * span * oversampling / central))
    cell = central / (3 * span * oversampling)
    usual = np.array([max(USUAL_PERIOD_MIN, MIN_PERIOD_EXPOSURES * exposure), span / 2]) ** (-1 / 3)
    room = np.maximum([usual[0] - ends[0], ends[1] - usual[1]], 0) // cell
    missing = max(_MIN_PERIODS - count, 0)
    after = int(min(room[1], max(missing // 2, missing - room[0])))
    before = int(min(room[0], missing - after))
    limits = (ends[0] + before * cell) ** -3, (ends[1] - after * cell) ** -3
    bands = _bands(limits, (shortest, longest), central, exposure, oversampling)
    if count > MAX_PERIODS or span / min(band.step for band in bands) > 2 * MAX_BINS:
        raise TooLargeError(
            f"Searching {limits[0]:g} to {limits[1]:g} d over a span of {span:g} d needs"
            f" {count:,} trial periods; the limit is {MAX_PERIODS:,} periods and {MAX_BINS:,}"
            " epochs. Check that time is in days; else raise period_min, lower oversampling, or"
            " search the seasons one by one."
        )
    edges = np.concatenate(
        [
            ends[0] + cell * np.arange(before, 0, -1),
            np.linspace(ends[0], ends[1], count + 2),
            ends[1] - cell * np.arange(1, after + 1),
        ]
    )
    return Grid(
        edges**-3,
        slice(before, before + count + 1),
        bands,
        span,
        central,
        (radius, mass),
        oversampling,
    )


def coarse_bands(
    exposure: float,
    limits: tuple[float, float],
    star: tuple[float | None, float | None],
    oversampling: float,
) -> list[Band]:
    """Return the bands of `make_grid` without the shortest duration, which costs half the time."""
    shortest, longest = _KNOWN_STAR if any(star) else _ANY_STAR
    radius, mass = with_defaults(star)
    central = t14(1.0, radius=radius, mass=mass)
    return _bands(limits, (_LADDER * shortest, longest), central, exposure, oversampling)


def _bands(
    limits: tuple[float, float],
    factors: tuple[float, float],
    central: float,
    exposure: float,
    oversampling: float,
) -> list[Band]:
    """Return the durations, each for the periods at which it is within `factors` of central."""
    shortest, longest = factors
    floor = _SHORTEST_EXPOSURES * exposure
    first = max(shortest * central * limits[0] ** (1 / 3), floor)
    bands: list[Band] = []
    for duration in first * _LADDER ** np.arange(40):
        low = max((duration / (longest * central)) ** 3, duration / _MAX_DUTY) if bands else 0.0
        high = (duration * _LADDER**0.5 / (shortest * central)) ** 3
        low, high = max(low, limits[0]), min(high, limits[1])
        if low < high:
            step = np.hypot(duration, _SMEAR_EXPOSURES * exposure) / oversampling / 2
            bands.append(Band(float(duration), low, high, float(step)))
    return bands
