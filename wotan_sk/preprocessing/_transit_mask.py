"""Masking of known transits."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.ephemeris import EPHEMERIDES, Ephemeris, as_ephemerides
from .._core.light_curve import LightCurve
from .._core.sampling import Points
from .._utils import params
from .._utils.warnings import warn
from ..base import CurveStep


class TransitMask(CurveStep):
    """Mark known transits, so that later steps keep them out of trend fits and never clip them.

    It warns if a star has nothing to mask.

    Parameters
    ----------
    ephemerides : Ephemeris, list of Ephemeris or "candidates", optional
        The planets to mask in every star; candidates, mappings and (period, t0, duration) triples
        in days serve too. "candidates" masks all that a search has found in each star, with any
        secondary eclipses that it fitted. Default: each star's own ``meta["planets"]``.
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
        "ephemerides": EPHEMERIDES | params.choice("candidates"),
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
        if not isinstance(self.ephemerides, str):
            as_ephemerides(self.ephemerides)

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        planets, lacking = self._planets(curve)
        mask = np.zeros(len(curve), dtype=bool)
        for planet in planets:
            mask |= planet.in_transit(curve, self.padding)
        if not planets:
            warn("no planets", f"TransitMask has nothing to mask: {lacking}")
        elif not mask.any():
            warn("no transits", "TransitMask has nothing to mask: no transit falls in the data.")
        return curve._evolve(mask=mask if curve.mask is None else mask | curve.mask)

    def _planets(self, curve: LightCurve) -> tuple[list[Ephemeris], str]:
        """Return what to mask in a star, and what to tell the user if that is nothing."""
        if isinstance(self.ephemerides, str):
            eclipses = [eclipse for found in curve.candidates for eclipse in _eclipses_of(found)]
            return eclipses, "the star has no candidates. Does a search come before this step?"
        if self.ephemerides is None:
            advice = "Give it ephemerides, or 'candidates' for what a search has found."
            return as_ephemerides(curve.meta.get("planets")), f"meta['planets'] is empty. {advice}"
        return as_ephemerides(self.ephemerides), "its list of ephemerides is empty."


def _eclipses_of(found: Candidate) -> list[Ephemeris]:
    """Return a candidate's transits, and the secondary eclipses that a search fitted with them."""
    own = found.ephemeris
    later = (replace(own._later(delay), duration=days) for delay, days, *_ in found._eclipses[1:])
    return [own, *later]
