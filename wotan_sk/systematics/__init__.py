"""Steps that remove the instrument's effects, and keep the star's own variability and transits."""

from ._common_trends import CommonTrends
from ._decorrelate import Decorrelate
from ._pointing import PointingCorrection

__all__ = ["CommonTrends", "Decorrelate", "PointingCorrection"]
