"""Remove stellar variability from light curves and find transits, with scikit-learn."""

from ._core.candidate import Candidate
from ._core.candidate import Periodogram as Periodogram
from ._core.candidates import Candidates as Candidates
from ._core.ephemeris import Ephemeris
from ._core.light_curve import LightCurve
from ._core.star import t14
from ._utils.pickles import redirect
from ._utils.version import __version__ as __version__
from ._utils.warnings import WotanWarning
from .io import join, read, write

__all__ = ["Candidate", "Ephemeris", "LightCurve", "WotanWarning", "join", "read", "t14", "write"]

# The modules that pickles of earlier releases name, and where their names are now. Add a row
# whenever a module that held a public class or function at a release is moved.
redirect(
    {
        "wotan_sk._ephemeris": "wotan_sk",
        "wotan_sk._light_curve": "wotan_sk",
        "wotan_sk._warnings": "wotan_sk",
    }
)
