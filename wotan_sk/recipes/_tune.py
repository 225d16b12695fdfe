"""Ranking detrenders and windows by the injected transits that they recover."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from .._core.convert import as_curves
from .._utils import params
from .._utils.estimators import MEMBERS, ends_in_search, named_members, search_of
from .._utils.typing import Days
from .._utils.units import to_days
from .._utils.warnings import except_kind
from ..datasets import NO_RADIUS, inject_transits
from ..detrend import Biweight, HuberSpline, WienerFilter
from ..metrics import TransitRecoveryScorer, outcomes_in_batches, ranking
from ..preprocessing import SigmaClip, SlidingClip
from ..search import TransitSearch
from ._pipelines import planet_finder
from ._tuning import Tuning, label_of

_METRICS = ["yield", "recovery", "margin", "sde"]
_COLUMNS = ["rank", "method", "window_length", *_METRICS[1:], "yield", "low", "high", "p_best"]
_PLANETS = 60  # give a share to 6 points
_NULLS = 40  # of which two may have a false alarm
# Days: the default range of `inject_transits`, and a search to just beyond it, since a longer one
# would only take longer.
_INJECTED, _PERIOD_MAX = (1.0, 15.0), 20.0


def tune(
    stars: Any,
    methods: Any = None,
    window_lengths: Any = (0.25, 0.5, 1.0),
    *,
    n_injections: int | None = None,
    n_nulls: int | None = None,
    period_min: Days = None,
    period_max: Days = None,
    random_state: Any = 0,
    n_jobs: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Tuning:
    """Inject planets into some stars, and rank detrenders and windows by how many they deliver.

    That is the "yield": the share of the planets that are found more strongly than the false alarms
    of all but 5% of the stars' null curves.

    This is what ``wotan-sk tune`` and ``wotan-sk demo`` do. For other grids, give
    `TransitRecoveryScorer` to ``GridSearchCV``.

    Parameters
    ----------
    stars : light curve or collection of light curves
        The stars, not yet detrended.
    methods : list of estimators or of (name, estimator) pairs, optional
        A detrender is tried at each window, or once if it has no ``window_length``. It stands
        between ``SlidingClip(high=4)`` and ``SigmaClip(high=3)``, which take out flares, and a
        search follows. A pipeline that ends in a search is tried as it is. Default: `Biweight`,
        `HuberSpline`, `WienerFilter` and `planet_finder`.
    window_lengths : sequence of float or Quantity, default=(0.25, 0.5, 1.0)
        Days.
    n_injections : int, optional
        Planets for each star, one at a time. Default: enough for 60 in all.
    n_nulls : int, optional
        Null curves for each star. Default: enough for 40 in all, but no more than it has planets.
    period_min, period_max : float or Quantity, optional
        Days: the periods to inject and to search.
    random_state : int, Generator or RandomState, default=0
        The seed of the injections.
    n_jobs : int, optional
        Worker processes, or workers of the active joblib backend. -1 means all.
    progress : callable, optional
        Called with the number of searches that have ended and their total.

    Returns
    -------
    Tuning
        The ranking, and the best pipeline.

    Examples
    --------
    >>> from wotan_sk.datasets import make_light_curves
    >>> from wotan_sk.detrend import Biweight
    >>> stars = make_light_curves(2, span=20, random_state=0)
    >>> tune(stars, [Biweight()], [0.05, 0.75], n_injections=2).best["detrend"]
    Biweight(window_length=0.75)
    """
    import pandas as pd

    limits = {"period_min": period_min, "period_max": period_max}
    rules = dict.fromkeys(limits, params.NONE | params.days()) | {
        "methods": params.NONE | MEMBERS,
        "window_lengths": params.several(params.days()),
        "n_nulls": params.NONE | params.integer(),
        "n_jobs": params.N_JOBS,
    }
    given = {"methods": methods, "window_lengths": window_lengths, "n_jobs": n_jobs}
    params.check("tune", rules, limits | given | {"n_nulls": n_nulls})
    limits = {name: to_days(value) for name, value in limits.items() if value is not None}
    curves, _ = as_curves(stars)
    count = -(-_PLANETS // len(curves)) if n_injections is None else n_injections
    rules = {"n_injections": params.integer()}
    params.check("tune", rules, {"n_injections": count})
    n_nulls = n_nulls or min(-(-_NULLS // len(curves)), count)
    with except_kind(NO_RADIUS):  # the planets are sized by their SNR, not by their radius
        X, y = inject_transits(
            curves, count, period=_periods(**limits), n_nulls=n_nulls, random_state=random_state
        )

    usual = Biweight(), HuberSpline(), WienerFilter(), ("planet_finder", planet_finder())
    methods = methods or list(usual)
    trials = _trials(methods, list(dict.fromkeys(map(to_days, window_lengths))))
    reach = {"period_max": max(_PERIOD_MAX, 2.5 * limits.get("period_min", 0))} | limits
    pipelines = {trial.label: trial.searching(reach) for trial in trials}
    scorer, labels = TransitRecoveryScorer(_METRICS), list(pipelines)
    outcomes = outcomes_in_batches(scorer, pipelines, X, y, n_jobs, progress or (lambda *_: None))
    planets = np.flatnonzero(~y["null"])
    scores = {
        label: one.table(_METRICS)[_METRICS].iloc[planets].reset_index(drop=True)
        for label, one in outcomes.items()
    }
    rows = [
        {"method": t.method, "window_length": t.window, **scores[t.label].mean()} for t in trials
    ]
    table = pd.DataFrame(rows, labels).join(ranking(outcomes, "yield", 0).drop(columns="score"))
    table = table.sort_values(_METRICS[:3], ascending=False, kind="stable")
    table.insert(0, "rank", range(1, len(table) + 1))
    winner = trials[labels.index(table.index[0])]
    return Tuning(
        table[_COLUMNS].reset_index(drop=True),
        winner.searching(limits),
        winner.label,
        scores,
        [X[index] for index in planets],
        y.iloc[planets].reset_index(drop=True),
    )


def _periods(period_min: float = 0.0, period_max: float = 0.0) -> tuple[float, float] | None:
    """A range for the injections that the search's own holds."""
    if not (period_min or period_max):
        return None
    low = period_min or min(_INJECTED[0], period_max / 1.5)
    return low, period_max or max(_INJECTED[1], 2 * low)


class _Trial(NamedTuple):
    """One row of the ranking."""

    method: str
    window: float | None
    pipeline: Any

    @property
    def label(self) -> str:
        return label_of(self.method, self.window)

    def searching(self, limits: dict[str, float]) -> Any:
        pipeline = clone(self.pipeline)
        search_of(pipeline).set_params(**limits)
        return pipeline


def _trials(methods: Any, windows: list[float]) -> list[_Trial]:
    trials = []
    for name, step in named_members(methods):
        name = name.removesuffix("()")
        if ends_in_search(step):
            trials.append(_Trial(name, None, step))
            continue
        for window in windows if "window_length" in step.get_params() else [None]:
            sized = step if window is None else clone(step).set_params(window_length=window)
            steps = [
                ("flares", SlidingClip(high=4)),
                ("detrend", sized),
                ("clip", SigmaClip(high=3)),
            ]
            trials.append(_Trial(name, window, Pipeline([*steps, ("search", TransitSearch())])))
    return trials
