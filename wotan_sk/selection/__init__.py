"""Choosing a detrender for each star, and sparing a grid search from repeating its work."""

from ._auto import AutoDetrend
from ._cached import Cached

__all__ = ["AutoDetrend", "Cached"]
