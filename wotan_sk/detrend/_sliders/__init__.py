"""Detrenders that slide a window along the curve."""

from ._averages import (
    HampelFilter,
    HodgesLehmann,
    SlidingMean,
    SlidingMedian,
    TrimmedMean,
    WinsorizedMean,
)
from ._cadence_filters import MedianFilter, SavitzkyGolay
from ._m_estimators import Hampel, Huber, HuberPsi, MEstimator, Ramsay
from ._redescending import AndrewsSine, Biweight, Tau, Welsch
from ._slow import slow_trend as slow_trend

__all__ = [
    "AndrewsSine",
    "Biweight",
    "Hampel",
    "HampelFilter",
    "HodgesLehmann",
    "Huber",
    "HuberPsi",
    "MEstimator",
    "MedianFilter",
    "Ramsay",
    "SavitzkyGolay",
    "SlidingMean",
    "SlidingMedian",
    "Tau",
    "TrimmedMean",
    "Welsch",
    "WinsorizedMean",
]
