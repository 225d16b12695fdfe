"""Figures on matplotlib. Each function draws into `ax`, or a new figure, and returns the axes."""

from .._utils.pickles import publish
from ._curves import folded_transit, periodogram, trend
from ._scores import method_boxplot, recovery_map
from ._style import literal as literal
from ._vetting import SHEET_SIZE as SHEET_SIZE
from ._vetting import vetting_sheet

__all__ = [
    "folded_transit",
    "method_boxplot",
    "periodogram",
    "recovery_map",
    "trend",
    "vetting_sheet",
]


publish(globals())
