"""The step that gives each candidate its probability of being a planet."""

from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_union
from sklearn.utils.validation import check_is_fitted

from .._core.candidate import Candidate
from .._core.convert import as_curves
from .._core.light_curve import LightCurve
from .._core.sampling import Points
from .._core.stars import map_stars
from .._core.truth import named_stars
from .._utils import params
from .._utils.estimators import note_fit
from .._utils.fitted import digest_of
from .._utils.typing import Bools, Floats
from ..base import CandidateStep, passing
from ..features import TransitFeatures, VettingFeatures, each_alone
from ..vetting import vetted
from ._folds import calibrated, fitted_by_star
from ._labels import label_candidates

_TREES = 200  # of the default forest; more make its file larger and its scores no better
_LARGEST = 1e30  # of a feature, since trees work in single precision
_CLASSIFIER = params.having("fit", "predict", "get_params", called="a scikit-learn classifier")
_FEATURES = params.having("transform", "get_params", called="a feature step")


class CandidateClassifier(CandidateStep):
    """Give each candidate a `score`, its probability of being a planet, from a classifier.

    The step follows a search or `Vet`, and learns from stars whose planets are known. Each
    candidate is described on its own, with the transits of its star's other signals left out.

    Parameters
    ----------
    classifier : scikit-learn classifier, optional
        Any one, or a Pipeline that ends in one. If it has a ``cv``, its folds keep each star's
        candidates together. One that gives no probabilities is calibrated on such folds. So is the
        default, a seeded random forest.
    features : feature step, optional
        What the classifier sees of a candidate, such as `TransitViews` or a FeatureUnion. Default:
        ``VettingFeatures(all_tests=True)`` and `TransitFeatures`.
    threshold : float, optional
        The score under which a candidate that nothing has rejected gets the verdict "weak". By
        default no verdict changes.
    {n_jobs}

    Attributes
    ----------
    classifier_ : scikit-learn classifier
        The fitted copy.
    features_ : feature step
        The fitted copy. Its ``get_feature_names_out()`` names the classifier's columns.

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> from wotan_sk.recipes import planet_finder
    >>> stars = make_light_curves(7, span=20, random_state=0)
    >>> X, y = inject_transits(stars, snr=30, n_nulls=1, random_state=0)
    >>> searched = planet_finder().transform(X)
    >>> step = CandidateClassifier(threshold=0.5).fit(searched[1:], y[1:])
    >>> step.transform(searched[0]).candidates[0].score > 0.5
    True
    """

    classifier_: Any
    features_: Any

    _learned: ClassVar[tuple[str, ...]] = ("classifier_", "features_")
    _rules: ClassVar[dict[str, params.Rule]] = {
        "classifier": params.NONE | _CLASSIFIER,
        "features": params.NONE | _FEATURES,
        "threshold": params.NONE | params.number(0, 1, closed="both"),
    }

    def __init__(
        self,
        classifier: Any = None,
        features: Any = None,
        threshold: float | None = None,
        *,
        n_jobs: int | None = None,
    ) -> None:
        self.classifier = classifier
        self.features = features
        self.threshold = threshold
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Train the classifier on all candidates of the stars, labelled by `label_candidates`.

        Parameters
        ----------
        X : collection of light curves
            Searched stars.
        y : array-like or DataFrame
            For each star its true periods in days or its ephemerides: one, several, or NaN for
            none. Or the table of `inject_transits` and `inject_eclipses`.

        Returns
        -------
        self
            The estimator.
        """
        self._check_params()
        if y is None:
            raise ValueError(
                "CandidateClassifier learns from y: each star's true periods in days, NaN for none,"
                " or the table of inject_transits."
            )
        curves, _ = as_curves(X)
        labels, stars = label_candidates(curves, y)
        _refuse_one_class(labels)
        usual = make_union(VettingFeatures(all_tests=True), TransitFeatures())
        features = clone(usual if self.features is None else self.features)
        by_star = map_stars(partial(_each_candidate, features), curves, self.n_jobs)
        alone = list(chain.from_iterable(by_star))
        rows = _checked(features.fit_transform(alone, labels), len(alone))
        self.classifier_ = fitted_by_star(self._with_probabilities(), rows, labels, stars)
        self.features_ = features
        self._stars_seen = named_stars(y, curves)
        note_fit(self)
        return self

    def _with_probabilities(self) -> Any:
        """Return the classifier to fit, which has a ``predict_proba``."""
        if self.classifier is None:
            return calibrated(RandomForestClassifier(_TREES, random_state=0))
        gives_them = hasattr(self.classifier, "predict_proba")
        return self.classifier if gives_them else calibrated(self.classifier)

    @property
    def _model_digest(self) -> str | None:
        """What tells the fitted model from any other, so that a survey can resume."""
        return digest_of(self.classifier_) if hasattr(self, "classifier_") else None

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        check_is_fitted(self)
        if not curve.candidates:
            return curve
        alone = _each_candidate(self.features_, curve)
        rows = _checked(self.features_.transform(alone), len(alone))
        scores = self.classifier_.predict_proba(rows)[:, 1]
        return curve._evolve(candidates=list(map(self._scored, curve.candidates, scores.tolist())))

    def _scored(self, candidate: Candidate, score: float) -> Candidate:
        candidate = replace(candidate, score=score)
        if score >= (self.threshold or 0) or candidate.verdict not in (None, "planet"):
            return candidate
        reason = (
            f"The classifier gives it a probability of {score:.3g} of being a planet, under the"
            f" threshold of {self.threshold:g}."
        )
        return replace(candidate, verdict="weak", reasons=(*candidate.reasons, reason))

    def _period_of(self, curve: LightCurve) -> float:
        best = max(passing(curve, once=False), key=lambda found: found.score, default=None)
        return np.float64(np.nan if best is None else best.period)


def _each_candidate(features: Any, curve: LightCurve) -> list[LightCurve]:
    """Return a curve for each candidate. If the features need `Vet`, it first sees them all."""
    parts = (features, *features.get_params().values())
    needs_vetting = any(isinstance(part, VettingFeatures) for part in parts)
    return each_alone(vetted(curve) if needs_vetting else curve)


def _checked(rows: Any, count: int) -> Floats:
    """Return what a feature step gave, if that is a row of numbers for each of `count` curves."""
    if len(getattr(rows, "shape", ())) != 2 or rows.shape[0] != count:
        raise ValueError(
            "CandidateClassifier: features must give one row of numbers for each curve, as"
            f" TransitFeatures does. For {count} curves it gave a {type(rows).__name__} of shape"
            f" {getattr(rows, 'shape', None)}."
        )
    return rows.clip(-_LARGEST, _LARGEST) if isinstance(rows, np.ndarray) else rows


def _refuse_one_class(labels: Bools) -> None:
    if len(labels) == 0:
        cause = "no star has a candidate. Put a search before it."
    elif labels.all():
        cause = "all candidates are true. Add stars without planets, or null curves (n_nulls=1)."
    elif not labels.any():
        cause = "no candidate has a period of y. y holds each star's periods in days, not labels."
    else:
        return
    raise ValueError(f"CandidateClassifier cannot learn, since {cause}")
