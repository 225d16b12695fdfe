"""Steps that clip, mask, trim, normalise and bin light curves."""

from ._bin import Bin
from ._edge_trim import EdgeTrim
from ._flare_steps import FlareClip, FlareMask
from ._normalize import Normalize
from ._sigma_clip import SigmaClip
from ._sliding_clip import SlidingClip
from ._transit_mask import TransitMask

__all__ = [
    "Bin",
    "EdgeTrim",
    "FlareClip",
    "FlareMask",
    "Normalize",
    "SigmaClip",
    "SlidingClip",
    "TransitMask",
]
