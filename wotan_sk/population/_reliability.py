"""How many of a survey's planets its stars' noise alone would give."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from .._core.light_curve import LightCurve
from .._core.stars import seed_of
from .._utils import params
from .._utils.random import as_generator
from ..datasets import null_curves
from ._each_star import PROGRESS, for_each, labelled
from ._found import count_within, rows_of, table_of
from ._pipeline import MAX_FAP, PIPELINE, with_search
from ._ranges import box

_RULES = {
    "pipeline": PIPELINE,
    "n_nulls": params.integer(),
    "max_fap": params.number(0, 1, closed="high"),
    "n_jobs": params.N_JOBS,
    "progress": PROGRESS,
}


@dataclass(frozen=True, eq=False)
class Reliability:
    """The planets that a pipeline reports in some stars, and in their null curves.

    Parameters
    ----------
    found : pandas.DataFrame
        A row for each planet of the stars: ``star``, ``period`` (days; NaN for a single transit),
        ``planet_radius`` (Earth radii), ``radius_ratio``, ``snr``, ``fap`` and ``verdict``.
    false : pandas.DataFrame
        The same for the null curves, in which every planet is false.
    n_stars : int
        How many stars there are.
    n_nulls : int
        The null curves of each.
    """

    found: Any = field(repr=False)
    false: Any = field(repr=False)
    n_stars: int
    n_nulls: int

    def share(self, period: Any = None, planet_radius: Any = None) -> float:
        """Return the share of the stars' planets that their noise does not account for.

        Parameters
        ----------
        period : pair of floats or Quantities, optional
            Count only planets between these periods, in days.
        planet_radius : pair of floats or Quantities, optional
            Likewise in Earth radii.

        Returns
        -------
        float
            From 0 to 1; NaN if no planet was found.
        """
        given = {"period": period, "planet_radius": planet_radius}
        limits = {k: box("Reliability.share", k, v) for k, v in given.items() if v is not None}
        found, false = (count_within(table, limits) for table in (self.found, self.false))
        return max(1 - false / self.n_nulls / found, 0.0) if found else math.nan

    def __str__(self) -> str:
        counts = (
            f"{self.n_stars} stars have {len(self.found)} planets, where their null curves give"
            f" {len(self.false) / self.n_nulls:.3g}"
        )
        return (
            f"{counts}: a reliability of {self.share():.0%}." if len(self.found) else f"{counts}."
        )


def reliability(
    pipeline: Any,
    stars: Any,
    *,
    n_nulls: int = 1,
    max_fap: float = MAX_FAP,
    random_state: Any = None,
    n_jobs: int | None = None,
    progress: Any = False,
) -> Reliability:
    """Search some stars and their null curves, and return the planets that each give.

    Null curves show the false alarms of the noise and the instrument (Coughlin et al. 2016, ApJS
    224, 12). They do not show eclipsing binaries that pass for planets.

    Parameters
    ----------
    pipeline : estimator
        All that the survey does to a star, as for `Completeness`.
    stars : light curve or collection of light curves
        The stars. Of a generator, only a few are held at a time.
    n_nulls : int, default=1
        Null curves for each star. The first is inverted as by `null_curves`, and further ones are
        that one scrambled.
    max_fap : float, default=0.01
        The false-alarm probability up to which a candidate counts, unless vetting rejects it.
    random_state : int, Generator or RandomState, optional
        The seed of the scrambling.
    n_jobs : int, optional
        Worker processes, or workers of the active joblib backend. -1 means all.
    progress : bool or callable, default=False
        Whether to draw a progress bar; or a function of the stars that are done and their total.

    Returns
    -------
    Reliability
        The two tables of planets. `occurrence` takes it, and its ``found``.

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> from wotan_sk.recipes import planet_finder
    >>> stars = make_light_curves(2, span=15, random_state=0)
    >>> X, _ = inject_transits(stars, snr=40, random_state=0)
    >>> print(reliability(planet_finder(), X))
    2 stars have 2 planets, where their null curves give 0: a reliability of 100%.
    """
    given = (pipeline, n_nulls, max_fap, n_jobs, progress)
    params.check("reliability", _RULES, dict(zip(_RULES, given, strict=True)))
    seed, each = int(as_generator(random_state).integers(2**63)), labelled(stars)
    search = partial(_planets, with_search("reliability", pipeline), n_nulls, max_fap, seed)
    tasks = ((label, (curve, name)) for name, label, curve in each)
    results = for_each(search, list(tasks) if isinstance(each, list) else tasks, n_jobs, progress)
    found, false = ([row for rows in own for row in rows] for own in zip(*results, strict=True))
    return Reliability(table_of(found), table_of(false), len(results), n_nulls)


def _planets(
    pipeline: Any, n_nulls: int, max_fap: float, seed: int, star: LightCurve, name: Any
) -> tuple[list[dict], list[dict]]:
    """Return the rows of a star's planets, and those of its null curves."""
    first, rng = null_curves(star), np.random.default_rng([seed, seed_of(star)])
    others = (null_curves(first, "scramble", random_state=rng) for _ in range(n_nulls - 1))
    found, *false = (rows_of(pipeline.transform(c), name, max_fap) for c in (star, first, *others))
    return found, [row for rows in false for row in rows]
