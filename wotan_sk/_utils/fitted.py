"""What a fitted scikit-learn model is made of."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

_PLAIN = (str, bytes, int, float, complex, type(None))


def all_parts(value: Any, within: tuple[Any, ...] = ()) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Yield a value and then all that is in it, each with the values that it lies within."""
    if not any(value is outer for outer in within):
        yield value, within
        for part in _parts_of(value):
            yield from all_parts(part, (*within, value))


def _parts_of(value: Any) -> list[Any]:
    """Return a value's items or attributes. An array of numbers has none."""
    if isinstance(value, np.ndarray):
        fields = [value[name] for name in value.dtype.names or ()]
        return value.ravel().tolist() if value.dtype.kind in "OU" else fields
    if isinstance(value, Mapping):
        return [[str(key), value[key]] for key in sorted(value, key=str)]
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if isinstance(value, (*_PLAIN, np.generic)) or hasattr(value, "__qualname__"):
        return []
    # Objects of compiled code, such as trees, show their state only to a pickle.
    return _parts_of(vars(value) if hasattr(value, "__dict__") else value.__getstate__())


def digest_of(model: Any) -> str:
    """Return a digest of all numbers and words in a model.

    Unlike a pickle's, it is the same after the model has been stored, and in other releases.
    """
    digest = hashlib.sha256()
    for value, _ in all_parts(model):
        if isinstance(value, (*_PLAIN, np.generic)):
            digest.update(repr(value.item() if isinstance(value, np.generic) else value).encode())
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
            digest.update(value.tobytes())
    return digest.hexdigest()[:16]
