"""Detrenders that fit a model to each segment."""

from ._cosines import Cofiam, CosineSum
from ._gaussian_process import GaussianProcess
from ._local import Lowess, SuperSmoother
from ._penalized import PenalizedSpline
from ._regression import BasisRegression
from ._splines import HuberSpline, RobustSpline

__all__ = [
    "BasisRegression",
    "Cofiam",
    "CosineSum",
    "GaussianProcess",
    "HuberSpline",
    "Lowess",
    "PenalizedSpline",
    "RobustSpline",
    "SuperSmoother",
]
