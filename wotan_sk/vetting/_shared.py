"""The vetting step that compares stars."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from .._core.light_curve import LightCurve, name_of
from .._core.sampling import Points
from .._utils import params
from ..base import CandidateStep
from ._sharing import Sighting, shared_moments, shared_periods, shared_reason

MAX_CHANCE = 1e-3  # so that about one planet in a thousand is lost to a coincidence


class SharedSignals(CandidateStep):
    """Call those candidates an "artefact" that other stars show too.

    `fit` notes the periods and the moments at which more stars dip than chance allows. Give it the
    stars of one campaign or sector after a search; their weak candidates and the dips in their
    flattened flux help. Curves with the same ``meta["name"]`` count as one star, and those that do
    not overlap in time share no period.

    Parameters
    ----------
    max_chance : float, default=0.001
        How unlikely a coincidence must be; about the share of real planets that is lost.
    {n_jobs}

    Attributes
    ----------
    periods_ : ndarray of shape (n_shared, 2)
        Each shared period in days, and its epoch; that is NaN where the phase does not matter.
    moments_ : ndarray of shape (n_moments,)
        The shared times: Julian dates, or days on the curves' axis if its origin is unknown.

    Examples
    --------
    >>> from wotan_sk import Candidate, LightCurve
    >>> dip = Candidate(1.96, 0.4, 0.05, 1e-3, 9.0, 9.0, 40, verdict="planet")
    >>> stars = [LightCurve([0, 1], [1, 1], candidates=[dip])] * 4
    >>> SharedSignals().fit_transform(stars)[0].candidates[0].reasons
    ('Other stars dip at the same period, 1.9600 d.',)
    """

    _learned = ("periods_", "moments_")
    _rules: ClassVar[dict[str, params.Rule]] = {"max_chance": params.number(0, 1)}

    def __init__(self, *, max_chance: float = MAX_CHANCE, n_jobs: int | None = None) -> None:
        self.max_chance = max_chance
        self.n_jobs = n_jobs

    def _learn(self, curves: list[LightCurve]) -> None:
        sightings = [
            Sighting.of(c, curve, name_of(curve, index))
            for index, curve in enumerate(curves)
            for c in curve.candidates
        ]
        self.periods_ = shared_periods(sightings, self.max_chance)
        self.moments_ = shared_moments(sightings, self.max_chance)

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        candidates = []
        for candidate in curve.candidates:
            reason = shared_reason(
                Sighting.of(candidate, curve, None), self.periods_, self.moments_
            )
            if reason is not None and reason not in candidate.reasons:
                candidate = replace(
                    candidate, verdict="artefact", reasons=(reason, *candidate.reasons)
                )
            candidates.append(candidate)
        return curve._evolve(candidates=tuple(candidates))


def shared_reasons(sightings: Sequence[Sighting]) -> list[str | None]:
    """Return what `SharedSignals` says of each of a whole table's candidates."""
    periods, moments = shared_periods(sightings, MAX_CHANCE), shared_moments(sightings, MAX_CHANCE)
    return [shared_reason(sighting, periods, moments) for sighting in sightings]
