"""Transit models fitted to the signals that a search found, or to known planets."""

from .._transit.solution import Solution
from ._transit_fit import TransitFit
from ._transit_fit import solve as solve
from ._transit_times import timing_excess as timing_excess

__all__ = ["Solution", "TransitFit"]
