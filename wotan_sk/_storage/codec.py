"""Python values as strict JSON and back, without running anything that a file names.

What JSON lacks is an object with one key that starts with "$". Stored files depend on these
tags: add new ones freely, and never change what an old one means.
"""

import base64
import dataclasses
import hashlib
import math
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._core.candidate import Candidate, Periodogram
from .._core.ephemeris import Ephemeris
from .._transit.solution import Solution
from .._utils.units import is_instance, is_masked

_RECORDS: dict[str, Any] = {"$Candidate": Candidate, "$Ephemeris": Ephemeris, "$Solution": Solution}
_LONGEST_LISTED = 32

# Encodes a value that has no tag, given where it stands; or raises.
Fallback = Callable[[Any, str], Any]


def encode(value: Any, where: str, fallback: Fallback) -> Any:
    """`value` as dicts, lists, strings, finite numbers, booleans and None."""

    def inner(item: Any, key: Any = None) -> Any:
        return encode(item, where if key is None else f"{where}[{key!r}]", fallback)

    if is_masked(value):
        return None
    if is_instance(value, "astropy.units", "Quantity"):
        return {"$quantity": [inner(np.asarray(value.value).tolist()), value.unit.to_string()]}
    if is_instance(value, "astropy.time", "TimeDelta"):
        return inner(value.to("d"))
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
        return _encode_numpy(value, inner)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else {"$float": repr(value)}
    if isinstance(value, Periodogram):
        return {"$Periodogram": [inner(value.period), inner(value.power)]}
    if type(value) in _RECORDS.values():
        fields = {f.name: inner(getattr(value, f.name), f.name) for f in dataclasses.fields(value)}
        return {f"${type(value).__name__}": fields}
    if isinstance(value, list | tuple):
        items = [inner(item, index) for index, item in enumerate(value)]
        return items if isinstance(value, list) else {"$tuple": items}
    if isinstance(value, Mapping):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: inner(item, key) for key, item in value.items()}
        return {"$dict": [[inner(key), inner(item, key)] for key, item in value.items()]}
    if is_instance(value, "pandas", "DataFrame"):
        return {"$table": inner(value.to_dict("list"))}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return fallback(value, where)


def _encode_numpy(value: Any, inner: Callable) -> Any:
    if isinstance(value, np.generic):
        return (
            str(value)
            if value.dtype.kind == "U"
            else {"$scalar": [value.dtype.name, inner(value.item())]}
        )
    if value.size <= _LONGEST_LISTED or value.dtype.kind == "U":
        data = inner(value.ravel().tolist())
    else:
        data = base64.b64encode(value.tobytes()).decode()
    return {"$array": [value.dtype.str, list(value.shape), data]}


def decode(value: Any, extra: Mapping[str, Callable[[Any], Any]] | None = None) -> Any:
    """Undo `encode`. `extra` has builders for further tags, and is given the decoded content."""
    if isinstance(value, list):
        return [decode(item, extra) for item in value]
    if not isinstance(value, dict):
        return value
    content = {key: decode(item, extra) for key, item in value.items()}
    tag = next(iter(content), "")
    if not tag.startswith("$"):
        return content
    build = {**_BUILDERS, **(extra or {})}.get(tag)
    if build is None:
        raise ValueError(f"it holds a {tag[1:]!r}, which this release of wotan_sk does not know.")
    try:
        return build(content[tag])
    except (TypeError, KeyError, IndexError) as error:
        raise ValueError(f"a stored {tag[1:]} is malformed: {error}") from None


def _array(content: list) -> Any:
    dtype, shape, data = content
    if np.dtype(dtype).kind not in "biufU":
        raise TypeError(f"arrays of {dtype} are not allowed")
    if isinstance(data, str):
        return np.frombuffer(base64.b64decode(data), dtype).reshape(shape).copy()
    return np.array(data, dtype).reshape(shape)


def _quantity(content: list) -> Any:
    from astropy.units import Quantity

    return Quantity(*content[:2])


def _table(content: dict) -> Any:
    import pandas as pd

    return pd.DataFrame(content)


def _record(kind: Any) -> Callable[[dict], Any]:
    """Fields that a later release added are passed over."""
    names = {field.name for field in dataclasses.fields(kind)}
    return lambda content: kind(**{key: content[key] for key in content if key in names})


_BUILDERS: dict[str, Callable[[Any], Any]] = {
    "$float": lambda text: math.nan if text == "nan" else float(text),  # one NaN equals itself
    "$tuple": tuple,
    "$dict": dict,
    "$array": _array,
    "$scalar": lambda content: _array([content[0], [], [content[1]]])[()],
    "$quantity": _quantity,
    "$table": _table,
    "$Periodogram": lambda content: Periodogram(*content),
    **{tag: _record(kind) for tag, kind in _RECORDS.items()},
}


def is_estimator(value: Any) -> bool:
    return hasattr(value, "get_params") and not isinstance(value, type)


def encode_estimator(estimator: Any, where: str, fallback: Fallback) -> Any:
    """An estimator's class name and all its parameters, so that changed defaults do not matter."""
    params = {
        name: encode(value, f"{where}.{name}", fallback)
        for name, value in estimator.get_params(deep=False).items()
    }
    return {"$estimator": {"class": type(estimator).__name__, "params": params}}


def describe(value: Any, where: str = "pipeline", depth: int = 0) -> Any:
    """Like `encode`, for the record only: it takes anything, and is the same in every process."""

    def fallback(item: Any, place: str) -> Any:
        if is_estimator(item):
            encoded = encode_estimator(item, place, fallback)
            if digest := getattr(item, "_model_digest", None):
                encoded["$estimator"]["fitted model"] = digest
            return encoded
        name = getattr(item, "__qualname__", type(item).__qualname__)
        if hasattr(item, "__code__"):
            code = item.__code__
            digest = hashlib.sha256(code.co_code + repr(code.co_names).encode()).hexdigest()[:12]
            cells = [cell.cell_contents for cell in item.__closure__ or ()]
            state: Any = [digest, code.co_consts, item.__defaults__, cells]
        elif hasattr(item, "keywords") and hasattr(item, "func"):
            state = [item.func, item.args, item.keywords]
        else:
            state = None if isinstance(item, type) else getattr(item, "__dict__", None)
        return {"object": name, "state": describe(state, place, depth + 1) if depth < 3 else None}

    return encode(value, where, fallback)


def incomparable(value: Any, ignored: tuple[str, ...] = ()) -> list[str]:
    """The places that `describe` cannot vouch for: functions, objects, and what was fitted."""
    places = []

    def fallback(item: Any, place: str) -> Any:
        if place.rpartition(".")[2] in ignored:
            return None
        if getattr(item, "_model_digest", None):  # which stands for its classifier
            return encode(item.features, f"{place}.features", fallback)
        if is_estimator(item) and not any(name.endswith("_") for name in vars(item)):
            return encode_estimator(item, place, fallback)
        places.append(place)
        return None

    encode(value, "pipeline", fallback)
    return places


def check_version(found: Any, newest: int, what: str) -> None:
    """Refuse what a later release wrote, rather than misread it."""
    if not isinstance(found, int) or found < 1:
        raise ValueError(f"the {what} has no valid format version (got {found!r}).")
    if found > newest:
        raise ValueError(
            f"the {what} has format version {found}, and this release of wotan_sk reads up to"
            f" {newest}. Upgrade wotan_sk."
        )
