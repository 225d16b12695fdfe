"""Setting pipelines against each other, with the uncertainty that a sample of stars leaves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from sklearn.base import clone
from sklearn.model_selection import GroupKFold

from .._core.truth import null_rows
from .._utils import params
from .._utils.estimators import describe, is_ready
from .._utils.typing import Floats
from .._utils.warnings import emit, gathered, once_per_kind
from ._bootstrap import ranking
from ._outcomes import Outcomes, name_of_metric
from ._sample import Sample, made_curves
from ._scorer import TransitRecoveryScorer

_FOLDS = 3  # by star, for a pipeline that has to learn


def compare(
    pipelines: Any,
    X: Any,
    y: Any = None,
    scoring: Any = None,
    *,
    n_jobs: int | None = None,
    random_state: Any = 0,
) -> Any:
    """Score pipelines on the same curves, and say how sure their ranking is.

    The intervals and `p_best` come from a Bayesian bootstrap over the stars (Rubin 1981, Ann.
    Statist. 9, 130), which draws the same stars for every pipeline. So two pipelines can be told
    apart although their intervals overlap. If all curves are of one star, the curves are drawn.

    Parameters
    ----------
    pipelines : dict of str to estimator, or a fitted parameter search
        The pipelines by name, or a ``GridSearchCV`` whose candidates they are. One that must be
        fitted, and is not, is scored on each third of the stars after a fit to the others.
    X : collection of light curves
        The stars.
    y : array-like or DataFrame, optional
        The truth, as `TransitRecoveryScorer` takes it. Its column ``star``, or else the curves'
        names, tell which curves are of one star.
    scoring : TransitRecoveryScorer, str or callable, optional
        A scorer or its metric; of several metrics the first counts. Default: what the parameter
        search has refitted by; else "yield", or "recovery" if `y` has no null curves.
    n_jobs : int, optional
        Workers over the pipelines. -1 means all cores.
    random_state : int, Generator or RandomState, default=0
        The seed of the bootstrap.

    Returns
    -------
    pandas.DataFrame
        A row for each pipeline by its name, the best first. ``score`` is its score, ``low`` and
        ``high`` bound the 95% interval, and ``p_best`` is the probability that it is the best on
        more stars of this kind. For a parameter search, ``params`` has each candidate's.

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> from wotan_sk.detrend import Biweight
    >>> stars = make_light_curves(6, span=20, random_state=0)
    >>> X, y = inject_transits(stars, snr=20, n_nulls=1, random_state=0)
    >>> table = compare({"short": Biweight(0.07), "usual": Biweight(0.5)}, X, y)
    >>> table.index[0], bool(table["p_best"].iloc[0] > 0.95)
    ('usual', True)
    """
    scorer, outcomes = outcomes_of(pipelines, X, y, scoring, n_jobs)
    table = ranking(outcomes, scorer._metrics[0], random_state)
    table.attrs["metric"] = name_of_metric(scorer._metrics[0])
    if not isinstance(pipelines, Mapping):
        settings = _candidates(pipelines)
        table["params"] = [settings[name] for name in table.index]
    return table


def outcomes_of(
    pipelines: Any, X: Any, y: Any, scoring: Any, n_jobs: int | None
) -> tuple[TransitRecoveryScorer, dict[str, Outcomes]]:
    """Return the scorer that the arguments of `compare` stand for, and each pipeline's outcomes."""
    params.check("compare", {"n_jobs": params.N_JOBS}, {"n_jobs": n_jobs})
    named, scorer = _named(pipelines), _scorer(pipelines, y, scoring)
    scorer = scorer._with(scorer._metrics[0])
    with once_per_kind():
        pairs = [made_curves(pipeline, X) for pipeline in named.values()]
        samples: dict[int, Sample] = {}  # pipelines that get the same X share its injections
        for steps, own in pairs:
            samples[id(own)] = samples.get(id(own)) or scorer._sample(steps, own, y)
        results = Parallel(n_jobs)(
            delayed(_run)(scorer, steps, samples[id(own)]) for steps, own in pairs
        )
        emit([note for _, notes in results for note in notes])
    return scorer, {name: result for name, (result, _) in zip(named, results, strict=True)}


def _named(pipelines: Any) -> dict[str, Any]:
    if hasattr(pipelines, "cv_results_"):
        return {
            name: clone(pipelines.estimator).set_params(**clone(settings, safe=False))
            for name, settings in _candidates(pipelines).items()
        }
    if not isinstance(pipelines, Mapping) or not pipelines:
        raise ValueError(
            "pipelines must be a dict of them by name, or a grid search that has been fitted; got"
            f" {pipelines!r}."
        )
    return dict(pipelines)


def _candidates(search: Any) -> dict[str, dict[str, Any]]:
    """Return the distinct parameters that a search has tried, each under a name that lists them."""
    named: dict[str, dict[str, Any]] = {}
    for settings in search.cv_results_["params"]:
        name = ", ".join(f"{key}={describe(value)}" for key, value in settings.items())
        named[name or describe(search.estimator)] = settings
    return named


def _scorer(pipelines: Any, y: Any, scoring: Any) -> TransitRecoveryScorer:
    if scoring is None and not isinstance(pipelines, Mapping):
        own, refit = pipelines.scoring, pipelines.refit
        own = own.get(refit, next(iter(own.values()))) if isinstance(own, Mapping) else own
        if isinstance(own, TransitRecoveryScorer):
            chosen = (metric for metric in own._metrics if name_of_metric(metric) == refit)
            return own._with(next(chosen, own._metrics[0]))
    if scoring is None:
        scoring = "yield" if y is None or null_rows(y, 0).any() else "recovery"
    return scoring if isinstance(scoring, TransitRecoveryScorer) else TransitRecoveryScorer(scoring)


def _run(scorer: TransitRecoveryScorer, pipeline: Any, sample: Sample) -> tuple[Outcomes, list]:
    """Return a pipeline's outcomes and its warnings. No fit sees the stars that it is scored on."""
    with gathered() as notes:
        if is_ready(pipeline):
            return scorer._outcomes(pipeline, sample).reduced(scorer._metrics), notes
        curves = list(sample.curves)
        for others, own in GroupKFold(_FOLDS).split(curves, groups=list(map(str, sample.stars))):
            training = sample.take(others)
            fitted = clone(pipeline).fit(training.curves, training.y)
            results = scorer._outcomes(fitted, sample.take(own)).curves
            for index, curve in zip(own, results, strict=True):
                curves[index] = curve
        return scorer._judged(sample, curves).reduced(scorer._metrics), notes


def detection_rates(
    pipelines: Any, X: Any, y: Any, scorer: TransitRecoveryScorer, n_jobs: int | None
) -> dict[str, Floats]:
    """Return for each pipeline the false-alarm rate at which it finds each planet; inf if never."""
    outcomes = outcomes_of(pipelines, X, y, scorer._with("yield"), n_jobs)[1]
    return {name: one.rates(np.ones(len(one.curves))) for name, one in outcomes.items()}
