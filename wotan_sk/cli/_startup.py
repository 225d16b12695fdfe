"""What shortens the wait before a command's first result, and after its last."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

import click

_RARELY = (50_000, 2, 5)


@contextmanager
def rare_collections() -> Iterator[None]:
    """Imports make a million objects that last. Looking through them again and again takes 2 s."""
    usual = gc.get_threshold()
    gc.set_threshold(*_RARELY)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
        atexit.register(gc.freeze)


def announce_compiling() -> None:
    """Say why the first search is slow."""
    from .._kernels.events import correlate
    from .._kernels.jit import is_cached

    if not is_cached(correlate):  # every search needs this kernel
        click.echo("Compiling the fast code. Only the first run waits for this.", err=True)
