"""Removing what follows some columns."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any, ClassVar

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from .._core.light_curve import LightCurve
from .._utils import params
from .._utils.statistics import robust_std
from .._utils.typing import Days, Floats
from ._base import Series
from ._joint import JointFit
from ._regression import ColumnCorrection, standardized

_TURNS = 2  # of fitting a regressor and the star
_INLIER = 0.5  # the share of its weight that a point must have kept


class Decorrelate(ColumnCorrection):
    """Remove what follows some of a curve's `columns`, such as the airmass or the background.

    Each night or segment gets one robust fit of the columns together with the star's own
    variability, without the masked points and without dips. Only the columns' part is divided out,
    and added to the trend. A point whose regressor is NaN becomes NaN.

    Parameters
    ----------
    columns : str or list of str, optional
        The names. Default: all that the curve has.
    degree : int, default=1
        Of the polynomial in the columns, mixed terms included.
    regressor : scikit-learn regressor, optional
        Takes the place of the linear fit. It gets the polynomial's terms, and the flux less the
        star in units of its scatter, at the points that the linear fit has kept.
    {window_length}
    break_tolerance : float or Quantity, default=0.25
        A longer gap (days) starts a new segment with its own fit. ``inf`` fits all nights at once.
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> from wotan_sk import LightCurve
    >>> time = np.linspace(0, 0.3, 100)
    >>> airmass = 1 + 30 * (time - 0.1) ** 2
    >>> night = LightCurve(time, np.exp(-0.1 * airmass), columns={"airmass": airmass})
    >>> float(np.ptp(Decorrelate("airmass").transform(night).flux).round(4))
    0.0
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "columns": params.NONE | params.NAME | params.several(params.NAME),
        "regressor": params.NONE | params.having("fit", "predict", called="a regressor"),
    }

    def __init__(
        self,
        columns: str | Sequence[str] | None = None,
        degree: int = 1,
        *,
        regressor: Any = None,
        window_length: Days = 0.5,
        break_tolerance: Days = 0.25,
        n_jobs: int | None = None,
    ) -> None:
        self.columns = columns
        self.degree = degree
        self.regressor = regressor
        self.window_length = window_length
        self.break_tolerance = break_tolerance
        self.n_jobs = n_jobs

    def _names(self, curve: LightCurve) -> Sequence[str]:
        names = curve.columns if self.columns is None else self.columns
        return [names] if isinstance(names, str) else list(names)

    def _terms(self, series: Series, columns: Floats) -> Floats:
        rows, orders = standardized(columns), range(1, self.degree + 1)
        products = (c for k in orders for c in combinations_with_replacement(range(len(rows)), k))
        return np.array([rows[list(factors)].prod(axis=0) for factors in products])

    def _fit(self, series: Series, terms: Floats, window: float) -> Floats:
        joint = JointFit(series, terms, window).solve()
        if self.regressor is None:
            return joint.effect
        kept = joint.weight > _INLIER * series.weight / series.weight.max()
        weighs = has_fit_parameter(self.regressor, "sample_weight")
        weights = (
            {"sample_weight": joint.weight[kept] / joint.weight[kept].mean()} if weighs else {}
        )
        alone, star = JointFit(series, terms[:0], window), joint.star
        alone.weight = joint.weight
        for _ in range(_TURNS):
            rest = (series.values - star)[kept]
            unit = robust_std(rest) or 1.0
            model = clone(self.regressor).fit(terms.T[kept], rest / unit, **weights)
            effect = unit * np.ravel(model.predict(terms.T))
            alone.fit(series.values - effect)
            star = alone.star
        return effect
