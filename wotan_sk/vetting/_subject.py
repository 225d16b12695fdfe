"""A signal under test, and the measurements that several tests share."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._core.candidate import Candidate
from .._core.sampling import LONG_GAP, gap_edges
from .._noise.scene import Scene
from .._transit.eclipse import Eclipse, total_dimming
from .._transit.harmonics import clear_offsets, repeated_snr
from .._transit.measure import Transits
from .._transit.solution import Solution
from .._transit.timing import timing_excess
from .._utils.statistics import robust_std
from .._utils.typing import Floats, Ints

# A season has a depth of its own if that is known to this share, and it may differ by this share.
_DILUTION, _MAX_DILUTION = 0.1, 0.5
_MAX_RATIO = 4
_BLUR = 0.03  # durations, about the ingress of a small planet
_PHASES = 8  # steps a duration


@dataclass(frozen=True)
class Subject:
    """A candidate as it is in the star's own, unflattened flux.

    `stronger` holds the candidates that came before it, each with its verdict; `weaker` the rest.
    """

    candidate: Candidate
    transits: Transits
    solution: Solution
    scene: Scene
    stronger: tuple[tuple[Transits, str], ...]
    weaker: tuple[Transits, ...]
    measured: dict[str, Any] = field(default_factory=dict)  # what tests have found of each column

    @property
    def eclipse(self) -> Eclipse:
        return self.transits.primary

    def is_locked_to(self, other: Transits) -> int:
        """The whole ratio of the two periods; 0 if the signals drift against each other.

        Planets near a resonance have periods close to such a ratio, but do drift.
        """
        if other.is_single or self.transits.is_single:
            return 0
        short, long = sorted((other.primary.period, self.eclipse.period))
        ratio = round(long / short)
        drift = abs(1 - ratio * short / long) * np.ptp(self.scene.photometry.time)
        return ratio if ratio <= _MAX_RATIO and drift < self.eclipse.duration / 2 else 0

    @cached_property
    def seasons(self) -> Ints:
        """The segment between long gaps that each transit lies in."""
        time = self.scene.photometry.time
        return np.searchsorted(
            time[gap_edges(time, LONG_GAP)[1:-1] - 1] + LONG_GAP / 2, self.transits.epochs
        )

    @cached_property
    def is_smeared(self) -> bool:
        """Whether timing variations blur the fold, so that its shape says little."""
        solution = self.solution
        times = solution._times[:3]
        if timing_excess(times, solution.period, solution.t0) == 1:
            return False
        scatter = robust_std(times[1] - times[0] * solution.period)
        return scatter > max(_BLUR * self.eclipse.duration, 3 * float(np.median(times[2])))

    @cached_property
    def fold(self) -> tuple[Floats, Floats, Floats]:
        """Phases clear of the transit, and the depth and significance of what is left at each."""
        period, t0, duration = self.eclipse.train
        offsets = clear_offsets(self.eclipse.train, duration / _PHASES)
        signal, weight = self.transits.residuals.softened().folded(period, t0 + offsets)
        seen = weight > 0
        return (
            offsets[seen] / period,
            signal[seen] / weight[seen],
            signal[seen] / np.sqrt(weight[seen]),
        )

    @cached_property
    def secondary(self) -> tuple[float, float, float]:
        """The phase, the depth over the primary's, and the SNR of the strongest further dip."""
        primary, *others = self.transits.eclipses
        clear = clear_offsets(primary.train, primary.duration)
        for other in self.weaker if not others and len(clear) else ():
            offset = (other.primary.t0 - primary.t0) % primary.period
            if self.is_locked_to(other) == 1 and clear[0] < offset < primary.period - clear[0]:
                others.append(other.primary)
                break
        if others:
            snr = (
                self.scene.noise.norm(total_dimming(others, self.scene.photometry))
                / self.transits.scatter
            )
            return (
                (others[0].t0 - primary.t0) / primary.period % 1,
                others[0].depth / primary.depth,
                snr,
            )
        phase, depth, significance = self.fold
        if len(phase) == 0:
            return np.nan, np.nan, 0.0
        best = int(np.argmax(significance))
        # One event, such as another planet's transit, is no secondary eclipse.
        repeated = repeated_snr(
            self.transits.residuals, primary.period, primary.t0 + phase[best] * primary.period
        )
        snr = min(significance[best], math.sqrt(2) * repeated)
        # A fold with a bump that is stronger than its dip has more noise than it seems to.
        if (bump := -significance.min()) > significance[best] > 0:
            snr *= significance[best] / bump
        return phase[best], depth[best] / self.transits.template_depth, snr

    @cached_property
    def weights(self) -> Floats:
        """Each transit's share of the signal."""
        signal = np.maximum(self.transits.depth, 0) * self.transits.weight
        return signal / (signal.sum() or 1.0)

    @cached_property
    def relative_depths(self) -> tuple[Floats, Floats]:
        """Each transit's depth over the usual one of its season, and the weight of that.

        Apertures differ between sectors and quarters, and with them the light of other stars.
        """
        transits, season = self.transits, self.seasons
        depth = np.full(len(transits.depth), self.eclipse.depth)
        for number in np.unique(season):
            own = season == number
            if transits.mean(own)[1] < _DILUTION * self.eclipse.depth:
                limits = self.eclipse.depth * (1 + np.array([-1, 1]) * _MAX_DILUTION)
                depth[own] = np.clip(transits.mean(own)[0], *limits)
        return transits.depth / depth, transits.weight * depth**2
