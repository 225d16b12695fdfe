"""Warnings, gathered over stars and threads so that a call gives at most one of a kind."""

import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from .shared import SharedContext


class WotanWarning(UserWarning):
    """The category of every warning that wotan_sk gives."""


class TooLargeError(ValueError):
    """A star needs more memory than a step may take."""


class Note(NamedTuple):
    """A warning that has not been given yet."""

    kind: str
    message: str
    star: str | None = None


_pending: ContextVar[list[Note] | None] = ContextVar("wotan_sk_warnings", default=None)


def warn(kind: str, message: str) -> None:
    """Give a warning now, or at the end of the call that is gathering them."""
    emit([Note(kind, message)])


@contextmanager
def gathered() -> Iterator[list[Note]]:
    """Hold back this thread's warnings in a list, to be passed to `emit` or dropped."""
    notes: list[Note] = []
    token = _pending.set(notes)
    try:
        yield notes
    finally:
        _pending.reset(token)


@contextmanager
def once_per_kind() -> Iterator[None]:
    """Merge the warnings given inside the block into one of each kind."""
    with gathered() as notes:
        yield
    emit(notes)


@contextmanager
def except_kind(kind: str) -> Iterator[None]:
    """Drop the warnings of one kind that are given inside the block."""
    with gathered() as notes:
        yield
    emit(note for note in notes if note.kind != kind)


def emit(notes: Iterable[Note]) -> None:
    """Hand notes to the enclosing call if it gathers them; else warn once for each kind."""
    pending = _pending.get()
    if pending is not None:
        pending.extend(notes)
        return
    kinds: dict[str, list[Note]] = {}
    for note in notes:
        kinds.setdefault(note.kind, []).append(note)
    told, is_worker = _told_in_this_search() if kinds else (set(), False)
    for kind, group in kinds.items():
        stars = list(dict.fromkeys(note.star for note in group if note.star))
        message = f"{stars[0]}: {group[0].message}" if stars else group[0].message
        if len(stars) > 1:
            more = f" and {len(stars) - 4} more" if len(stars) > 4 else ""
            message += f" Likewise {', '.join(stars[1:4])}{more}."
        if (key := message if is_worker else kind) not in told:
            warnings.warn(message, WotanWarning, stacklevel=_depth_of_caller())
            told.add(key)


def _told_in_this_search() -> tuple[set[str], bool]:
    """What the enclosing cross-validation has warned of so far, and whether this is its worker.

    The kinds are kept in its outermost call, and so are forgotten with it. A worker cannot tell one
    grid search from the next, so it keeps whole messages, in the outermost call of its thread.
    """
    frames = [frame for frame, _ in traceback.walk_stack(sys._getframe())][::-1]
    modules = [frame.f_globals.get("__name__", "") for frame in frames]
    first = next(
        (i for i, m in enumerate(modules) if m.startswith("sklearn.model_selection")), None
    )
    if first is None:
        return set(), False
    is_worker = any(module.startswith("joblib") for module in modules[:first])
    return frames[0 if is_worker else first].f_locals.setdefault(
        "__wotan_sk_told__", set()
    ), is_worker


def _depth_of_caller() -> int:
    """The stack level of the first frame outside this package and the libraries that call it."""
    inner = {"wotan_sk", "sklearn", "joblib", "contextlib"}
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in inner:
        frame, depth = frame.f_back, depth + 1
    return depth


_catching = SharedContext(warnings.catch_warnings)


@contextmanager
def ignoring(**which: Any) -> Iterator[None]:
    """Hide another library's warnings. It takes the arguments of `warnings.filterwarnings`."""
    with _catching():
        warnings.filterwarnings("ignore", **which)
        yield
