"""Simulated stars, and transits and eclipses to inject into any star."""

from ._eclipses import inject_eclipses
from ._inject import inject_transits
from ._null import null_curves
from ._simulate import make_light_curves

__all__ = ["inject_eclipses", "inject_transits", "make_light_curves", "null_curves"]
