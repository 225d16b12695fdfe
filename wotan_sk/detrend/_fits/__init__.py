"""Detrenders that fit a model to each segment."""

from ._splines import HuberSpline, RobustSpline

__all__ = ["HuberSpline", "RobustSpline"]
