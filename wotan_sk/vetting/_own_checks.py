"""The tests that a user adds to `Vet`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve
from .._core.summary import VET_FIGURES
from .._utils import params
from .._utils.estimators import is_pair

Check = Callable[[LightCurve, Candidate], Any]

_VERDICTS = ("artefact", "binary", "variable", "weak", "planet")  # the last only adds its remark


def _are_checks(value: Any) -> bool:
    is_list = isinstance(value, list | tuple)
    return is_list and all(callable(one[1] if is_pair(one) else one) for one in value)


CHECKS = params.NONE | params.Rule("a list of functions or of (name, function) pairs", _are_checks)


def by_name(checks: Sequence[Any] | None) -> dict[str, Check]:
    """Return each check under the name of its figure."""
    named: dict[str, Check] = {}
    for number, entry in enumerate(checks or ()):
        name, check = entry if is_pair(entry) else (_name_of(entry, number), entry)
        if name in named or name in VET_FIGURES:
            raise ValueError(
                f"Vet: another test is already called {name!r}. Rename the check, or give it as a"
                " (name, function) pair."
            )
        named[name] = check
    return named


def _name_of(check: Any, number: int) -> str:
    function = getattr(check, "func", check)  # of a functools.partial
    name = getattr(function, "__name__", type(function).__name__)
    return name if name.isidentifier() else f"check_{number}"


def checked(curve: LightCurve, candidate: Candidate, checks: dict[str, Check]) -> Candidate:
    """Return a vetted candidate with the figures, reasons and verdict of the user's checks."""
    for name, check in checks.items():
        figure, reason, verdict = _understood(name, check(curve, candidate))
        candidate = replace(candidate, tests=candidate.tests | {name: figure})
        if reason:
            verdict = verdict if candidate.verdict == "planet" else str(candidate.verdict)
            candidate = replace(candidate, verdict=verdict, reasons=(*candidate.reasons, reason))
    return candidate


def _understood(name: str, result: Any) -> tuple[float, str | None, str]:
    """Return the figure, the reason and the verdict in what a check has returned."""
    given: Any = result if isinstance(result, tuple) else (result,)
    if 1 <= len(given) <= 3:
        figure, reason, verdict = given + (None, _VERDICTS[0])[len(given) - 1 :]
        is_number = isinstance(figure, Real | np.bool_)
        if is_number and isinstance(reason, str | None) and verdict in _VERDICTS:
            return float(figure), reason, verdict
    raise ValueError(
        f"Vet: the check {name!r} returned {result!r}. It must return a number, (number, reason)"
        " or (number, reason, verdict). The reason is a sentence, or None if the candidate passes,"
        f" and the verdict is one of {list(_VERDICTS)}."
    )
