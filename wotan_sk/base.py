"""The base of every step: parameter checks, one curve or many, and `n_jobs`."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ._core.candidate import Candidate
from ._core.convert import as_curves, as_read, like
from ._core.light_curve import ONE_STAR_SPLIT, LightCurve
from ._core.sampling import Points, finite_points, without
from ._core.stars import map_stars
from ._core.strays import noted_strays
from ._core.truth import is_transit_of, matches, null_rows, single_transits, true_periods
from ._utils import params
from ._utils.blas import one_blas_thread
from ._utils.docstrings import with_entries
from ._utils.estimators import note_fit
from ._utils.parallel import helped_by
from ._utils.pickles import defaults_of
from ._utils.units import to_days
from ._utils.warnings import warn

try:
    from sklearn.callback import CallbackSupportMixin
except ImportError:  # before scikit-learn 1.9

    class CallbackSupportMixin:  # type: ignore[no-redef]
        """Stands in where scikit-learn has no callbacks."""


__all__ = ["LightCurveTransformer"]

_TOLERANCE = 0.01  # of a period
_LARGE_STAR = 20_000  # points, from which threads pay within one star


class LightCurveTransformer(CallbackSupportMixin, TransformerMixin, BaseEstimator):
    """Base class of the steps, which treat each star on its own and learn nothing in `fit`.

    A subclass stores its parameters in ``__init__`` and writes `transform_curve`. It then takes
    every kind of input, gives one curve for one and a list for a collection, spreads stars over
    its ``n_jobs`` attribute, and names the star in errors and warnings. It accepts the callbacks of
    a Pipeline or a grid search, but has no tasks of its own to report to them.
    """

    n_jobs: int | None = None
    # Whether an earlier search's candidates still are the result after this step.
    _keeps_candidates: ClassVar[bool] = True
    # A step that compares stars makes this a method, which takes the list of curves in `fit`.
    _learn: Any = None
    # The attributes that `fit` sets, which pipeline files keep.
    _learned: ClassVar[tuple[str, ...]] = ()
    # Each class lists the rules of its own parameters; those of its bases apply too.
    _rules: ClassVar[dict[str, params.Rule]] = {"n_jobs": params.N_JOBS}
    # Parameters that subclasses share, described once. In a docstring, "{name}" stands for one.
    _docs: ClassVar[dict[str, str]] = {
        "n_jobs": """int, optional
            Workers over stars, or within one long curve. -1 means all cores.""",
    }

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        kind: Any = cls
        cls.__doc__ = with_entries(cls.__doc__, _inherited(kind, "_docs"))

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(defaults_of(type(self)) | state)

    def transform_curve(self, curve: LightCurve) -> Any:
        """Transform one star. Subclasses write this; callers use `transform`.

        Parameters
        ----------
        curve : LightCurve
            The star.

        Returns
        -------
        LightCurve
            The transformed star.
        """
        raise NotImplementedError(f"{type(self).__name__} must define transform_curve(curve).")

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters and the input. Most steps learn nothing.

        Parameters
        ----------
        X : light curve or collection of light curves
            The stars.
        y : object, optional
            Not used.

        Returns
        -------
        self
            The estimator.
        """
        self._check_params()
        curves, single = as_curves(X)
        _refuse_point_targets(curves, single, y)
        if self._learn is not None:
            self._learn(curves)
        note_fit(self)
        return self

    def transform(self, X: Any) -> Any:
        """Transform each star.

        Parameters
        ----------
        X : light curve or collection of light curves
            The stars.

        Returns
        -------
        LightCurve or list of LightCurve
            One curve for one, a list for a collection.
        """
        return self._each(self.transform_curve, X)

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Do `fit`, then `transform`.

        Parameters
        ----------
        X : light curve or collection of light curves
            The stars.
        y : object, optional
            Not used.

        Returns
        -------
        LightCurve or list of LightCurve
            One curve for one, a list for a collection.
        """
        stars = as_read(X)
        return self.fit(stars, y).transform(stars)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Accept a Pipeline's output setting, which only affects steps that give tables.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, optional
            The kind of table.

        Returns
        -------
        self
            The estimator.
        """
        if hasattr(self, "get_feature_names_out"):
            super().set_output(transform=transform)
        return self

    @property
    def _must_be_fitted(self) -> bool:
        return self._learn is not None or bool(self._learned)

    def _each(self, function: Callable[[LightCurve], Any], X: Any) -> Any:
        """Check the parameters, then apply `function` to one star or to each of many."""
        self._check_params()
        if self._must_be_fitted:
            check_is_fitted(self)
        curves, single = as_curves(X)
        if len(curves) > 1 and self.n_jobs not in (None, 1):
            # The stars take the workers, so one star's segments must not ask for them again.
            function = _on_one_worker(self, function)
        results = map_stars(function, curves, self.n_jobs)
        return results[0] if single else like(curves, results)

    def _check_params(self) -> None:
        """Raise for an invalid parameter. Extend it for rules that span several."""
        kind: Any = type(self)
        params.check(kind.__name__, _inherited(kind, "_rules"), vars(self))

    def _days_for(self, name: str, curve: LightCurve) -> float:
        """A length of time that may be a function of the star, in days."""
        value = getattr(self, name)
        if callable(value):
            value = value(curve)
            params.check(type(self).__name__, {name: params.days()}, {name: value})
        return to_days(value, name)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = self._must_be_fitted
        tags.input_tags.two_d_array = False
        tags.input_tags.allow_nan = True
        return tags


