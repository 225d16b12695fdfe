"""Remove stellar variability from light curves and find transits, with scikit-learn."""

from ._ephemeris import Candidate, Ephemeris, t14
from ._light_curve import LightCurve
from ._warnings import WotanWarning
from .io import read, write

__version__ = "0.1.0"

__all__ = ["Candidate", "Ephemeris", "LightCurve", "WotanWarning", "read", "t14", "write"]
