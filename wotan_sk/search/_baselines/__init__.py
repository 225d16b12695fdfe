"""Baselines: the ways in which a search deals with the star's own variability."""

from .adaptive import AdaptiveBaseline
from .base import Baseline, FlatBaseline
from .learned import LearnedBaseline

__all__ = ["AdaptiveBaseline", "Baseline", "FlatBaseline", "LearnedBaseline"]
