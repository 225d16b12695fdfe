"""How far the faint wings of a flare reach."""

from .._utils.typing import Floats

WING = 0.5  # standard deviations above the star, that still count as a part of a flare
_SHORTFALL = 5.0  # standard deviations, summed, that end the search for more: a transit stops it


def reach(excess: Floats) -> int:
    """Return how many leading values have the largest sum, short of where that sum falls far."""
    total, highest, count = 0.0, 0.0, 0
    for seen, value in enumerate(excess.tolist(), 1):
        total += value
        if total > highest:
            highest, count = total, seen
        elif highest - total > _SHORTFALL:
            break
    return count
