"""Transit models fitted to the signals that a search found, or to known planets."""

from .._transit.solution import Solution
from ._transit_fit import TransitFit
from ._transit_fit import as_candidate as as_candidate
from ._transit_fit import solve as solve

__all__ = ["Solution", "TransitFit"]
