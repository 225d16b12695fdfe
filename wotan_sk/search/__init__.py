"""Searches for transits."""

from ._adaptive import AdaptiveSearch
from ._ensemble import EnsembleSearch
from ._single import SingleTransitSearch
from ._transit_search import TransitSearch

__all__ = ["AdaptiveSearch", "EnsembleSearch", "SingleTransitSearch", "TransitSearch"]
