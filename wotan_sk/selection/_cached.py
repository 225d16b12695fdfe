"""A step whose results are kept, so that a grid search computes each only once."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Self

from sklearn.base import clone
from sklearn.utils.metaestimators import available_if

from .._core.convert import as_curves, as_read, like
from .._core.light_curve import LightCurve
from .._core.stars import map_stars
from .._storage.cache import remembered, temporary_folder
from .._utils import params
from .._utils.estimators import must_learn, note_fit, steps_of
from .._utils.fingerprint import fingerprint
from .._utils.warnings import Note, emit, gathered
from ..base import CandidateStep, LightCurveTransformer


def _is_place(value: Any) -> bool:
    return isinstance(getattr(value, "location", value), str | os.PathLike)


def _if_the_step_can(method: str) -> Callable:
    return available_if(lambda self: hasattr(self.step, method))


class Cached(LightCurveTransformer):
    """Compute a step once for each curve and setting, across folds, candidates and processes.

    A grid search fits a pipeline anew in each fold, which runs all steps but the last on the
    training stars. So wrap the slow ones, such as a search before `Vet` or a classifier.

    A result is found again by all of the curve's values, by all of the step's parameters and what
    it has learned, by the versions of the libraries, and by the code of your own steps and
    functions. Only a file that such a function reads is not looked at. The results, and their
    warnings, are those of the step alone.

    Parameters
    ----------
    step : estimator
        A step or a Pipeline that gives light curves. Its parameters are ``step__...``.
    memory : path or joblib.Memory, optional
        A folder in which the results stay, also for later programs. They are pickles, so use only
        a folder that you trust; delete it to free the space. By default they go to a temporary
        folder, which this program shares with its workers and removes when it ends.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from wotan_sk.search import TransitSearch
    >>> from wotan_sk.vetting import Vet
    >>> pipeline = make_pipeline(Cached(TransitSearch(noise="gp")), Vet())
    >>> pipeline.set_params(cached__step__period_max=10)[0]
    Cached(step=TransitSearch(noise='gp', period_max=10))
    """

    step_: Any

    _rules: ClassVar[dict[str, params.Rule]] = {
        "step": params.having("transform", "get_params", called="a step or a Pipeline"),
        "memory": params.NONE | params.Rule("a folder or a joblib.Memory with one", _is_place),
    }

    def __init__(self, step: Any, memory: Any = None) -> None:
        self.step = step
        self.memory = memory

    @property
    def _wrapped(self) -> Any:
        """The step that does the work: a fitted copy, if it has to learn."""
        return getattr(self, "step_", self.step)

    def _forget(self) -> None:
        if hasattr(self, "step_"):
            del self.step_

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the step. One that learns from the stars is fitted, as a copy in ``step_``.

        Parameters
        ----------
        X : light curve or collection of light curves
            The stars.
        y : object, optional
            Passed on to the step.

        Returns
        -------
        self
            The estimator.
        """
        self._check_params()
        stars = as_read(X)
        self._forget()
        if must_learn(self.step):
            self.step_ = clone(self.step).fit(stars, y)
        else:  # a Pipeline's own fit would run its steps
            for step in steps_of(self.step):
                clone(step).fit(stars, y)
        note_fit(next(reversed(steps_of(self)), self))
        return self

    def set_params(self, **params: Any) -> Self:
        """Set parameters, and forget what the step has learned under the earlier ones.

        Parameters
        ----------
        **params
            ``step``, ``memory``, and the step's own as ``step__...``.

        Returns
        -------
        self
            The estimator.
        """
        self._forget()
        return super().set_params(**params)

    def transform(self, X: Any) -> Any:
        """Return the step's result for each star, from the cache where it is there.

        Parameters
        ----------
        X : light curve or collection of light curves
            The stars.

        Returns
        -------
        LightCurve or list of LightCurve
            One curve for one, a list for a collection.
        """
        self._check_params()
        curves, single = as_curves(X)
        place = getattr(self.memory, "location", self.memory)
        folder = temporary_folder() if place is None else Path(place).expanduser()
        result_of = partial(_result, self._wrapped, fingerprint(self._wrapped), folder)
        results = map_stars(result_of, curves, getattr(self.step, "n_jobs", None))
        return results[0] if single else like(curves, results)

    def transform_curve(self, curve: LightCurve) -> LightCurve:
        """Return the step's result for one star.

        Parameters
        ----------
        curve : LightCurve
            The star.

        Returns
        -------
        LightCurve
            The transformed star.
        """
        return self.transform(curve)

    @_if_the_step_can("inverse_transform")
    def inverse_transform(self, X: Any) -> Any:
        """Undo the step as far as it can be undone.

        Parameters
        ----------
        X : light curve or collection of light curves
            Transformed stars.

        Returns
        -------
        LightCurve or list of LightCurve
            What the step's own method gives.
        """
        return self._wrapped.inverse_transform(X)

    # A cached search predicts and scores from its cached candidates.
    predict = _if_the_step_can("predict")(CandidateStep.predict)
    score = _if_the_step_can("score")(CandidateStep.score)
    _period_of = CandidateStep._period_of

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = must_learn(self.step)
        return tags


def _result(step: Any, setting: str, folder: Path, curve: LightCurve) -> LightCurve:
    """Return a step's result for one star, and give its warnings."""

    def compute() -> tuple[LightCurve, list[Note]]:
        with gathered() as notes:
            (result,) = step.transform([curve])
        if not isinstance(result, LightCurve):
            raise TypeError(
                f"Cached needs a step that gives light curves, and {type(step).__name__} gives"
                f" {type(result).__name__}. Wrap only the steps before it."
            )
        return result, notes

    result, notes = remembered(folder, fingerprint(setting, curve), compute)
    emit(notes)
    return result
