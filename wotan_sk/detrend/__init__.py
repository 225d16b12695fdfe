"""Detrenders: steps that estimate a star's variability and remove it."""

from . import _fits, _sliders
from ._base import Detrender, Segment
from ._fits import *  # noqa: F403
from ._sliders import *  # noqa: F403

__all__ = ["Detrender", "Segment"]
__all__ += _sliders.__all__ + _fits.__all__
