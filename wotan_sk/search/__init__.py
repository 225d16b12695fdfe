"""Searches for transits."""

from ._adaptive import AdaptiveSearch
from ._ensemble import EnsembleSearch
from ._single import SingleTransitSearch
from ._timing import TimingSearch
from ._transit_search import TransitSearch

__all__ = [
    "AdaptiveSearch",
    "EnsembleSearch",
    "SingleTransitSearch",
    "TimingSearch",
    "TransitSearch",
]
