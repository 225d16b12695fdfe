"""Random numbers for the simulations, and the ranges from which they are drawn."""

from typing import Any

import numpy as np

from .._utils import params
from .._utils.random import as_generator
from .._utils.units import in_unit

Range = tuple[float, float]


def streams(random_state: Any, count: int) -> list[np.random.Generator]:
    """Independent generators; the first ones do not depend on how many are asked for."""
    return as_generator(random_state).spawn(count)


def log_uniform(rng: np.random.Generator, low: float, high: float, size: Any = None) -> Any:
    """Numbers whose logarithms are spread evenly."""
    return low * (high / low) ** rng.random(size)


def as_range(owner: str, name: str, value: Any, unit: str, rule: params.Rule) -> Range:
    """Return both ends, in a `unit`, of an argument that is one value or a rising pair."""
    try:
        given = value if isinstance(value, list | tuple) else np.atleast_1d(value)
        ends = [float(in_unit(end, unit)) for end in given]
    except (TypeError, ValueError):
        ends = []
    if len(ends) not in (1, 2) or not all(map(rule.accepts, ends)) or ends[0] > ends[-1]:
        raise ValueError(
            f"{owner}: {name} must be {rule.allowed}, or a rising pair; got {value!r}."
        )
    return ends[0], ends[-1]
