"""The ranges from which injected planets are drawn."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._core.star import EARTH_RADIUS
from .._transit.model import Transit
from .._utils import params
from .._utils.warnings import warn
from ._host import Host
from ._random import Range, as_range, log_uniform

_MAX_RATIO = 0.5  # of the radii, beyond which a companion is no planet
_MAX_DRAWS = 20  # of an orbit, in search of one whose transits have data
_CYCLE = (20, 100)  # orbits in one cycle of timing variations, as for most pairs near a resonance
_range = partial(as_range, "inject_transits")


@dataclass(frozen=True)
class Prior:
    """The ranges from which planets are drawn."""

    period: Range | None
    size_by: str
    size: Range
    impact: Range
    darkening: tuple[float, float]
    single: bool = False
    log_period: bool = False
    ignore_gaps: bool = False
    ttv: Range | None = None
    ttv_period: Range | None = None

    @classmethod
    def parse(cls, period: Any, sizes: dict, impact: Any, darkening: Any) -> "Prior":
        if len(sizes) > 1:
            raise ValueError(f"Give one of snr, planet_radius and radius_ratio; got {list(sizes)}.")
        size_by, size = next(iter(sizes.items()), ("snr", (12, 48)))
        unit = "R_earth" if size_by == "planet_radius" else ""
        rule = params.number(0, 1) if size_by == "radius_ratio" else params.POSITIVE
        return cls(
            None if period is None else _range("period", period, "d", params.POSITIVE),
            size_by,
            _range(size_by, size, unit, rule),
            _range("impact", impact, "", params.number(0, 1, closed="both")),
            darkening,
        )

    def draw(self, rng: np.random.Generator, host: Host) -> Transit:
        """Return a random planet of a star."""
        start, end = host.ends
        usual = (1.2 * (end - start), 4 * (end - start)) if self.single else host.usual_periods
        size = log_uniform(rng, *self.size)
        draw_period = partial(log_uniform, rng) if self.log_period else rng.uniform
        for _ in range(_MAX_DRAWS):
            period = draw_period(*(self.period or usual))
            t0, impact = (
                start + rng.uniform(0, end - start if self.single else period),
                rng.uniform(*self.impact),
            )
            planet = Transit(period, t0, 0.03, host.a_over_r(period), impact, self.darkening)
            orbits = (host.time - t0) / period
            central = np.abs(orbits - np.rint(orbits)) * period < planet.duration / 3
            count = len(np.unique(np.rint(orbits[central])))
            if self.ignore_gaps or (count == 1 if self.single else count >= 2):
                break
        else:
            if self.single:
                raise ValueError(
                    f"star {host.name}: at these periods more than one transit has data. Raise"
                    f" period, or leave it out."
                )
        if self.ttv:
            cycle = rng.uniform(*(self.ttv_period or np.multiply(_CYCLE, period)))
            planet = with_sine(planet, rng.uniform(*self.ttv), cycle, rng.uniform(0, 2 * np.pi))
        if self.size_by == "snr":
            return _sized_by_snr(planet, host, size)
        if self.size_by == "planet_radius":
            size *= EARTH_RADIUS / host.radius
        if size >= 1:
            raise ValueError(f"star {host.name}: planet_radius (Earth radii) exceeds the star's.")
        return replace(planet, radius_ratio=size)


def _sized_by_snr(planet: Transit, host: Host, target: float) -> Transit:
    for _ in range(4):  # the signal is nearly proportional to the planet's area
        snr = host.snr(planet.dimming(host.time, host.exposure))
        if not snr > 0:
            if host.usable and np.isnan(snr):
                raise ValueError(f"star {host.name} has no noise; size by radius_ratio, not snr.")
            break
        ratio = min(planet.radius_ratio * np.sqrt(target / snr), _MAX_RATIO)
        planet = replace(planet, radius_ratio=float(ratio))
    if planet.radius_ratio == _MAX_RATIO:
        largest = f"even with the largest radius ratio, {_MAX_RATIO:g}"
        warn(
            "size limit",
            f"star {host.name} cannot reach an snr of {target:.0f}, {largest}. The column snr of y"
            " has the one that it got.",
        )
    return planet


def wandering_ranges(ttv: Any, ttv_period: Any) -> dict[str, Any]:
    """Return those ranges of a timing variation that are given."""
    if ttv is None:
        if ttv_period is not None:
            raise ValueError("inject_transits: ttv_period needs ttv, the amplitude in days.")
        return {}
    cycle = None if ttv_period is None else _range("ttv_period", ttv_period, "d", params.POSITIVE)
    return {"ttv": _range("ttv", ttv, "d", params.number(closed="low")), "ttv_period": cycle}


def with_sine(planet: Transit, ttv: float, ttv_period: float, ttv_phase: float) -> Transit:
    """Return a planet whose transits are late by a sine."""
    if not (0 <= ttv < planet.period / 4 and ttv_period > 0 and np.isfinite(ttv_phase)):
        raise ValueError(
            f"ttv must be under a quarter of the period, and ttv_period positive; got {ttv:g} and"
            f" {ttv_period:g} d for a period of {planet.period:g} d. Are they in days?"
        )
    return replace(planet, ttv=ttv, ttv_period=ttv_period, ttv_phase=ttv_phase)
