"""How many planets a star has, given those that were found and those that could have been."""

import json
import os
from collections.abc import Sized
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from sklearn.utils.validation import check_is_fitted

from .._core.convert import each_curve
from .._core.light_curve import name_of
from .._storage.codec import describe
from .._storage.folders import DATABASE
from .._storage.provenance import difference, innermost_steps, provenance_of
from .._utils import params
from .._utils.typing import Floats
from .._utils.units import is_instance
from .._utils.warnings import once_per_kind, warn
from ._completeness import Completeness
from ._found import count_within, planets_in, rows_of, table_of
from ._reliability import Reliability

_LEVEL = 0.6827  # of the interval: one standard deviation to each side of a Gaussian
_LIMIT_LEVEL = 0.95  # of the upper limit
_RATES = 4000  # that are tried, which resolve the error of 100,000 planets
_SHARES = (np.arange(15) + 0.5) / 15  # the quantiles of what is uncertain besides the count
_REACH = 8.0  # standard deviations above the count, to which rates are tried
_MOST_ERROR = 1.0  # of the completeness, relative; with more, nothing is known of the box
_TWO = 2  # transits, without which a planet has no period, and so lies in no box
_RULES = {
    "completeness": params.Rule("a fitted Completeness", lambda v: isinstance(v, Completeness)),
    "reliability": params.NONE
    | params.Rule("what `reliability` returns", lambda v: isinstance(v, Reliability)),
}


@dataclass(frozen=True)
class Occurrence:
    """The mean number of planets that a star has within a box of periods and radii.

    Parameters
    ----------
    rate : float
        Planets a star: `n_found` less `n_false`, over `n_effective`.
    low, high : float
        The shortest interval that holds the rate with a probability of 68%.
    upper_limit : float
        The rate is lower with a probability of 95%. Quote this if few planets or none were found.
    n_found : int
        The planets that were reported within the box.
    n_false : float
        How many of them the null curves account for.
    n_effective : float
        How many would have been reported if each star had one planet within the box.
    """

    rate: float
    low: float
    high: float
    upper_limit: float
    n_found: int
    n_false: float
    n_effective: float

    def __str__(self) -> str:
        false = f", {self.n_false:.2g} of them false" if self.n_false else ""
        counts = f"{self.n_found} found{false}"
        if self.low == 0:
            return f"Fewer than {self.upper_limit:.2g} planets a star (95%; {counts})."
        limits = f"68% from {self.low:.3g} to {self.high:.3g}"
        return f"{self.rate:.3g} planets a star ({limits}; {counts})."


def occurrence(
    found: Any,
    completeness: Completeness,
    period: Any,
    planet_radius: Any,
    reliability: Reliability | None = None,
    *,
    stars: Any = None,
) -> Occurrence:
    """Return how many planets a star has within a box of periods and radii.

    It allows for the chance to transit, for each star's noise and gaps, and for false planets.
    Within the box, planets are taken to be log-uniform. The interval is that of a Poisson count
    with a background (Kraft, Burrows & Nousek 1991, ApJ 374, 344), and includes the errors of that
    background and of the completeness.

    Parameters
    ----------
    found : collection of light curves, DataFrame, path or int
        What the pipeline of `completeness` has found: all the searched stars; or a table of
        candidates with ``period`` and ``planet_radius``; or a survey's result folder. Candidates
        count as they do in `completeness`. A number is that of the planets within the box.
    completeness : Completeness
        Fitted on the stars of the survey, or else see `stars`.
    period : pair of floats or Quantities
        The box's shortest and longest period, in days.
    planet_radius : pair of floats or Quantities
        Its smallest and largest planet in Earth radii, or in radius ratio if `completeness` is.
    reliability : Reliability, optional
        The false planets of these stars, or of a random part of them. Default: none is false.
    stars : collection of light curves, optional
        All the stars of the survey as the pipeline took them, if `completeness` was fitted on
        others or on only some.

    Returns
    -------
    Occurrence
        The ``rate``, its ``low`` and ``high`` limits (68%), and an ``upper_limit`` (95%).
    """
    params.check("occurrence", _RULES, {"completeness": completeness, "reliability": reliability})
    check_is_fitted(completeness)
    ranges = completeness._fitted.ranges
    periods, sizes = (
        ranges.edges(name, _pair(label, value))
        for name, label, value in (
            ("period", "period", period),
            ("size", "planet_radius", planet_radius),
        )
    )
    limits = {"period": tuple(periods), ranges.size_by: tuple(sizes)}
    survey = completeness._sensitivities(stars)
    count = _count(found, completeness, [star.name for star in survey], limits)
    mean, error = (v.item() for v in completeness._means(survey, periods, sizes, True, _TWO))
    if not error < _MOST_ERROR * mean:
        raise ValueError(
            f"Hardly any planet in this box could have been found (a share of {mean:.2g}, with an"
            f" error of {error:.2g}), so it has no rate. Take larger planets, or inject more."
        )
    false, scale = 0, 0.0
    if reliability is not None:
        false = count_within(reliability.false, limits)
        scale = len(survey) / (reliability.n_stars * reliability.n_nulls)
    effective, spread = len(survey) * mean, np.exp(error / mean * stats.norm.ppf(_SHARES))
    backgrounds = scale * stats.gamma.ppf(_SHARES, false) if false else np.zeros(1)
    rate = max(count - scale * false, 0) / effective
    low, high, limit = _limits(count, effective * spread, backgrounds)
    return Occurrence(rate, min(low, rate), max(high, rate), limit, count, scale * false, effective)


