"""Estimators inside other estimators: lists of them as a parameter, and Pipelines."""

import weakref
from collections import Counter
from contextvars import ContextVar
from itertools import takewhile
from typing import Any

from sklearn.exceptions import NotFittedError
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

from .params import Rule


def is_pair(member: Any) -> bool:
    """Whether an entry of a list is a name with its value."""
    return isinstance(member, tuple | list) and len(member) == 2 and isinstance(member[0], str)


def _are_members(value: Any) -> bool:
    if not isinstance(value, list | tuple) or not value:
        return False
    steps = [member[1] if is_pair(member) else member for member in value]
    return all(hasattr(step, "transform") and not isinstance(step, type) for step in steps)


MEMBERS = Rule("a list of estimators or of (name, estimator) pairs", _are_members)


def named_members(members: Any) -> list[tuple[str, Any]]:
    """(name, estimator) pairs with distinct names; a bare estimator is named by its repr."""
    seen: Counter[str] = Counter()
    pairs = []
    for member in members:
        name, step = member if is_pair(member) else (describe(member), member)
        seen[name] += 1
        pairs.append((name if seen[name] == 1 else f"{name} #{seen[name]}", step))
    return pairs


def keyed_members(members: Any) -> dict[str, Any]:
    """Each estimator by its name, or by its position if that name cannot lead a parameter's."""
    keyed: dict[str, Any] = {}
    for index, member in enumerate(members if _are_members(members) else ()):
        name, step = member if is_pair(member) else ("", member)
        taken = name in (*keyed, "", "n_jobs", "pipelines") or "__" in name or name.isdigit()
        keyed[str(index) if taken else name] = step
    return keyed


def with_estimator(member: Any, estimator: Any) -> Any:
    """A member with another estimator, under the name that it had."""
    return (member[0], estimator) if is_pair(member) else estimator


def describe(step: Any) -> str:
    """A step, a Pipeline or a parameter's value on one line."""
    if hasattr(step, "steps"):
        return " + ".join(describe(inner) for _, inner in step.steps)
    return " ".join(repr(step).split())


def steps_of(estimator: Any, *, into_caches: bool = True) -> list[Any]:
    """The estimator itself, or the steps of a Pipeline in a row, however deeply nested."""
    if hasattr(estimator, "scoring") and hasattr(estimator, "estimator"):  # a parameter search
        inner = [getattr(estimator, "best_estimator_", estimator.estimator)]
    elif into_caches and hasattr(type(estimator), "_wrapped"):
        inner = [estimator._wrapped]
    elif hasattr(estimator, "steps"):
        inner = [step for _, step in estimator.steps]
    else:
        return [] if estimator is None or isinstance(estimator, str) else [estimator]
    return [step for one in inner for step in steps_of(one, into_caches=into_caches)]


def search_of(estimator: Any) -> Any:
    """The first search among the steps at the end that all pass candidates on; or None."""
    last = takewhile(_keeps_candidates, reversed(steps_of(estimator)))
    return next((step for step in reversed(list(last)) if getattr(step, "_is_search", False)), None)


def _keeps_candidates(step: Any) -> bool:
    """A step that is not the library's own is taken to do so, unless it gives no curves."""
    gives_curves = hasattr(step, "transform") and not hasattr(step, "get_feature_names_out")
    return gives_curves and getattr(step, "_keeps_candidates", True)


def ends_in_search(estimator: Any) -> bool:
    """Whether an estimator's curves come with candidates."""
    return search_of(estimator) is not None


def must_learn(estimator: Any) -> bool:
    """Whether any of an estimator's steps has to be fitted before it can transform."""
    return any(get_tags(step).requires_fit for step in steps_of(estimator))


def is_ready(estimator: Any) -> bool:
    """Whether all of an estimator's steps are fitted, or need not be."""
    try:
        for step in steps_of(estimator):
            check_is_fitted(step)
    except NotFittedError:
        return False
    return True


_last_fitted: ContextVar[weakref.ref | None] = ContextVar("wotan_sk_fitted", default=None)


def note_fit(step: Any) -> None:
    _last_fitted.set(weakref.ref(step))


def was_just_fitted(estimator: Any) -> bool:
    """Whether this thread's last `fit` was of one of its steps, as in cross-validation."""
    last = _last_fitted.get()
    return last is not None and any(step is last() for step in steps_of(estimator))
