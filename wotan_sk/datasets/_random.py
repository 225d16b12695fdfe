"""Random numbers for the simulations."""

from typing import Any

import numpy as np


def streams(random_state: Any, count: int) -> list[np.random.Generator]:
    """Independent generators; the first ones do not depend on how many are asked for."""
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31)
    try:
        return np.random.default_rng(random_state).spawn(count)
    except (TypeError, ValueError):
        raise ValueError(
            f"random_state must be None, an integer >= 0 or a generator; got {random_state!r}."
        ) from None


def log_uniform(rng: np.random.Generator, low: float, high: float, size: Any = None) -> Any:
    """Numbers whose logarithms are spread evenly."""
    return low * (high / low) ** rng.random(size)
