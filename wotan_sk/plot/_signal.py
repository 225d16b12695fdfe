"""One signal in one star's flattened flux, as the figures need it."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._core.candidate import Candidate
from .._core.convert import as_curve
from .._core.ephemeris import Ephemeris, as_ephemeris
from .._core.light_curve import LightCurve
from .._core.sampling import is_positive
from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats

_FLARE = 6.0  # standard deviations at which the flux is capped, so that no flare sets a scale


def chosen(curve: LightCurve, candidate: Any) -> Any:
    if not isinstance(candidate, int | np.integer):
        return candidate
    if not -len(curve.candidates) <= candidate < len(curve.candidates):
        raise ValueError(
            f"There is no candidate {candidate}: the curve has {len(curve.candidates)}. A search's"
            " transform adds them."
        )
    return curve.candidates[candidate]


def _is_apart(candidate: Candidate) -> bool:
    return candidate.verdict == "planet" or candidate.n_transits <= 2


class Signal:
    """`flux` is measured from its level in the unit that `label` names; `scale` gives that unit."""

    def __init__(self, curve: Any, candidate: Any) -> None:
        self.curve = as_curve(curve)
        self.found = chosen(self.curve, candidate)
        flux = np.where(np.isfinite(self.curve.flux), self.curve.flux, np.nan)
        finite = flux[np.isfinite(flux)]
        self.is_relative = bool(len(finite) and is_positive(finite))
        self.label, self.scale = ("Flux (ppt)", 1e3) if self.is_relative else ("Flux", 1.0)
        self.flux = flux
        if self.is_relative:
            outside = flux[np.isfinite(flux) & ~as_ephemeris(self.found).in_transit(self.curve)]
            self.flux = 1e3 * (flux / np.median(outside if len(outside) else finite) - 1)
        for other in self._others():
            self.flux[other.ephemeris.in_transit(self.curve, 1.5)] = np.nan
        solution = getattr(self.found, "solution", None)
        is_fitted = math.isfinite(getattr(solution, "radius_ratio", math.nan))
        self.fit: Any = solution if is_fitted else None
        self.depth = self.scale * getattr(self.fit or self.found, "depth", math.nan)
        if len(left := self.flux[np.isfinite(self.flux)]):
            ceiling = np.fmax(_FLARE * robust_std(left), self.depth) or np.inf
            self.flux = np.minimum(self.flux, median(left) + ceiling)

    def _others(self) -> list[Candidate]:
        """The star's earlier candidates, and those later ones that are no part of this one."""
        epochs = [(c.t0, c.duration) for c in self.curve.candidates]
        own = (self.found.t0, self.found.duration) if isinstance(self.found, Candidate) else None
        if own not in epochs:
            return []
        place = epochs.index(own)
        later = [c for c in self.curve.candidates[place + 1 :] if _is_apart(c)]
        return [*self.curve.candidates[:place], *later]

    @cached_property
    def planet(self) -> Ephemeris:
        """The fit's timing where there is one, else the search's."""
        found = as_ephemeris(self.found)
        if self.fit is None:
            return found
        period = self.fit.period if math.isfinite(found.period) else math.inf
        duration = min(self.fit.duration, period / 2)
        return Ephemeris(period, self.fit.t0, duration, times=self.fit._centres)

    @cached_property
    def phase(self) -> Floats:
        return self.planet.phase(self.curve)

    @cached_property
    def model(self) -> Floats | None:
        """The fitted flux at each point, on the scale of `flux`."""
        if self.fit is None or not self.is_relative:
            return None
        return self.scale * (self.fit.model(self.curve) - 1)

    @property
    def reach(self) -> float:
        """The days to each side of a transit that are shown."""
        return min(3 * self.planet.duration, self.planet.period / 2)

    def near(self, phase: Floats) -> Bools:
        return (np.abs(phase) < self.reach) & np.isfinite(self.flux)

    @cached_property
    def centres(self) -> Floats:
        """The expected times of the transits that have data."""
        inside = (np.abs(self.phase) < self.planet.duration / 2) & np.isfinite(self.flux)
        times = np.sort((self.curve.time - self.phase)[inside])
        return times[np.diff(times, prepend=-np.inf) > self.planet.duration]