def _pair(name: str, value: Any) -> Any:
    if not (isinstance(value, Sized) and np.iterable(value) and len(value) == 2):
        raise ValueError(f"occurrence: {name} must be a rising pair (low, high); got {value!r}.")
    return value


def _count(found: Any, completeness: Completeness, names: list[Any], limits: dict) -> int:
    """Return how many planets were found within a box, or raise if they are of another survey."""
    if isinstance(found, Integral):
        params.check("occurrence", {"found": params.integer(0)}, {"found": found})
        return int(found)
    max_fap, mend = completeness._fitted.judge.max_fap, "give all the survey's stars as `stars`."
    if isinstance(found, str | os.PathLike):
        _check_folder(Path(found).expanduser(), completeness, len(names))
    is_table = is_instance(found, "pandas", "DataFrame") or hasattr(found, "colnames")
    if isinstance(found, str | os.PathLike) or (is_table and "flux" not in found.columns):
        planets = planets_in(found, max_fap)
    else:
        with once_per_kind():
            each = [rows_of(c, name_of(c, i), max_fap) for i, c in enumerate(each_curve(found))]
        if len(each) not in (0, len(names)):
            raise ValueError(
                f"found has {len(each)} stars, and the completeness is that of {len(names)}. Give"
                f" every searched star, also those without a planet; or {mend}"
            )
        planets = table_of([row for rows in each for row in rows])
    if others := sorted(set(map(str, planets.get("star", ()))) - set(map(str, names))):
        raise ValueError(
            f"{others[0]} has a planet, but is not among the stars of the completeness. Fit that on"
            f" the same stars, or {mend}"
        )
    is_vetted = completeness.injections_["verdict"].notna().any()
    if not is_vetted and "verdict" in planets and (planets["verdict"] == "planet").any():
        warn(
            "not vetted",
            "the planets have been vetted and the injections have not, so the rate is too low. End"
            " the pipeline of the completeness in Vet.",
        )
    return count_within(planets, limits)


def _check_folder(out: Path, completeness: Completeness, n_stars: int) -> None:
    """Raise if a result folder lacks some of the stars, and warn if it had another pipeline."""
    if not (out / DATABASE).is_file():
        return
    stored = provenance_of(out)
    if stored.n_stars < n_stars:
        raise ValueError(
            f"The search in {out} has finished {stored.n_stars} stars, and the completeness is that"
            f" of {n_stars}. Finish the search, or give the stars that it has done as `stars`."
        )
    own = json.loads(json.dumps(describe(completeness._fitted.pipeline)))
    # A survey fits and vets by itself, where its pipeline does not.
    searched, injected = (
        [step for step in innermost_steps(pipeline) if step["class"] not in ("TransitFit", "Vet")]
        for pipeline in (stored.settings["pipeline"], own)
    )
    if difference(searched, injected, "steps"):
        warn(
            "other pipeline",
            f"the stars in {out} were searched with other steps or settings than the injections, so"
            " the rate may be wrong. Give both the same pipeline and options.",
        )


def _limits(count: int, exposures: Floats, backgrounds: Floats) -> tuple[float, float, float]:
    """Return the interval and the upper limit of a rate, under a flat prior.

    The expected count is the rate times one of `exposures`, plus one of `backgrounds`.
    """
    top = (count + _REACH * (np.sqrt(count) + 2)) / exposures.min()
    edges = top * np.linspace(0, 1, _RATES + 1) ** 2  # finer at low rates, where the odds may peak
    expected = np.multiply.outer((edges[1:] + edges[:-1]) / 2, exposures)[..., None] + backgrounds
    log_odds = stats.poisson.logpmf(count, expected)
    # Each exposure is as likely as before, whatever the count.
    odds = (np.exp(log_odds - log_odds.max()) * exposures[:, None]).sum(axis=(1, 2))
    below = np.append(0, np.cumsum(odds * np.diff(edges)))
    below /= below[-1]
    lows = edges[below < 1 - _LEVEL]
    highs = np.interp(below[: len(lows)] + _LEVEL, below, edges)
    best = np.argmin(highs - lows)
    return float(lows[best]), float(highs[best]), float(np.interp(_LIMIT_LEVEL, below, edges))
