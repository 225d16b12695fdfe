"""Searches for periodic transits."""

from .._utils.pickles import publish
from ._adaptive import AdaptiveSearch
from ._ensemble import EnsembleSearch
from ._transit_search import TransitSearch

__all__ = ["AdaptiveSearch", "EnsembleSearch", "TransitSearch"]


publish(globals())
