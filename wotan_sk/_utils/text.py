"""Numbers as people read them."""

import math


def with_error(value: float, error: float, sign: str = "+-") -> str:
    """A value to the second digit of its error."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return f"{value:.6g}"
    digits = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:.{digits}f} {sign} {error:.{digits}f}"


def with_limits(low: float, middle: float, high: float) -> str:
    """A median and its distances to two limits, to the second digit of the smaller."""
    digits = max(1 - math.floor(math.log10(min(high - middle, middle - low))), 0)
    return f"{middle:.{digits}f} +{high - middle:.{digits}f} -{middle - low:.{digits}f}"


def probability(value: float) -> str:
    """A chance, without the far tail that no calibration reaches."""
    return "< 1e-6" if value < 1e-6 else f"{value:.2g}"
