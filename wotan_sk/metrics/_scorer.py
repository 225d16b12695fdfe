"""The scorer that tunes a pipeline by the transits it lets a search find."""

import copy
import math
from typing import Any, Self

import numpy as np
from sklearn import get_config
from sklearn.utils.metadata_routing import MetadataRequest

from .._core.light_curve import LightCurve
from .._core.truth import named_stars
from .._utils import params
from .._utils.estimators import ends_in_search, steps_of, was_just_fitted
from .._utils.pickles import defaults_of
from .._utils.typing import Floats, Ints
from .._utils.warnings import emit, gathered, once_per_kind, warn
from ..base import CandidateStep
from ._judge import Judge
from ._measures import TOLERANCE, injection_rows
from ._outcomes import AGAINST_NULLS, Outcomes, name_of_metric
from ._refusal import Refusal
from ._sample import Sample, made_curves, no_curves, searched, transformed

_METRICS = (*AGAINST_NULLS, "recovery", "sde", "depth", "margin", "detection")
_FUNCTION = params.Rule("a function of the searched curves and y", callable)


class TransitRecoveryScorer:
    """Score a pipeline by the transits that are found after it: ``scorer(estimator, X, y)``.

    Higher is better, and the score is always finite: a star that cannot be searched counts as a
    miss, with a warning. `y` holds the true periods in days, one or several a star, or is the
    table of `inject_transits`. Without `y`, each star gets one injected planet, seeded by its
    own data and so the same for every pipeline, and a null curve if the metric needs one. Null
    curves only set the level of the false alarms: no metric is averaged over them.

    Parameters
    ----------
    metric : str, callable or a list of these, default="recovery"
        What to average over the stars. A list gives a dict and costs one search.

        - "yield": 1 if the planet is found with a higher SDE than the strongest signal of all null
          curves but the share `false_alarm_rate`. Where the pipeline vets, only the verdict
          "planet" counts, on both sides. This is what a survey delivers, and the one to tune by.
          After a `CandidateClassifier`, its score takes the place of the SDE, here and in "auc".
        - "auc": the share of the null curves that the planet is found more strongly than. It is
          steadier than "yield" for a few stars.
        - "recovery": 1 if the strongest period is a true one (Hippke et al. 2019), else 0.
        - "sde": the strongest signal's SDE if it is a true one, else 0.
        - "depth": the share of the transit's depth that is kept, between 0 and 1.
        - "margin": the SDE at the true period minus the highest elsewhere, within -10 to 10.
          It is positive just if the planet is recovered, and continuous, so grids do not tie.
        - "detection": 1 if any candidate is a true one, with a `fap` under `max_fap` and, where the
          pipeline vets, the verdict "planet".
        - a function, which gets the list of all searched curves and `y`, and returns the score.

        A planet of which `y` says that it transits once is matched by its epoch. It has no
        periodogram, so its SNR stands in for the SDE, and is set against the nulls' single events.
    search : estimator, optional
        The search to run after a pipeline that does not end in its own. Default: `TransitSearch`
        from 0.5 d to 20 d or half the span, widened where `y` holds periods outside that; and
        ``SingleTransitSearch(noise="white")`` for a planet that transits once.
    tolerance : float, default=0.01
        The largest relative error of a period that counts as a match.
    threshold : float, optional
        The least SDE that counts as a detection.
    max_fap : float, default=0.01
        The false-alarm probability up to which "detection" counts a candidate.
    false_alarm_rate : float, default=0.05
        The share of the null curves that may have a false alarm, for "yield".

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> from wotan_sk.detrend import Biweight
    >>> X, y = inject_transits(make_light_curves(2, random_state=0), snr=30, random_state=0)
    >>> TransitRecoveryScorer()(Biweight(), X, y)
    1.0
    """

    _weights_request: bool | str | None = None

    def __init__(
        self,
        metric: Any = "recovery",
        search: Any = None,
        tolerance: float = 0.01,
        threshold: float | None = None,
        *,
        max_fap: float = 0.01,
        false_alarm_rate: float = 0.05,
    ) -> None:
        self.metric = metric
        self.search = search
        self.tolerance = tolerance
        self.threshold = threshold
        self.max_fap = max_fap
        self.false_alarm_rate = false_alarm_rate
        # Checked here, as GridSearchCV would turn a later error into a warning.
        name = params.choice(*_METRICS) | _FUNCTION
        rules = {
            "metric": name | params.several(name),
            "search": params.NONE | params.Rule("a search", ends_in_search),
            "tolerance": TOLERANCE,
            "threshold": params.NONE | params.number(closed="low"),
            "max_fap": params.number(0, 1, closed="high"),
            "false_alarm_rate": params.number(0, 1, closed="low"),
        }
        params.check("TransitRecoveryScorer", rules, vars(self))
        if len(set(names := list(map(name_of_metric, self._metrics)))) < len(names):
            raise ValueError(f"TransitRecoveryScorer: each metric needs its own name; got {names}.")
        if hasattr(search, "_check_params"):
            search._check_params()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(defaults_of(type(self)) | state)

    def __repr__(self) -> str:
        usual = defaults_of(type(self))
        changed = [key for key in usual if key == "metric" or vars(self)[key] != usual[key]]
        settings = ", ".join(f"{key}={vars(self)[key]!r}" for key in changed)
        return f"TransitRecoveryScorer({settings})"

    @property
    def __name__(self) -> str:
        """The metric's name, with which scikit-learn's displays label their axis."""
        return ", ".join(map(name_of_metric, self._metrics))

    def __call__(self, estimator: Any, X: Any, y: Any = None, sample_weight: Any = None) -> Any:
        """Return the mean score over the stars, or a dict of them for several metrics.

        `sample_weight` says how much each curve counts, a null curve too. A function as a metric
        does not get it.
        """
        with once_per_kind():
            try:
                steps, X = made_curves(estimator, X)
                sample = self._sample(steps, X, y)
                weights = _weights(sample_weight, sample, y is None)
                _warn_of_seen_stars(steps, sample)
            except (TypeError, ValueError) as error:
                if was_just_fitted(estimator):
                    return Refusal(error)
                raise
            try:
                outcomes = self._outcomes(steps, sample)
                scores = {name_of_metric(m): outcomes.score(m, weights) for m in self._metrics}
            except ValueError as error:
                # scikit-learn cannot put its error_score among dicts of scores.
                if not self._has_several or not was_just_fitted(estimator):
                    raise
                warn("no score", f"A candidate failed, and its scores are NaN: {error}")
                return dict.fromkeys(map(name_of_metric, self._metrics), math.nan)
        return scores if self._has_several else scores[self.__name__]

    def per_star(self, estimator: Any, X: Any, y: Any = None) -> Any:
        """Return the scores before they are averaged, and what was found in each curve.

        Parameters
        ----------
        estimator : estimator
            A step or a Pipeline.
        X : collection of light curves
            The stars.
        y : array-like or DataFrame, optional
            The truth, as for a call.

        Returns
        -------
        pandas.DataFrame
            A row a curve, and a column a metric; a null curve has NaN there. A function is called
            for each curve alone. The other columns describe the true candidate, or else the first:
            its ``verdict``, the search's figures as ``found_period`` and so on, and those of
            `TransitFit` or `Vet` as ``fitted_radius_ratio`` and so on. Times are in days.
        """
        with once_per_kind():
            steps, X = made_curves(estimator, X)
            return self._outcomes(steps, self._sample(steps, X, y)).table(self._metrics)

    def set_score_request(self, *, sample_weight: bool | str | None) -> Self:
        """Ask scikit-learn's metadata routing for the curves' weights.

        Parameters
        ----------
        sample_weight : bool, str or None
            Whether the scorer gets them, or the name under which they are given.

        Returns
        -------
        self
            The scorer.
        """
        if not get_config()["enable_metadata_routing"]:
            raise RuntimeError("This needs sklearn.set_config(enable_metadata_routing=True).")
        self._weights_request = sample_weight
        return self

    def get_metadata_routing(self) -> Any:
        """Return what the scorer asks scikit-learn's metadata routing for.

        Returns
        -------
        sklearn.utils.metadata_routing.MetadataRequest
            The request.
        """
        request = MetadataRequest(owner=type(self).__name__)
        request.score.add_request(param="sample_weight", alias=self._weights_request)
        return request

    @property
    def _has_several(self) -> bool:
        return not (isinstance(self.metric, str) or callable(self.metric))

    @property
    def _metrics(self) -> list[Any]:
        return list(self.metric) if self._has_several else [self.metric]

    def _with(self, metric: Any) -> Self:
        """Return a copy with another metric."""
        other = copy.copy(self)
        other.metric = metric
        return other

    def _sample(self, estimator: Any, X: Any, y: Any) -> Sample:
        """Return the stars and the truth. What is wrong here is wrong for every candidate."""
        needing = [metric for metric in self._metrics if metric in AGAINST_NULLS]
        sample = Sample.of(X, y, bool(needing))
        last = next(reversed(steps_of(estimator)), None)
        if not hasattr(estimator, "transform") or hasattr(last, "get_feature_names_out"):
            raise no_curves(estimator)
        if "depth" in self._metrics:
            injection_rows(sample.y, len(sample.curves))
        folds = "In a cross-validation, keep each star's curves together with groups=y['star']."
        if needing and not sample.null.any():
            raise ValueError(
                f"The metric {needing[0]!r} needs null curves, and y has none. Get them with"
                f" inject_transits(stars, n_nulls=1), or leave y out. {folds}"
            )
        if sample.null.all():
            raise ValueError(f"y has only null curves, and no planet to score. {folds}")
        return sample

    def _outcomes(self, estimator: Any, sample: Sample) -> Outcomes:
        """Run the estimator and the search. Null curves are left out if no metric looks at them."""
        sees_all = any(callable(metric) or metric in AGAINST_NULLS for metric in self._metrics)
        curves = [curve._evolve(candidates=()) for curve in sample.curves]
        for null in (False, True) if sees_all else (False,):
            index = np.flatnonzero(sample.null == null)
            with gathered() as notes:
                results = self._results(estimator, sample, index) if len(index) else []
            emit([] if null else notes)  # what is wrong with a star shows in its planets' curves
            for place, result in zip(index, results, strict=True):
                curves[place] = result
        return self._judged(sample, curves)

    def _results(self, estimator: Any, sample: Sample, index: Ints) -> list[LightCurve]:
        """Return the curves `index`, after the estimator and any search that must follow it."""
        results = transformed(estimator, [sample.curves[one] for one in index])
        last = next(reversed(steps_of(estimator)), None)
        is_own = ends_in_search(estimator) and not isinstance(last, CandidateStep)
        if is_own and len(results) > 1 and not any(curve.candidates for curve in results):
            advice = "A step after the search passes them on by returning curve.replace(...)."
            warn("no candidates", f"No curve has candidates after {type(last).__name__}. {advice}")
        if self._metrics == ["depth"] or ends_in_search(estimator):
            return results
        if self.search is not None:
            return transformed(self.search, results)
        return [searched(*pair, sample) for pair in zip(results, index, strict=True)]

    def _judged(self, sample: Sample, curves: list[LightCurve]) -> Outcomes:
        judge = Judge(self.tolerance, self.threshold, self.max_fap)
        return Outcomes(sample, curves, judge, self.false_alarm_rate)


