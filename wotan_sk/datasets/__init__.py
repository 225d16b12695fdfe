"""Simulated stars, and transits and eclipses to inject into any star."""

from ._eclipses import inject_eclipses
from ._host import NO_RADIUS as NO_RADIUS
from ._inject import inject_transits
from ._null import null_curves
from ._random import as_range as as_range
from ._simulate import make_light_curves

__all__ = ["inject_eclipses", "inject_transits", "make_light_curves", "null_curves"]
