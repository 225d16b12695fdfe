"""A signal under test, and the measurements that several tests share."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import LONG_GAP, gap_edges
from .._model.evidence import Evidence
from .._model.fit import SEEN, clear_delays
from .._model.measure import Transits
from .._model.times import is_smeared
from .._transit.events import snr_in_every_orbit
from .._transit.shape import RESOLVED_SNR, Shape
from .._transit.signal import Signal
from .._transit.solution import Solution
from .._transit.timing import Periodic
from .._utils.typing import Floats, Ints
from ._columns import ColumnChange, column_changes

SHOWS_SHAPE = 12.0  # the SNR from which even a few points tell a transit from other dips
_MAX_RATIO = 4  # of two periods, up to which one signal can be a harmonic of another
_LEAST_DRIFT = 0.1  # durations, by which the fits of two dips at one period may drift apart
_DRIFT_ERRORS = 7.0  # durations over the SNR: four times the error of such a drift


class Secondary(NamedTuple):
    """The strongest further dip at a signal's period. Its depth is a share of the transit's.

    `sigma` is as much of its SNR as flares and artefacts cannot explain.
    """

    phase: float
    depth: float
    snr: float
    sigma: float


@dataclass(frozen=True, eq=False)
class Subject:
    """A candidate as it is in the star's own, unflattened `curve`.

    `stronger` holds the candidates that came before it, each with its verdict; `weaker` the rest.
    `clipped` has the times of the points that the search skipped, or a clip took after detrending.
    """

    candidate: Candidate
    transits: Transits
    solution: Solution
    curve: LightCurve
    stronger: tuple[tuple[Transits, str], ...]
    weaker: tuple[Transits, ...]
    clipped: Floats

    @property
    def points(self) -> Photometry:
        return self.transits.noise.points

    @property
    def shape(self) -> Shape:
        return self.transits.signal.shape

    @property
    def is_periodic(self) -> bool:
        return isinstance(self.transits.signal.timing, Periodic)

    @property
    def orbit(self) -> Periodic:
        """The timing, for the tests that need a period."""
        timing = self.transits.signal.timing
        assert isinstance(timing, Periodic)
        return timing

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence.of(self.transits)

    @cached_property
    def columns(self) -> dict[str, ColumnChange]:
        """What the centroid and the background do in transit, as far as the curve has them."""
        return column_changes(self.curve, self.transits)

    @property
    def seasons(self) -> Ints:
        """The segment between long gaps that each transit lies in."""
        ends = self.points.time[gap_edges(self.points.time, LONG_GAP)[1:-1] - 1]
        return np.searchsorted(ends + LONG_GAP / 2, self.transits.epochs)

    @property
    def is_resolved(self) -> bool:
        """Whether the signal is so strong that the length of its ingress can be measured."""
        return self.transits.snr > RESOLVED_SNR

    @cached_property
    def is_smeared(self) -> bool:
        """Whether timing variations that are not followed blur the fold, and hide its shape."""
        return is_smeared(self.solution)

    def locked_ratio(self, other: Transits) -> int:
        """Return the whole ratio of two periods; 0 if the signals drift against each other.

        Planets near a resonance have periods close to such a ratio, but do drift.
        """
        if not (self.is_periodic and isinstance(other.signal.timing, Periodic)):
            return 0
        short, long = sorted((other.signal.timing.period, self.orbit.period))
        ratio = round(long / short)
        drift = abs(1 - ratio * short / long) * np.ptp(self.points.time)
        allowed = min(_LEAST_DRIFT + _DRIFT_ERRORS / max(min(self.transits.snr, other.snr), 1), 0.5)
        return ratio if ratio <= _MAX_RATIO and drift < allowed * self.shape.duration else 0

    @cached_property
    def fold(self) -> tuple[Floats, Floats, Floats]:
        """Days after the transit and clear of it, with the depth and the SNR that are left there.

        The fold of a single transit is the rest of its light curve.
        """
        events, timing = self.transits.residuals.softened, self.transits.signal.timing
        if self.is_periodic:
            delays = clear_delays(self.orbit, self.shape.duration, events.step)
            signal, weight = events.after(self.orbit, delays)
        else:
            delays, signal = timing.offset(events.epochs), events.signal
            weight = events.weight * (np.abs(delays) > 3 * self.shape.duration)
        seen = weight > 0
        return delays[seen], signal[seen] / weight[seen], signal[seen] / np.sqrt(weight[seen])

    @cached_property
    def secondary(self) -> Secondary:
        """The fitted secondary eclipse, or one found as a weaker signal, or the fold's best dip."""
        if not self.is_periodic or len(self.fold[0]) == 0:
            return Secondary(np.nan, np.nan, 0.0, 0.0)
        transits, orbit, (delays, depth, significance) = self.transits, self.orbit, self.fold
        locked = (other.signal.primary for other in self.weaker if self.locked_ratio(other) == 1)
        for dip in (*transits.signal.eclipses[1:], *locked):
            delay = float(dip.timing.t0 - orbit.t0) % orbit.period
            if dip is transits.signal.secondary or delays[0] < delay < delays[-1]:
                snr = transits.noise.snr(dip.dimming(self.points)) / transits.scatter
                return self._as_secondary(dip, snr, is_fitted=True)
        best = int(np.argmax(significance))
        shape = self.shape._replace(depth=self.shape.depth * depth[best] / transits.template_depth)
        dip = Signal(orbit.moved(delays[best]), shape)
        epochs = dip.timing.epochs(self.points.time[-1])
        steady = snr_in_every_orbit(np.arange(len(epochs)), *transits.residuals.at(epochs))
        snr = min(significance[best], math.sqrt(2) * steady)  # which half of the orbits give
        # A fold with a bump that is stronger than its dip has more noise than it seems to.
        if (bump := -significance.min()) > significance[best] > 0:
            snr *= significance[best] / bump
        return self._as_secondary(dip, snr, is_fitted=False)

    def _as_secondary(self, dip: Signal, snr: float, *, is_fitted: bool) -> Secondary:
        """Return a dip as a secondary eclipse. One that `is_fitted` is in the star's model."""
        phase, sigma = float(dip.timing.t0 - self.orbit.t0) / self.orbit.period % 1, snr
        if snr > SEEN:  # its events must then give the same evidence as transits
            noise, model = self.transits.noise, self.transits.dimming
            dimming = model if is_fitted else model + noise.dimming_of(dip)
            evidence = Evidence.of(Transits.measure(dip, noise, dimming)).own
            sigma = min(snr, math.sqrt(max(evidence, 0)))
        return Secondary(phase, dip.shape.depth / self.shape.depth, snr, sigma)
