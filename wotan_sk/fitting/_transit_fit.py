"""The step that fits transits."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.ephemeris import EPHEMERIDES, as_ephemerides
from .._core.light_curve import LightCurve
from .._core.sampling import Points
from .._model.curves import measure_planets, unflattened, without_set_aside
from .._model.evidence import is_noise
from .._model.measure import Transits
from .._noise.base import UnfittableError
from .._transit.solution import Solution
from .._transit.timing import Tabulated
from .._utils import params
from .._utils.warnings import warn
from ..base import CandidateStep
from ._posterior import fit_planet


class TransitFit(CandidateStep):
    """Fit a limb-darkened transit model to each candidate, and set its `solution`.

    The model is averaged over each exposure, and fitted to the flux as it was before any
    detrending, together with a Gaussian process for the star's variability. The flux itself is not
    changed. A fit that fails gives a solution of NaN and a warning.

    Parameters
    ----------
    ephemerides : Ephemeris or list of Ephemeris, optional
        Known planets to fit in every star, which become its candidates. Default: the candidates of
        a search, or else the star's ``meta["planets"]``. An ephemeris must hold to a third of the
        duration throughout the data.
    timing : {"auto", "strict", "free"}, default="auto"
        With "auto", a planet whose transits come significantly early and late gets a time for each,
        as its candidate's `times`, and its shape is fitted on those. One that has a table of times
        keeps it. "strict" holds every planet to its mean period. "free" gives each transit of every
        planet its own time. A transit with an SNR under 5 then takes it from its neighbours.
    {n_jobs}

    Examples
    --------
    >>> from wotan_sk import Ephemeris
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> X, y = inject_transits(make_light_curves(random_state=0), radius_ratio=0.08, random_state=0)
    >>> known = Ephemeris(*y.loc[0, ["period", "t0", "duration"]])
    >>> round(TransitFit(known).transform(X[0]).candidates[0].solution.radius_ratio, 2)
    0.08
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "ephemerides": EPHEMERIDES,
        "timing": params.choice("auto", "strict", "free"),
    }

    def __init__(
        self, ephemerides: Any = None, *, timing: str = "auto", n_jobs: int | None = None
    ) -> None:
        self.ephemerides = ephemerides
        self.timing = timing
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        super()._check_params()
        as_ephemerides(self.ephemerides)

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        planets: Sequence[Any] = (
            as_ephemerides(self.ephemerides)
            or curve.candidates
            or as_ephemerides(curve.meta.get("planets"))
        )
        if not planets:
            return curve
        try:
            measured = measure_planets(without_set_aside(unflattened(curve)), planets, self.timing)
        except UnfittableError as error:
            warn("no fit", f"not fitted: {error}")
            return curve._evolve(
                candidates=tuple(
                    replace(_as_candidate(p, None), solution=Solution()) for p in planets
                )
            )
        pairs = zip(map(_as_candidate, planets, measured), measured, strict=True)
        return curve._evolve(candidates=[as_fitted(curve, *pair) for pair in pairs])


def _as_candidate(planet: Any, transits: Transits | None) -> Candidate:
    """Return a search's candidate as it is, or a known planet with the figures of its transits."""
    if isinstance(planet, Candidate):
        return planet
    if transits is None:
        return Candidate(
            planet.period if planet.period < math.inf else math.nan,
            planet.t0,
            planet.duration,
            math.nan,
            math.nan,
            math.nan,
            0,
            times=planet.times,
        )
    return transits.candidate()


def as_fitted(curve: LightCurve, candidate: Candidate, transits: Transits) -> Candidate:
    """Return a candidate with its solution.

    A search's figures of transits that wander are those of a smeared fold, so they are replaced.
    """
    if candidate.times or isinstance(transits.signal.timing, Tabulated):
        candidate = transits.in_place_of(candidate)
    return replace(candidate, solution=_solution(curve, transits, candidate))


def _solution(curve: LightCurve, transits: Transits, candidate: Candidate) -> Solution:
    """Return the solution, or one of NaN. That is worth a warning unless the signal is noise."""
    try:
        return fit_planet(curve, transits, candidate.aliases, quick=is_noise(candidate.fap))
    except (UnfittableError, np.linalg.LinAlgError) as error:
        if not is_noise(candidate.fap):
            warn("no fit", f"not fitted: {error}")
        return Solution()
