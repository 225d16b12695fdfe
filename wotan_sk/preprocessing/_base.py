"""What the steps that drop, mask or rescale points share."""

from typing import Any

import numpy as np

from .._light_curve import LightCurve
from .._sampling import Points, finite_points
from .._typing import Bools
from .._warnings import warn
from ..base import LightCurveTransformer


class Preprocessor(LightCurveTransformer):
    """A step that works on a star's finite points; a subclass writes `_apply`."""

    def transform_curve(self, curve: LightCurve) -> LightCurve:
        """Transform one star.

        Parameters
        ----------
        curve : LightCurve
            The star.

        Returns
        -------
        LightCurve
            The transformed star, NaN wherever time or flux was not finite.
        """
        points = finite_points(curve)
        if len(points.time) < len(curve):
            curve = curve._evolve(flux=points.spread(points.flux, len(curve)))
        if len(points.time) == 0:
            warn("no data", "no finite points, so the result is all NaN.")
            return curve
        return self._apply(curve, points)

    def inverse_transform(self, X: Any) -> Any:
        """Undo the step as far as it can be undone, so that a whole Pipeline can be inverted.

        Parameters
        ----------
        X : light curve or collection of light curves
            Transformed stars.

        Returns
        -------
        LightCurve or list of LightCurve
            The stars with their scale or trend restored. Clipped or binned points stay so.
        """
        return self._each(self._undo, X)

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        raise NotImplementedError

    def _undo(self, curve: LightCurve) -> LightCurve:
        return curve


def drop(curve: LightCurve, points: Points, dropped: Bools) -> LightCurve:
    """The curve with NaN flux at the `dropped` ones of its finite points."""
    return curve._evolve(flux=points.spread(np.where(dropped, np.nan, points.flux), len(curve)))
