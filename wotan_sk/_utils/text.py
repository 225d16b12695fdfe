"""Numbers as people read them."""

import math


def to_error(value: float, error: float) -> str:
    """A value that is rounded to the second digit of its error."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return f"{value:.6g}" if error else f"{value:.10g}"
    digits = 1 - math.floor(math.log10(error))
    return f"{round(value, digits):.{max(digits, 0)}f}"


def with_error(value: float, error: float, sign: str = "+-") -> str:
    """A value and its error, if it has one."""
    has_error = math.isfinite(value) and 0 < error < math.inf
    return to_error(value, error) + (f" {sign} {to_error(error, error)}" if has_error else "")


def with_limits(low: float, middle: float, high: float) -> str:
    """A median and its distances to two limits, to the second digit of the smaller."""
    up, down = high - middle, middle - low
    return "{} +{} -{}".format(*(to_error(value, min(up, down)) for value in (middle, up, down)))


def probability(value: float) -> str:
    """A chance, without the far tail that no calibration reaches."""
    return "< 1e-6" if value < 1e-6 else f"{value:.2g}"
