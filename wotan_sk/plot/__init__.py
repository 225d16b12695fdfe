"""Figures on matplotlib. Each function draws into `ax`, or a new figure, and returns the axes."""

from ._completeness import completeness
from ._curves import correction, periodogram, trend
from ._river import river
from ._scores import method_boxplot, recovery_map
from ._style import literal as literal
from ._transits import folded_transit, transit_times
from ._tuning import detection_curve, tuning_curve
from ._vetting import SHEET_SIZE as SHEET_SIZE
from ._vetting import vetting_sheet

__all__ = [
    "completeness",
    "correction",
    "detection_curve",
    "folded_transit",
    "method_boxplot",
    "periodogram",
    "recovery_map",
    "river",
    "transit_times",
    "trend",
    "tuning_curve",
    "vetting_sheet",
]
