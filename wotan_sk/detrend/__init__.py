"""Detrenders: steps that estimate a star's variability and remove it."""

from .._utils.pickles import publish
from ._active import Locor, Notch, RotationHarmonics
from ._base import Detrender, Segment
from ._fits import (
    BasisRegression,
    Cofiam,
    CosineSum,
    GaussianProcess,
    HuberSpline,
    Lowess,
    PenalizedSpline,
    RobustSpline,
    SuperSmoother,
)
from ._sliders import (
    AndrewsSine,
    Biweight,
    Hampel,
    HampelFilter,
    HodgesLehmann,
    Huber,
    HuberPsi,
    MedianFilter,
    MEstimator,
    Ramsay,
    SavitzkyGolay,
    SlidingMean,
    SlidingMedian,
    Tau,
    TrimmedMean,
    Welsch,
    WinsorizedMean,
)

__all__ = [
    "AndrewsSine",
    "BasisRegression",
    "Biweight",
    "Cofiam",
    "CosineSum",
    "Detrender",
    "GaussianProcess",
    "Hampel",
    "HampelFilter",
    "HodgesLehmann",
    "Huber",
    "HuberPsi",
    "HuberSpline",
    "Locor",
    "Lowess",
    "MEstimator",
    "MedianFilter",
    "Notch",
    "PenalizedSpline",
    "Ramsay",
    "RobustSpline",
    "RotationHarmonics",
    "SavitzkyGolay",
    "Segment",
    "SlidingMean",
    "SlidingMedian",
    "SuperSmoother",
    "Tau",
    "TrimmedMean",
    "Welsch",
    "WinsorizedMean",
]


publish(globals())
