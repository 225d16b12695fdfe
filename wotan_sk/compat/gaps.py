"""The counterpart of ``wotan.gaps``."""

from typing import Any

import numpy as np

from .._utils.typing import Ints
from .._utils.units import in_unit, to_days

__all__ = ["get_gaps_indexes"]


def get_gaps_indexes(time: Any, break_tolerance: Any) -> Ints:
    """Return the indices at which to slice a curve into its segments.

    Parameters
    ----------
    time : array-like of shape (n_points,)
        Days, in order.
    break_tolerance : float
        The longest gap in days that a segment may hold.

    Returns
    -------
    ndarray of int
        0, the first index after each gap, and, as in wotan, ``n_points + 1``.

    Examples
    --------
    >>> get_gaps_indexes([0, 0.1, 5, 5.1], 0.5)
    array([0, 2, 5])
    """
    days = in_unit(time, "d")
    return np.r_[0, np.flatnonzero(np.diff(days) > to_days(break_tolerance)) + 1, len(days) + 1]
