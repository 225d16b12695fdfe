"""Random numbers from any of the seeds that scikit-learn and NumPy know."""

from typing import Any

import numpy as np


def as_generator(random_state: Any) -> np.random.Generator:
    """Return the generator of an integer, None, a Generator or a RandomState."""
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31)
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise ValueError(
            f"random_state must be None, an integer >= 0 or a generator; got {random_state!r}."
        ) from None
