"""A digest of a value that changes whenever anything changes that can affect a result."""

import dis
import hashlib
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import pairwise
from pickle import PicklingError
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib
import numpy as np

_PLAIN = (str, bytes, int, float, complex, type(None))
_ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD")
_CHANGING = ("append", "extend", "add", "update", "write")  # methods that change their object


def fingerprint(*values: Any) -> str:
    """Return the digest of values, their attributes, and the code of the user's own functions."""
    digest = hashlib.sha256()
    for part in _parts(values, ()):
        digest.update(len(part).to_bytes(8, "little") + part)
    return digest.hexdigest()


def _parts(value: Any, within: tuple[int, ...]) -> Iterator[bytes]:
    """Yield bytes that describe a value. `within` holds the ids of the values that contain it."""
    yield f"{type(value).__module__}.{type(value).__qualname__}".encode()
    if id(value) in within:
        yield str(within.index(id(value))).encode()
    elif isinstance(value, _PLAIN):
        yield repr(value).encode()
    elif type(value) is np.ndarray and value.dtype.kind in "biufc":
        yield from (f"{value.dtype}{value.shape}".encode(), value.tobytes())
    elif (contents := _contents(value)) is None:
        yield _digest_of_pickle(value).encode()
    else:
        yield str(len(contents)).encode()
        for item in contents:
            yield from _parts(item, (*within, id(value)))


def _digest_of_pickle(value: Any) -> str:
    """What cannot be pickled, such as a lock or an open file, is known by its place in memory."""
    try:
        return joblib.hash(value, "sha1")
    except (PicklingError, TypeError, AttributeError):
        return f"{value!r} at {id(value)}"


def _contents(value: Any) -> list[Any] | None:
    """Return the values that make up one; None if its pickle has to stand for it."""
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(map(fingerprint, value))
    if isinstance(value, ModuleType):
        return [value.__name__, str(getattr(value, "__version__", ""))]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, FunctionType | type):
        return _definition(value)
    if callable(value) and hasattr(value, "__wrapped__"):  # as under functools.cache or numba
        return [value.__wrapped__]
    if (
        _package(type(value)) == "wotan_sk"
        or hasattr(value, "get_params")
        or _is_users(type(value))
    ):
        state = getattr(value, "__dict__", None) or value.__getstate__() or {}
        if not isinstance(state, dict):
            return [type(value), state]
        kept = (key for key in sorted(state) if key != "n_jobs" and "_callback" not in key)
        return [type(value), {key: state[key] for key in kept}]  # the others change no result
    return None


def _definition(value: Any) -> list[Any]:
    """Return what defines a function or a class: a library's version, or the user's own code.

    The values that such code reads count too, but not those that it changes, such as a counter.
    """
    name = [value.__module__, value.__qualname__]
    if isinstance(value, type):
        if not _is_users(value):
            return [*name, sys.modules.get(_package(value))]
        own = vars(value)
        methods = (one.__code__ for one in own.values() if isinstance(one, FunctionType))
        changed = set().union(*(_changed(code, "STORE_ATTR") for code in methods))
        kept = (k for k in own if callable(own[k]) or not k.startswith(("__", "_abc", "_sklearn")))
        return [*name, value.__bases__, {key: own[key] for key in sorted(set(kept) - changed)}]
    code, cells = value.__code__, (cell.cell_contents for cell in value.__closure__ or ())
    read = dict(zip(code.co_freevars, cells, strict=True))
    if not _is_users(value):
        return [*name, read, sys.modules.get(_package(value))]
    used = (one.argval for one in _instructions(code) if one.opname == "LOAD_GLOBAL")
    read |= {key: value.__globals__[key] for key in used if key in value.__globals__}
    read = {key: read[key] for key in sorted(read.keys() - _changed(code))}
    attributes = {one.argval for one in _instructions(code) if one.opname in _ATTRIBUTE_LOADS}
    for module in [one for one in read.values() if isinstance(one, ModuleType) and _is_users(one)]:
        names = sorted(attributes & vars(module).keys() - _changed(code, "STORE_ATTR"))
        read |= {f"{module.__name__}.{key}": vars(module)[key] for key in names}
    return [*name, code, value.__defaults__, value.__kwdefaults__, read]


def _changed(code: CodeType, *stores: str) -> set[str]:
    """Return the names that a function assigns to or adds to; `stores` are further ways to."""
    names, steps = set(), list(_instructions(code))
    for index, (one, following) in enumerate(pairwise(steps)):
        is_assigned = one.opname in ("STORE_GLOBAL", "STORE_DEREF", *stores)
        is_added_to = following.opname.startswith("LOAD_") and following.argval in _CHANGING
        # In ``counts[key] += 1``, the counts and the key are copied before they are read.
        is_counted_in = [later.opname for later in steps[index + 2 : index + 4]] == ["COPY"] * 2
        if isinstance(one.argval, str) and (is_assigned or is_added_to or is_counted_in):
            names.add(one.argval)
    return names


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _package(value: Any) -> str:
    name = value.__name__ if isinstance(value, ModuleType) else value.__module__
    return str(name).partition(".")[0]


def _is_users(value: Any) -> bool:
    """Return whether a function, a class or a module is of no library that states a version."""
    package = _package(value)
    is_standard = package in sys.stdlib_module_names and package != "__main__"
    return not is_standard and not hasattr(sys.modules.get(package), "__version__")
