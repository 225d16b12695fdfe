"""How far the faint wings of a flare reach."""

import numpy as np

from .._utils.typing import Floats

WING = 0.5  # standard deviations above the star, that still count as a part of a flare
_SHORTFALL = 5.0  # standard deviations, summed, that end the search for more: a transit stops it


def reach(excess: Floats) -> int:
    """Return how many leading values have the largest sum, short of where that sum falls far."""
    total = np.concatenate(([0.0], np.cumsum(excess)))
    fallen = np.maximum.accumulate(total) - total > _SHORTFALL
    return int(np.argmax(total[: np.argmax(fallen) or None]))
