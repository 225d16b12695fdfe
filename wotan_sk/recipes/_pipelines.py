"""Ready-made pipelines that end in a search."""

from typing import Any

from sklearn.pipeline import Pipeline

from ..detrend import Biweight
from ..preprocessing import SigmaClip
from ..search import TransitSearch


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
