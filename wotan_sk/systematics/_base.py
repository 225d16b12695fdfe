"""What the corrections share: the points that may be fitted, their columns, and the division."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import Points, is_positive
from .._core.trend import remove_correction, restore_trend
from .._utils.typing import Floats
from ..base import CurveStep


class Series(NamedTuple):
    """Sorted points: days from the first, the logarithm of the flux over its median, and weights.

    The weight is 0 where a point must not be fitted.
    """

    time: Floats
    values: Floats
    weight: Floats

    @classmethod
    def of(cls, curve: LightCurve, points: Points) -> "Series":
        if not is_positive(points.flux) or curve.meta.get("trend_mode") == "subtract":
            raise ValueError(
                "The flux is centred on zero or negative, so no share of it is the instrument's."
                " Add the star's mean flux back, and correct it before subtracting any trend."
            )
        photometry = Photometry.of(curve, points.time[0])
        usable = ~photometry.mask & (points.flux > 0)
        values = np.log(np.where(usable, 1 - photometry.dimming, 1))
        return cls(photometry.time, values, photometry.weight * usable)

    def take(self, part: slice) -> "Series":
        return Series(self.time[part], self.values[part], self.weight[part])


class Correction(CurveStep):
    """A step that divides by the instrument's effect; a subclass writes `_effect`."""

    def _effect(self, curve: LightCurve, points: Points, series: Series) -> Floats:
        """The logarithm of the effect at each point; NaN where it is unknown."""
        raise NotImplementedError

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        effect = self._effect(curve, points, Series.of(curve, points))
        return remove_correction(curve, points.spread(np.exp(effect), len(curve)))

    def _undo(self, curve: LightCurve) -> LightCurve:
        return restore_trend(curve)


def regressors(curve: LightCurve, points: Points, names: Sequence[str]) -> Floats:
    """A row for each of the named columns, in any letter case."""
    spelled = {name.lower(): values for name, values in curve.columns.items()} | {**curve.columns}
    missing = [name for name in names if name not in spelled and name.lower() not in spelled]
    if missing or not names:
        wanted = f"the column {missing[0]!r}" if missing else "a column"
        raise ValueError(
            f"The correction needs {wanted}; the curve has {list(curve.columns) or 'none'}. Add it"
            " with read(path, columns=[...]) or LightCurve(..., columns={...})."
        )
    return np.array([spelled[n if n in spelled else n.lower()][points.where] for n in names])