def _warn_of_seen_stars(estimator: Any, sample: Sample) -> None:
    """Warn if a classifier is scored on stars that it has learned from. Only names can tell."""
    seen = set().union(*(getattr(step, "_stars_seen", ()) for step in steps_of(estimator)))
    if shared := sorted(named_stars(sample.y, sample.curves) & seen):
        warn(
            "seen stars",
            f"The classifier is scored on {len(shared)} stars that it was trained on, such as"
            f" {shared[0][0]}, so the score is too high. Keep each star's curves in one fold, with"
            " cv=GroupKFold() and groups=y['star'].",
        )


def _weights(given: Any, sample: Sample, is_made: bool) -> Floats:
    """Return each curve's weight. If the scorer made the sample, a null curve has its star's."""
    count = len(sample.curves)
    if given is None:
        return np.ones(count)
    weights = np.asarray(given, dtype=float)
    if is_made and sample.null.any():
        weights = np.tile(weights, 2)
    if weights.shape != (count,) or not np.all((weights >= 0) & np.isfinite(weights)):
        raise ValueError("sample_weight must hold one finite number of 0 or more for each curve.")
    if any(kind.any() and not weights[kind].any() for kind in (sample.null, ~sample.null)):
        raise ValueError("sample_weight is 0 for all planets, or for all null curves.")
    return weights
