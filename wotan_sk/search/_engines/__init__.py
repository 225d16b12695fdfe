"""Engines: each finds the strongest train of transits over a grid of periods."""

from .base import Detection, Engine
from .bls import BoxLeastSquares
from .fast import FastFolding
from .tls import TransitLeastSquares

ENGINES: dict[str, Engine] = {
    "fast": FastFolding(),
    "tls": TransitLeastSquares(),
    "bls": BoxLeastSquares(),
}

__all__ = ["ENGINES", "Detection", "Engine"]
