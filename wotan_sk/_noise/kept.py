"""What one step of a pipeline has learned of a star, kept for the next, which would learn the same.

Each thread keeps only its last star's, so this serves where stars go through all steps in turn.
"""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from .._utils.typing import Floats

_threads = threading.local()


def kept() -> dict[str, Any]:
    """This thread's store. A search clears it, since it starts on another star."""
    return vars(_threads)


def remembered(function: Callable[..., Floats], *arrays: Floats) -> Floats:
    """``function(*arrays)``, which is not computed again for the same arrays."""
    earlier, result = kept().get(function.__name__, (None, None))
    if earlier is None or not all(map(np.array_equal, earlier, arrays)):
        result = function(*arrays)
        kept()[function.__name__] = arrays, result
    return result
