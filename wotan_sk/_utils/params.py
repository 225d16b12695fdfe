"""Rules for parameters. An estimator lists them in `_rules`; the base class checks them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from .units import to_days


@dataclass(frozen=True)
class Rule:
    """What a parameter may be. Rules combine with ``|``."""

    allowed: str
    accepts: Callable[[Any], bool]

    def __or__(self, other: Rule) -> Rule:
        return Rule(
            f"{self.allowed} or {other.allowed}",
            lambda value: self.accepts(value) or other.accepts(value),
        )


def check(owner: str, rules: Mapping[str, Rule], values: Mapping[str, Any]) -> None:
    """Raise a ValueError for the first of `values` that breaks its rule."""
    for name, rule in rules.items():
        if name in values and not rule.accepts(values[name]):
            raise ValueError(f"{owner}: {name} must be {rule.allowed}; got {values[name]!r}.")


def number(low: float = 0.0, high: float = math.inf, *, closed: str = "neither") -> Rule:
    """A real number in an interval; `closed` is "neither", "low", "high" or "both"."""
    with_low, with_high = closed in ("low", "both"), closed in ("high", "both")

    def accepts(value: Any) -> bool:
        if not isinstance(value, Real) or isinstance(value, bool):
            return False
        x = float(value)
        return low < x < high or (with_low and x == low) or (with_high and x == high)

    bounds = f"{'>=' if with_low else '>'} {low:g}"
    if high < math.inf:
        bounds += f" and {'<=' if with_high else '<'} {high:g}"
    return Rule(f"a number {bounds}", accepts)


def integer(low: int = 1) -> Rule:
    """A whole number of at least `low`."""
    return Rule(f"an integer >= {low}", lambda value: _is_integer(value) and value >= low)


def days(*, closed: str = "neither") -> Rule:
    """A positive length of time: days or a Quantity. `closed` admits zero or infinity."""
    plain = number(closed=closed)

    def accepts(value: Any) -> bool:
        if not hasattr(value, "to"):
            return plain.accepts(value)
        try:
            return plain.accepts(to_days(value))
        except (TypeError, ValueError):
            return False

    return Rule(f"{plain.allowed} (days, or a time Quantity)", accepts)


def choice(*options: str) -> Rule:
    """One of some strings."""
    allowed = repr(options[0]) if len(options) == 1 else f"one of {list(options)}"
    return Rule(allowed, lambda value: isinstance(value, str) and value in options)


def several(rule: Rule) -> Rule:
    """A sequence of one or more values that each keep `rule`."""

    def accepts(value: Any) -> bool:
        listed = np.iterable(value) and hasattr(value, "__len__") and not isinstance(value, str)
        return listed and len(value) > 0 and all(map(rule.accepts, value))

    return Rule(f"a list, each {rule.allowed}", accepts)


def having(*methods: str, called: str) -> Rule:
    """An object (not a class) with the given methods."""
    return Rule(
        called,
        lambda value: not isinstance(value, type) and all(hasattr(value, m) for m in methods),
    )


def _is_integer(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


NONE = Rule("None", lambda value: value is None)
FLAG = Rule("True or False", lambda value: isinstance(value, bool | np.bool_))
NAME = Rule("a name", lambda value: isinstance(value, str))
POSITIVE = number()
WINDOW = days() | Rule("a function from a light curve to days", callable)
N_JOBS = NONE | Rule("a non-zero integer", lambda value: _is_integer(value) and value != 0)
