"""Detrenders for young, fast-rotating stars."""

from ._harmonics import RotationHarmonics
from ._locor import Locor
from ._notch import Notch

__all__ = ["Locor", "Notch", "RotationHarmonics"]