@cache
def _inherited(kind: Any, table: str) -> dict[str, Any]:
    """The entries of one of a class's tables, with those of its bases."""
    return {k: v for base in reversed(kind.__mro__) for k, v in vars(base).get(table, {}).items()}


def _on_one_worker(step: LightCurveTransformer, function: Callable) -> Callable:
    """`function`, rebound to a serial copy of `step` if it is one of its methods."""
    if getattr(function, "__self__", None) is not step:
        return function
    return getattr(_serial(step), function.__name__)


def _serial(step: Any) -> Any:
    serial = object.__new__(type(step))
    vars(serial).update(vars(step), n_jobs=1)
    return serial


def _refuse_point_targets(curves: list[LightCurve], single: bool, y: Any) -> None:
    if single and hasattr(y, "__len__") and len(y) == len(curves[0]) > 1:
        raise ValueError(f"X is one light curve and y has an entry a point. {ONE_STAR_SPLIT}")


class CurveStep(LightCurveTransformer):
    """The base of the library's own steps that give a curve back; a subclass writes `_apply`."""

    # The context that sets BLAS's threads while a star is transformed.
    _blas_threads: ClassVar[Any] = nullcontext
    _keeps_candidates: ClassVar[bool] = False

    def transform_curve(self, curve: LightCurve) -> LightCurve:
        """Transform one star.

        Parameters
        ----------
        curve : LightCurve
            The star.

        Returns
        -------
        LightCurve
            The transformed star, NaN wherever time or flux was not finite.
        """
        points = self._usable(curve)
        if len(points.time) < len(curve):
            curve = curve._evolve(flux=points.spread(points.flux, len(curve)))
        if len(points.time) == 0:
            warn("no data", "no finite points, so the result is all NaN.")
            return curve
        with helped_by(self.n_jobs if len(points.time) > _LARGE_STAR else 1), self._blas_threads():
            return self._apply(curve, points)

    def inverse_transform(self, X: Any) -> Any:
        """Undo the step as far as it can be undone, so that a whole Pipeline can be inverted.

        Parameters
        ----------
        X : light curve or collection of light curves
            Transformed stars.

        Returns
        -------
        LightCurve or list of LightCurve
            The stars with their scale or trend restored. Clipped or binned points stay so.
        """
        return self._each(self._undo, X)

    def _usable(self, curve: LightCurve) -> Points:
        """Return the points that the step works on; the others become NaN."""
        return finite_points(curve)

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        raise NotImplementedError

    def _undo(self, curve: LightCurve) -> LightCurve:
        return curve


class CandidateStep(CurveStep):
    """A step whose curves carry candidates, so that it can end a Pipeline that predicts."""

    _keeps_candidates: ClassVar[bool] = True
    _blas_threads = one_blas_thread

    def _usable(self, curve: LightCurve) -> Points:
        points = finite_points(curve)
        strays = noted_strays(points.time)
        return finite_points(without(curve, np.isin(curve.time, strays))) if len(strays) else points

    def predict(self, X: Any) -> Any:
        """Return each star's first period; after vetting, the first that is a planet's.

        After a `CandidateClassifier` it is the one of those with the highest score.

        Parameters
        ----------
        X : light curve or collection of light curves
            The stars.

        Returns
        -------
        float or ndarray of shape (n_stars,)
            Days; NaN where nothing was found. A float for one curve.
        """
        result = self.transform(X)
        if isinstance(result, LightCurve):
            return self._period_of(result)
        return np.array([self._period_of(curve) for curve in result])

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the share of stars whose strongest period is within 1% of a true one.

        Where an injection table says that a planet transits once, the star's first single event
        must lie in that transit. Null curves do not count.

        Parameters
        ----------
        X : light curve or collection of light curves
            The stars.
        y : array-like or DataFrame
            True periods in days, one or several a star, or the table of `inject_transits`.
        sample_weight : array-like of shape (n_stars,), optional
            How much each star counts.

        Returns
        -------
        float
            The recovery rate, from 0 to 1.
        """
        curves = as_curves(X)[0]
        periods, singles = true_periods(y, len(curves)), single_transits(y, curves)
        # One pass over each star: periods come from `predict`, which a subclass may have changed.
        periodic = [c for c, single in zip(curves, singles, strict=True) if single is None]
        found = iter(self.predict(periodic) if periodic else ())
        lone = [c for c, single in zip(curves, singles, strict=True) if single is not None]
        events = (passing(curve, once=True)[:1] for curve in (self.transform(lone) if lone else ()))
        hits = [
            matches(next(found), known, _TOLERANCE)
            if single is None
            else any(is_transit_of(event, single) for event in next(events))
            for known, single in zip(periods, singles, strict=True)
        ]
        weights = ~null_rows(y, len(curves)) * np.asarray(
            1 if sample_weight is None else sample_weight
        )
        return float(np.average(hits, weights=weights))

    def _period_of(self, curve: LightCurve) -> float:
        return np.float64(next((c.period for c in passing(curve, once=False)), np.nan))


def passing(curve: LightCurve, *, once: bool) -> list[Candidate]:
    """Return the single or the periodic candidates that no vetting has rejected."""
    return [c for c in curve.candidates if once != (c.period > 0) and c.verdict in (None, "planet")]
