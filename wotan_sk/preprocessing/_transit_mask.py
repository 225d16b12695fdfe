"""Masking of known transits."""

from typing import Any, ClassVar

import numpy as np

from .._core.ephemeris import EPHEMERIDES, as_ephemerides
from .._core.light_curve import LightCurve
from .._core.sampling import Points
from .._utils import params
from ..base import CurveStep


class TransitMask(CurveStep):
    """Mark known transits, so that later steps keep them out of trend fits and never clip them.

    Parameters
    ----------
    ephemerides : Ephemeris or list of Ephemeris, optional
        The planets to mask in every star; candidates, mappings and (period, t0, duration) triples
        in days serve too. Default: each star's own ``meta["planets"]``, if it has any.
    padding : float, default=1.5
        Factor on the durations, which allows for errors in the ephemerides.
    {n_jobs}

    Examples
    --------
    >>> from wotan_sk import Ephemeris
    >>> step = TransitMask(Ephemeris(period=2, t0=1, duration=0.1))
    >>> step.transform(([0, 1, 2, 3], [1, 1, 1, 1])).mask
    array([False,  True, False,  True])
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "ephemerides": EPHEMERIDES,
        "padding": params.POSITIVE,
    }

    def __init__(
        self, ephemerides: Any = None, *, padding: float = 1.5, n_jobs: int | None = None
    ) -> None:
        self.ephemerides = ephemerides
        self.padding = padding
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        super()._check_params()
        as_ephemerides(self.ephemerides)

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        planets = curve.meta.get("planets") if self.ephemerides is None else self.ephemerides
        mask = np.zeros(len(curve), dtype=bool) if curve.mask is None else curve.mask.copy()
        for planet in as_ephemerides(planets):
            mask |= planet.in_transit(curve, self.padding)
        return curve._evolve(mask=mask)
