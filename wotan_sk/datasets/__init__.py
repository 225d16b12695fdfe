"""Simulated stars, and transits to inject into any star."""

from ._inject import inject_transits
from ._null import null_curves
from ._simulate import make_light_curves

__all__ = ["inject_transits", "make_light_curves", "null_curves"]
