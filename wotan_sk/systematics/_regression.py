"""The corrections that follow a curve's own columns, segment by segment."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from .._core.light_curve import LightCurve
from .._core.sampling import Points
from .._utils import params
from .._utils.statistics import median
from .._utils.typing import Floats
from .._utils.units import to_days
from .._utils.warnings import warn
from ._base import Correction, Series, regressors
from ._joint import segments

_POINTS_A_TERM = 3


class ColumnCorrection(Correction):
    """A subclass writes `_names`, `_terms` and `_fit`."""

    window_length: Any
    break_tolerance: Any

    _rules: ClassVar[dict[str, params.Rule]] = {
        "window_length": params.WINDOW,
        "break_tolerance": params.days(closed="high"),
        "degree": params.integer(),
    }
    _docs: ClassVar[dict[str, str]] = {
        "window_length": """float, Quantity or callable, default=0.5
            Days between the knots of the spline that stands for the star. What is slower is
            kept.""",
    }

    def _names(self, curve: LightCurve) -> Sequence[str]:
        raise NotImplementedError

    def _terms(self, series: Series, columns: Floats) -> Floats:
        """The regressors, from a segment's finite columns."""
        raise NotImplementedError

    def _fit(self, series: Series, terms: Floats, window: float) -> Floats:
        raise NotImplementedError

    def _effect(self, curve: LightCurve, points: Points, series: Series) -> Floats:
        columns, window = (
            regressors(curve, points, self._names(curve)),
            self._days_for("window_length", curve),
        )
        effect, spared = np.zeros(len(series.time)), 0
        for part in segments(series.time, to_days(self.break_tolerance), window):
            # A column may be missing from a whole night or file.
            own = columns[np.isfinite(columns[:, part]).any(axis=1), part]
            known = np.isfinite(own).all(axis=0)
            usable = Series(*(values[known] for values in series.take(part)))
            terms = self._terms(usable, own[:, known]) if len(own) and known.any() else None
            if terms is None or np.count_nonzero(usable.weight) < _POINTS_A_TERM * (len(terms) + 2):
                spared += known.size
                continue
            varying = np.ptp(terms, axis=1) > 0
            fitted = self._fit(usable, terms[varying], window) if varying.any() else 0 * usable.time
            effect[part] = np.nan
            effect[part][known] = fitted - median(fitted)
        if spared > 0.02 * len(effect):
            warn(
                "not corrected",
                f"{spared} of {len(effect)} points are not corrected: their segments are too short,"
                " or lack the columns. A larger break_tolerance joins segments.",
            )
        return effect


def standardized(rows: Floats) -> Floats:
    """Each row about its median, in units of its range; zero if it is constant."""
    low, middle, high = np.quantile(rows, [0.02, 0.5, 0.98], axis=1, keepdims=True)
    size = np.where(high > low, high - low, np.ptp(rows, axis=1, keepdims=True)) / 2
    return (rows - middle) / np.where(size > 1e-12 * np.abs(middle), size, np.inf)
