"""Transit models fitted to the signals that a search found, or to known planets."""

from .._transit.solution import Solution
from ._transit_fit import TransitFit
from ._transit_fit import as_fitted as as_fitted

__all__ = ["Solution", "TransitFit"]
