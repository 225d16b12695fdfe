"""Light curves in, rows of numbers out: the input of a classifier."""

from ._siblings import each_alone as each_alone
from ._summary import TransitFeatures
from ._vetting import VettingFeatures
from ._views import TransitViews

__all__ = ["TransitFeatures", "TransitViews", "VettingFeatures"]
