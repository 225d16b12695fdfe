"""Ready-made pipelines that end in a search."""

from typing import Any

from sklearn.pipeline import Pipeline

from .._utils import params
from .._utils.units import to_days
from ..detrend import Biweight
from ..fitting import TransitFit
from ..preprocessing import SigmaClip
from ..search import SingleTransitSearch, TimingSearch, TransitSearch
from ..vetting import Vet
from ._star_pipeline import StarPipeline


def paper_pipeline(**search_params: Any) -> Pipeline:
    """Return the pipeline of Hippke et al. (2019): a 0.5 d biweight, two clips, a search.

    The clips remove points 3 standard deviations above the flattened flux, and 10 below it.

    Parameters
    ----------
    **search_params
        Passed to `TransitSearch`. ``engine="tls"`` gives the paper's own search.

    Returns
    -------
    Pipeline
        With the steps "detrend", "clip", "clip_low" and "search".

    Examples
    --------
    >>> paper_pipeline(period_max=20)["search"]
    TransitSearch(period_max=20)
    """
    return Pipeline(
        [
            ("detrend", Biweight(window_length=0.5)),
            ("clip", SigmaClip(high=3)),
            ("clip_low", SigmaClip(high=None, low=10, scale="std")),
            ("search", TransitSearch(**search_params)),
        ]
    )


def planet_finder(**search_params: Any) -> Pipeline:
    """Return the pipeline that finds the most planets, on quiet and active stars alike.

    It searches the flux as it is, under a model of the star's own variability that also sets
    flares aside, and needs no tuning. The curves come back flattened.

    Parameters
    ----------
    **search_params
        Passed to `TransitSearch`, such as `period_min` and `period_max` in days, `n_planets` and
        `n_jobs`.

    Returns
    -------
    Pipeline
        Its last step is named "search".

    Examples
    --------
    >>> planet_finder(n_planets=2)["search"]
    TransitSearch(n_planets=2, noise='gp')
    """
    return Pipeline([("search", TransitSearch(**{"noise": "gp", **search_params}))])


def discovery_pipeline(
    singles: bool = True, *, timing: bool = False, **search_params: Any
) -> Pipeline:
    """Return the pipeline that takes raw flux to fitted and vetted candidates.

    It searches like `planet_finder` until nothing significant is left, adds single transits, fits
    each signal and gives it a verdict.

    Parameters
    ----------
    singles : bool, default=True
        Whether to look for planets that transit only once or twice.
    timing : bool, default=False
        Whether to look for planets whose transits come early and late by more than their duration,
        with `TimingSearch`. It keeps to `period_max`, and to a `period_min` above its own.
    **search_params
        Passed to `TransitSearch`, such as `period_min` and `period_max` in days. `n_jobs` and
        `max_fap` reach every step that has them.

    Returns
    -------
    Pipeline
        With the steps "search", "singles", "fit" and "vet", and any "timing" before the fit.

    Examples
    --------
    >>> list(discovery_pipeline().named_steps)
    ['search', 'singles', 'fit', 'vet']
    """
    wanted = {"singles": singles, "timing": timing}
    params.check("discovery_pipeline", dict.fromkeys(wanted, params.FLAG), wanted)
    search = TransitSearch(**{"noise": "gp", "n_planets": "auto", **search_params})
    shared: dict[str, Any] = {"max_fap": search.max_fap, "n_jobs": search.n_jobs}
    steps = [
        ("search", search),
        ("singles", SingleTransitSearch(**shared)),
        ("timing", TimingSearch(*_timing_periods(search), **shared) if timing else None),
        ("fit", TransitFit(n_jobs=search.n_jobs)),
        ("vet", Vet(**shared)),
    ]
    return StarPipeline([step for step in steps if wanted.get(step[0], True)])


def _timing_periods(search: TransitSearch) -> tuple[Any, Any]:
    """Return the shortest and longest period for a `TimingSearch` that follows a search."""
    usual, longest = TimingSearch().period_min, search.period_max
    is_too_long = longest is not None and to_days(longest) <= usual
    return search.period_min if is_too_long else max(to_days(search.period_min), usual), longest
