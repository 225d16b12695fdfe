"""Merging the candidates of several pipelines."""

import math
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from .._core.candidate import Candidate
from .._core.ephemeris import fold
from .._core.light_curve import LightCurve
from .._core.sampling import Points
from .._utils import params
from .._utils.estimators import (
    MEMBERS,
    ends_in_search,
    keyed_members,
    named_members,
    with_estimator,
)
from ._adaptive import AdaptiveSearch
from ._base import Search
from ._transit_search import TransitSearch

_MAX_ALIAS = 5  # the largest ratio of two periods at which one signal is found
_DIVISORS = (1, 2, 3)  # the denominators of such ratios
_TOLERANCE = 0.01  # of a period, as in the paper's rule for a recovery


class EnsembleSearch(Search):
    """Run several pipelines on each star and merge their candidates into one ranked list.

    Candidates whose transits coincide, at the same period or in a ratio of small whole numbers,
    are one signal. It is listed once, as its strongest version, with the pipelines that saw it
    in ``found_by``. Signals are ranked by SDE, so the pipelines should share an engine. The flux
    is that of the pipeline with the strongest signal.

    Parameters
    ----------
    pipelines : list of estimators or of (name, estimator) pairs, optional
        Searches, or Pipelines that end in one. Default: ``TransitSearch(noise="gp")`` and
        `AdaptiveSearch`. A member's parameters are set through its name, as in
        ``gp__period_max``; one without a name goes by its position, as in ``0__period_max``.
    {n_jobs}

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> X, y = inject_transits(make_light_curves(random_state=0), snr=30, random_state=0)
    >>> EnsembleSearch().transform(X[0]).candidates[0].found_by
    ('gp', 'adaptive')
    """

    _rules: ClassVar[dict[str, params.Rule]] = {"pipelines": params.NONE | MEMBERS}

    def __init__(self, pipelines: Any = None, *, n_jobs: int | None = None) -> None:
        self.pipelines = pipelines
        self.n_jobs = n_jobs

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters.

        Parameters
        ----------
        deep : bool, default=True
            Whether to add each member, and its parameters as ``name__parameter``.

        Returns
        -------
        dict
            From name to value.
        """
        found = super().get_params(deep=False)
        for key, member in keyed_members(self._listed()).items() if deep else ():
            nested = member.get_params() if hasattr(member, "get_params") else {}
            found |= {key: member} | {f"{key}__{name}": value for name, value in nested.items()}
        return found

    def set_params(self, **params: Any) -> Self:
        """Set parameters, also those of the members, or replace a member.

        Parameters
        ----------
        **params
            Any that `get_params` lists.

        Returns
        -------
        self
            The estimator.
        """
        self.pipelines = params.pop("pipelines", self.pipelines)
        keys = list(keyed_members(self._listed()))
        if any(name.partition("__")[0] in keys for name in params):
            self.pipelines = [
                with_estimator(member, params.pop(key)) if key in params else member
                for key, member in zip(keys, self._listed(), strict=True)
            ]
        return super().set_params(**params)

    def _listed(self) -> Any:
        default = [("gp", TransitSearch(noise="gp")), ("adaptive", AdaptiveSearch())]
        return default if self.pipelines is None else self.pipelines

    def _members(self) -> list[tuple[str, Any]]:
        return named_members(self._listed())

    def _check_params(self) -> None:
        super()._check_params()
        for name, pipeline in self._members():
            if not ends_in_search(pipeline):
                raise ValueError(
                    f"EnsembleSearch: each of pipelines must end in a search; {name!r} does not."
                    " Add a TransitSearch to it."
                )

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        results = {name: pipeline.transform(curve) for name, pipeline in self._members()}
        found = [(c, name) for name, result in results.items() for c in result.candidates]
        found.sort(key=lambda pair: -np.nan_to_num(pair[0].sde, nan=-np.inf))
        signals: list[tuple[Candidate, set[str]]] = []
        for candidate, name in found:
            group = next((names for best, names in signals if _aliases(best, candidate)), None)
            if group is None:
                signals.append((candidate, {name}))
            else:
                group.add(name)
        merged = tuple(
            replace(best, found_by=tuple(name for name in results if name in names))
            for best, names in signals
        )
        return results[found[0][1] if found else next(iter(results))]._evolve(candidates=merged)


def _aliases(a: Candidate, b: Candidate) -> bool:
    """Return whether two candidates are made of the same transits.

    The epochs must agree too: real planets often have periods near such ratios.
    """
    if math.isnan(a.period + b.period):
        return bool(math.isnan(a.period) and math.isnan(b.period) and abs(a.t0 - b.t0) < a.duration)
    short, long = sorted((a, b), key=lambda candidate: candidate.period)
    for divisor in _DIVISORS:
        multiple = round(divisor * long.period / short.period)
        if multiple > _MAX_ALIAS * divisor:
            return False
        if abs(divisor * long.period / (multiple * short.period) - 1) < _TOLERANCE:
            epochs = long.t0 + long.period * np.arange(max(long.n_transits, divisor))
            apart = np.abs(fold(epochs, short.period, short.t0))
            return bool(np.mean(apart < max(a.duration, b.duration)) >= 0.5 / divisor)
    return False
