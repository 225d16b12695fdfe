"""The step that fits transits."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.ephemeris import EPHEMERIDES, Ephemeris, as_ephemerides
from .._core.light_curve import LightCurve
from .._core.sampling import Points
from .._core.trend import restore_trend
from .._model.curves import measure_planets, unflattened, without_others
from .._model.evidence import is_noise
from .._model.wander import TimedTransits
from .._noise.base import UnfittableError
from .._transit.solution import Solution
from .._transit.timing import Tabulated
from .._utils import params
from .._utils.warnings import warn
from ..base import CandidateStep
from ._doubts import warn_of_doubts
from ._partial import completed
from ._priors import RULES, Priors
from ._solution import fit_planet
from ._stale import renewed


class TransitFit(CandidateStep):
    """Fit a limb-darkened transit model to each candidate, and set its `solution`.

    The model is averaged over each exposure, and fitted to the flux as it was before any
    detrending, together with a Gaussian process for the star's variability. The flux itself is not
    changed, unless `flatten` asks for that. A fit that fails gives a solution of NaN and a warning.

    Parameters
    ----------
    ephemerides : Ephemeris or list of Ephemeris, optional
        Known planets to fit in every star, which become its candidates. Default: the candidates of
        a search, or else the star's ``meta["planets"]``. An epoch and a period are followed
        if they place all transits in the data within three durations, with a warning from one on.
        Where the data hold only an ingress or an egress, the stated duration counts as known to
        10%. A fit with an SNR under 4 gets a warning, since noise alone can give one.
    timing : {"auto", "strict", "free"}, default="auto"
        With "auto", a planet whose transits come significantly early and late gets a time for each,
        as its candidate's `times`, and its shape is fitted on those. One that has a table of times
        keeps it. "strict" holds every planet to its mean period. "free" gives each transit of every
        planet its own time. A transit with an SNR under 5 then takes it from its neighbours.
    density : "star" or pair of floats, optional
        A Gaussian prior on the star's density, for a circular orbit: its mean and error in
        solar units. "star" takes it from ``meta["radius"]`` and ``meta["mass"]``, with
        ``meta["radius_err"]`` and ``meta["mass_err"]``, or else errors of 4% and 10%.
    limb_darkening : pair, optional
        The coefficients ``(u1, u2)`` of the quadratic law, which are then fixed, or
        ``((u1, u2), error)`` with one error for both or a pair of errors. By default the Sun's
        (0.4, 0.25) are scaled by a fitted factor of 1 +- 0.25.
    dilution : float or pair of floats, default=0.0
        The share of the flux that is from other stars, or that share and its error. Leave it at 0
        for flux that has been corrected for it, as PDCSAP flux has.
    flatten : bool, default=False
        Return the curve divided by the trend of the joint fit, which leaves the transits whole.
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
        "flatten": params.FLAG,
        **RULES,
    }

    def __init__(
        self,
        ephemerides: Any = None,
        *,
        timing: str = "auto",
        density: Any = None,
        limb_darkening: Any = None,
        dilution: Any = 0.0,
        flatten: bool = False,
        n_jobs: int | None = None,
    ) -> None:
        self.ephemerides = ephemerides
        self.timing = timing
        self.density = density
        self.limb_darkening = limb_darkening
        self.dilution = dilution
        self.flatten = flatten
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
        raw = unflattened(curve)
        try:
            measure = partial(measure_planets, without_others(raw, planets), timing=self.timing)
            measured = renewed(curve, planets, measure)
        except UnfittableError as error:
            warn("no fit", f"not fitted: {error}")
            return curve._evolve(candidates=tuple(map(_as_unfitted, planets)))
        star, fitted = Priors.of(curve, self.density, self.limb_darkening, self.dilution), []
        for planet, transits in zip(planets, measured, strict=True):
            fit = as_fitted if isinstance(planet, Candidate) else _known_as_fitted
            fitted.append(fit(curve, planet, transits, star))
        if self.flatten:
            curve = measured[0].noise.flattened(raw, ())
        return curve._evolve(candidates=fitted)

    def _undo(self, curve: LightCurve) -> LightCurve:
        return restore_trend(curve) if self.flatten else curve


def _as_unfitted(planet: Candidate | Ephemeris) -> Candidate:
    """Return a search's candidate, or a known planet as one, with a solution of NaN."""
    if not isinstance(planet, Candidate):
        period = planet.period if planet.period < math.inf else math.nan
        planet = Candidate(
            period, planet.t0, planet.duration, math.nan, math.nan, math.nan, 0, times=planet.times
        )
    return replace(planet, solution=Solution())


def _known_as_fitted(
    curve: LightCurve, planet: Ephemeris, transits: TimedTransits, priors: Priors
) -> Candidate:
    """Return a known planet as a candidate with its solution, and warn if that is in doubt."""
    transits, side = completed(transits, planet.duration)
    fitted = as_fitted(curve, transits.candidate(), transits, replace(priors, unseen=side))
    warn_of_doubts(curve, planet, transits, fitted.solution)
    return fitted


def as_fitted(
    curve: LightCurve, candidate: Candidate, transits: TimedTransits, priors: Priors | None = None
) -> Candidate:
    """Return a candidate with its solution.

    A search's figures of transits that wander are those of a smeared fold, so they are replaced.
    """
    if candidate.times or isinstance(transits.signal.timing, Tabulated):
        candidate = transits.in_place_of(candidate)
    return replace(
        candidate, solution=_solution(curve, transits, candidate, priors or Priors.of(curve))
    )


def _solution(
    curve: LightCurve, transits: TimedTransits, candidate: Candidate, priors: Priors
) -> Solution:
    """Return the solution, or one of NaN. That is worth a warning unless the signal is noise."""
    try:
        return fit_planet(curve, transits, priors, candidate.aliases, rough=is_noise(candidate.fap))
    except (UnfittableError, np.linalg.LinAlgError) as error:
        if not is_noise(candidate.fap):
            warn("no fit", f"not fitted: {error}")
        return Solution()
