"""Binning in time."""

from typing import ClassVar

import numpy as np

from .._core.light_curve import LightCurve
from .._core.sampling import TIME_TOLERANCE, Points
from .._utils import params
from .._utils.typing import Days, Floats
from .._utils.units import to_days
from ..base import CurveStep


class Bin(CurveStep):
    """Average the points in equal bins of time. The only step that changes a curve's length.

    Bins count from the first point, and empty ones are left out. A bin's time is the mean of its
    points' times, and it is masked if any of them is. Columns are averaged over their finite
    values.

    Parameters
    ----------
    width : float or Quantity, default=30 minutes
        Days.
    weighted : bool, default=False
        Weight the points by their inverse variance, where there are errors.
    {n_jobs}

    Examples
    --------
    >>> Bin(2).transform(([0, 1, 2, 3], [1, 3, 5, 7])).flux
    array([2., 6.])
    """

    _rules: ClassVar[dict[str, params.Rule]] = {"width": params.days(), "weighted": params.FLAG}

    def __init__(
        self, width: Days = 30 / 1440, *, weighted: bool = False, n_jobs: int | None = None
    ) -> None:
        self.width = width
        self.weighted = weighted
        self.n_jobs = n_jobs

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        elapsed = points.time - points.time[0]
        number = np.floor((elapsed + TIME_TOLERANCE) / to_days(self.width))
        starts = np.flatnonzero(np.diff(number, prepend=-1))
        errors = points.flux_err
        weights = errors**-2 if self.weighted and errors is not None else np.ones(len(elapsed))
        total = np.add.reduceat(weights, starts)

        def mean(values: Floats) -> Floats:
            return np.add.reduceat(weights * values, starts) / total

        def known_mean(values: Floats) -> Floats:
            known = np.isfinite(values[points.where])
            with np.errstate(invalid="ignore"):
                return mean(np.where(known, values[points.where], 0)) / mean(known)

        if errors is not None:
            errors = np.sqrt(mean(weights * errors**2) / total)
        mask = None if curve.mask is None else curve.mask[points.where]
        meta = dict(curve.meta)
        if len(starts) < len(elapsed):
            meta.pop("exposure", None)  # a bin spans several
        return curve._evolve(
            _meta=meta,
            time=points.time[0] + mean(elapsed),
            flux=mean(points.flux),
            flux_err=errors,
            mask=None if mask is None else np.logical_or.reduceat(mask, starts),
            _columns={name: known_mean(values) for name, values in curve.columns.items()},
            **{
                name: mean(values[points.where])
                for name in ("trend", "_gain", "_correction")
                if (values := getattr(curve, name)) is not None
            },
        )
