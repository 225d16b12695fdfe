"""Removing what follows the star's place on the detector."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.polynomial.legendre import legvander

from .._core.light_curve import LightCurve
from .._utils import params
from .._utils.typing import Days, Floats
from .._utils.units import to_days
from ._base import Series
from ._joint import JointFit
from ._regression import ColumnCorrection

_CENTRE_DAYS = 4.0  # over which the middle and the size of the motion are taken
_TAIL = 0.005
_REACH = 1.6  # times the usual range, beyond which the effect is held constant


class PointingCorrection(ColumnCorrection):
    """Remove the effect of K2's roll, and of like motion in other data, from ``x`` and ``y``.

    The flux is fitted, robustly and at once, by a spline in time for the star and by a polynomial
    in the centroid whose factors drift slowly. Only the latter is divided out, and added to the
    trend. It builds on the self flat fielding of Vanderburg & Johnson (2014). A point without a
    centroid becomes NaN.

    Parameters
    ----------
    degree : int, default=10
        Of the polynomial along the main direction of the motion. Across it, the degree is 2.
    drift_length : float or Quantity, default=8.0
        Days over which the polynomial may change.
    {window_length}
    break_tolerance : float or Quantity, default=1.5
        A longer gap (days) starts a new segment with its own fit.
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> from wotan_sk import LightCurve
    >>> time = np.arange(0, 20, 0.02)
    >>> roll = time % 0.245
    >>> raw = LightCurve(time, 1 - 0.3 * roll**2, columns={"x": 4 * roll, "y": 2 * roll})
    >>> float(PointingCorrection().transform(raw).flux.std().round(4))
    0.0
    """

    _rules: ClassVar[dict[str, params.Rule]] = {"drift_length": params.days(closed="high")}

    def __init__(
        self,
        degree: int = 10,
        *,
        drift_length: Days = 8.0,
        window_length: Days = 0.5,
        break_tolerance: Days = 1.5,
        n_jobs: int | None = None,
    ) -> None:
        self.degree = degree
        self.drift_length = drift_length
        self.window_length = window_length
        self.break_tolerance = break_tolerance
        self.n_jobs = n_jobs

    def _names(self, curve: LightCurve) -> Sequence[str]:
        return "x", "y"

    def _terms(self, series: Series, columns: Floats) -> Floats:
        time, place = series.time, np.zeros((2, len(series.time)))
        place[: len(columns)] = columns - np.median(columns, axis=1, keepdims=True)
        quick = place - _slow(time, place)
        limit = 3 * np.quantile(np.abs(quick), 0.9)
        quick = np.clip(quick, -limit, limit)
        across, along = np.linalg.eigh(quick @ quick.T)[1].T @ place
        low, high = np.quantile(along, [_TAIL, 1 - _TAIL])
        size = (high - low) / 2 + 1e-9 * np.abs(columns).max() + 1e-300
        along = np.clip((along - (low + high) / 2) / size, -_REACH, _REACH)
        terms = _legendre(along, self.degree)
        across = across - _slow(time, across[None])[0]
        across = np.clip(across / (np.quantile(np.abs(across), 0.98) + 1e-3 * size), -2, 2)
        return np.vstack([terms, across, across**2, across * along])

    def _fit(self, series: Series, terms: Floats, window: float) -> Floats:
        return JointFit(series, terms, window, to_days(self.drift_length)).solve().effect


def _legendre(place: Floats, degree: int) -> Floats:
    """A row for each polynomial from the first. Beyond -1 and 1, they go on as straight lines."""
    inside, order = np.clip(place, -1, 1), np.arange(1, degree + 1)[:, None]
    return legvander(inside, degree).T[1:] * (1 + order * (order + 1) / 2 * np.abs(place - inside))


def _slow(time: Floats, columns: Floats) -> Floats:
    """Lines through the medians of some days each."""
    count = min(max(round(np.ptp(time) / _CENTRE_DAYS), 1), len(time))
    size = len(time) // count
    blocks = np.vstack([time, columns])[:, : count * size].reshape(-1, count, size)
    centres, *middles = np.median(blocks, axis=2)
    return np.array([np.interp(time, centres, middle) for middle in middles])
