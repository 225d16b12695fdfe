"""The periods and sizes that were injected, and the cells and boxes within them."""

from typing import Any, NamedTuple

import numpy as np

from .._core.light_curve import LightCurve
from .._core.star import EARTH_RADIUS, stellar_parameters
from .._utils import params
from .._utils.typing import Floats
from .._utils.units import in_unit
from ..datasets import as_range

_PERIODS_AN_E_FOLD = 8  # at which each star's prospects are kept; the chance changes slowly
_ROUNDING = 1e-9  # by which an edge that has been computed may lie outside
_UNITS = {"period": "d", "planet_radius": "R_earth", "radius_ratio": ""}
_MOST_NAMED = 5  # stars in one message


class Ranges(NamedTuple):
    """The lowest and highest period and size. `size_by` is "planet_radius" or "radius_ratio"."""

    period: tuple[float, float]
    size: tuple[float, float]
    size_by: str

    @classmethod
    def of(cls, period: Any, planet_radius: Any, radius_ratio: Any) -> "Ranges":
        """Return the ranges that the parameters of a `Completeness` state."""
        size_by = "planet_radius" if radius_ratio is None else "radius_ratio"
        size = planet_radius if radius_ratio is None else radius_ratio
        return cls(
            box("Completeness", "period", period), box("Completeness", size_by, size), size_by
        )

    @property
    def nodes(self) -> Floats:
        """The periods at which each star's prospects are kept."""
        count = np.ceil(_PERIODS_AN_E_FOLD * np.log(self.period[1] / self.period[0]))
        return np.geomspace(*self.period, int(count) + 1)

    def ratios(self, sizes: Any, radius: float) -> Any:
        """Return the radius ratios that sizes have before a star of so many solar radii."""
        return sizes * EARTH_RADIUS / radius if self.size_by == "planet_radius" else sizes

    def within(self, name: str, values: Any) -> Floats:
        """Return periods in days or sizes as numbers, or raise if any has not been injected."""
        kind, (low, high) = (name, self.period) if name == "period" else (self.size_by, self.size)
        try:
            listed = isinstance(values, list | tuple)
            unit = _UNITS[kind]
            given = [in_unit(v, unit) for v in values] if listed else in_unit(values, unit)
            numbers = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            raise ValueError(f"The {kind} must be given as numbers; got {values!r}.") from None
        outside = ~((numbers > low * (1 - _ROUNDING)) & (numbers < high * (1 + _ROUNDING)))
        if outside.any():
            raise ValueError(
                f"A {kind} of {numbers[outside][0]:g} lies outside the injected range, {low:g} to"
                f" {high:g}, where the completeness is not known. Widen Completeness({kind}=...)."
            )
        return numbers.clip(low, high)

    def edges(self, name: str, cells: Any) -> Floats:
        """Return rising edges within the injected range, from these or from a number of cells."""
        if params.integer().accepts(cells):
            return np.geomspace(*(self.period if name == "period" else self.size), cells + 1)
        edges = self.within(name, cells)
        if edges.ndim != 1 or len(edges) < 2 or np.any(np.diff(edges) <= 0):
            raise ValueError(f"The {name} needs two or more rising edges; got {cells!r}.")
        return edges

    def check_radii(self, stars: dict[str, LightCurve]) -> None:
        """Raise if planets are sized in Earth radii, and any of these named stars has no radius."""
        lacking = [name for name, star in stars.items() if stellar_parameters(star)[0] is None]
        if lacking and self.size_by == "planet_radius":
            names, more = ", ".join(lacking[:_MOST_NAMED]), len(lacking) - _MOST_NAMED
            raise ValueError(
                f"No radius is known of {names}{f' and {more} more' * (more > 0)}, so a planet's"
                " depth is not known either. State meta['radius'] in solar radii, or count planets"
                " by their radius_ratio."
            )


def box(owner: str, name: str, value: Any) -> tuple[float, float]:
    """Return the two ends of a range of periods or sizes, which must differ."""
    rule = params.number(0, 1) if name == "radius_ratio" else params.POSITIVE
    low, high = as_range(owner, name, value, _UNITS[name], rule)
    if low == high:
        raise ValueError(f"{owner}: {name} must be a rising pair (low, high); got {value!r}.")
    return low, high
