"""Keeping BLAS on one thread while a star is searched, fitted or vetted.

The matrices of one star are small. BLAS's further threads would spin for longer than a product
takes, so that a search would occupy every core and end no sooner.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController


class _SharedLimit:
    """The limit holds for the whole process, so only the last thread to finish may lift it."""

    def __init__(self) -> None:
        self._lock, self._holders, self._limit = Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._holders == 0:
                self._limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if self._holders == 0:
                    self._limit.close()


@cache
def _libraries() -> ThreadpoolController:
    """Looking through the loaded libraries takes as long as a search, so it is done once."""
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own)

    return ThreadpoolController()


one_blas_thread = _SharedLimit()
