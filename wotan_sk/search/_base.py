"""What all searches share."""

from typing import Any, ClassVar

import numpy as np

from .._core.light_curve import LightCurve
from .._core.trend import restore_trend
from .._core.truth import share_recovered
from ..base import CurveStep


class Search(CurveStep):
    """A step that adds `candidates` to each curve."""

    _is_search: ClassVar[bool] = True

    def predict(self, X: Any) -> Any:
        """Return each star's strongest period.

        Parameters
        ----------
        X : light curve or collection of light curves
            The stars.

        Returns
        -------
        float or ndarray of shape (n_stars,)
            Days; NaN where nothing was found. A float for one curve.
        """
        result = self.transform(X)
        if isinstance(result, LightCurve):
            return best_period(result)
        return np.array([best_period(curve) for curve in result])

    def score(self, X: Any, y: Any) -> float:
        """Return the share of stars whose strongest period is within 1% of a true one.

        Parameters
        ----------
        X : light curve or collection of light curves
            The stars.
        y : array-like or DataFrame
            True periods in days, one or several a star, or the table of `inject_transits`.

        Returns
        -------
        float
            The recovery rate, from 0 to 1.
        """
        return share_recovered(self.predict(X), y)

    def _undo(self, curve: LightCurve) -> LightCurve:
        return restore_trend(curve)


def best_period(curve: LightCurve) -> float:
    """The first candidate's period, or NaN."""
    return np.float64(curve.candidates[0].period if curve.candidates else np.nan)
