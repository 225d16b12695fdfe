"""A Pipeline that takes each star through all its steps before it turns to the next."""

from collections.abc import Callable
from typing import Any, Self

from sklearn.pipeline import Pipeline
from sklearn.utils.metaestimators import available_if

from .._core.convert import as_read
from .._core.light_curve import LightCurve
from ..base import CandidateStep, _serial


def _as_in_pipeline(method: str) -> Callable:
    """A Pipeline has a method only if its last step has."""
    return available_if(lambda self: hasattr(super(StarPipeline, self), method))


class StarPipeline(Pipeline):
    """The results are those of a Pipeline, but `fit` searches no star, and a warning comes once.

    With callbacks, or with other steps than searches, fits and vetting, it is a plain Pipeline.
    """

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        if not self._goes_by_star(params):
            return super().fit(X, y, **params)
        # A Pipeline checks its names and settings only when it is fitted.
        idle = [(name, "passthrough") for name, _ in self.steps]
        Pipeline(**self.get_params(deep=False) | {"steps": idle}).fit(stars := as_read(X))
        for _, step in self.steps:
            step.fit(stars, y)
        return self

    @_as_in_pipeline("fit_transform")
    def fit_transform(self, X: Any, y: Any = None, **params: Any) -> Any:
        if not self._goes_by_star(params):
            return super().fit_transform(X, y, **params)
        stars = as_read(X)
        return self.fit(stars, y).transform(stars)

    @_as_in_pipeline("transform")
    def transform(self, X: Any, **params: Any) -> Any:
        return (
            self._chain().transform(X)
            if self._goes_by_star(params)
            else super().transform(X, **params)
        )

    @_as_in_pipeline("predict")
    def predict(self, X: Any, **params: Any) -> Any:
        return (
            self._chain().predict(X) if self._goes_by_star(params) else super().predict(X, **params)
        )

    @_as_in_pipeline("score")
    def score(self, X: Any, y: Any = None, sample_weight: Any = None, **params: Any) -> float:
        if not self._goes_by_star(params):
            return super().score(X, y, sample_weight, **params)
        return self._chain().score(X, y, sample_weight)

    def _goes_by_star(self, params: dict[str, Any]) -> bool:
        steps = [step for _, step in self.steps]
        # scikit-learn has no public way to ask for an estimator's callbacks.
        has_callbacks = any("callbacks" in name and own for name, own in vars(self).items())
        return (
            not (params or self.memory or self.verbose or has_callbacks)
            and all(map(_joins, steps))
            and len({step.n_jobs for step in steps}) == 1
        )

    def _chain(self) -> "_Chain":
        return _Chain([step for _, step in self.steps], self.steps[0][1].n_jobs)


class _Chain(CandidateStep):
    """Several steps as one."""

    def __init__(self, steps: list[CandidateStep], n_jobs: int | None) -> None:
        self.steps, self.n_jobs = steps, n_jobs

    def _check_params(self) -> None:
        for step in self.steps:
            step._check_params()

    def transform_curve(self, curve: LightCurve) -> LightCurve:
        for step in self.steps:
            curve = (step if step.n_jobs == self.n_jobs else _serial(step)).transform_curve(curve)
        return curve


def _joins(step: Any) -> bool:
    """Whether a step does nothing but treat each star's candidates on their own."""
    return (
        isinstance(step, CandidateStep)
        and step._learn is None
        and type(step).transform is CandidateStep.transform
    )
