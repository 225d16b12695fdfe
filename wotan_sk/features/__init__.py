"""Light curves in, one numeric row a star out: the input of a classifier."""

from ._summary import TransitFeatures
from ._vetting import VettingFeatures
from ._views import TransitViews

__all__ = ["TransitFeatures", "TransitViews", "VettingFeatures"]
