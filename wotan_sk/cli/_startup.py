"""What shortens the wait before a command's first result, and after its last."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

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


def prepare_search() -> None:
    """Say why the first run is slow, and start compiling. Call it before the large imports."""
    from .._kernels.ahead import compiled_ahead, is_ready

    if not is_ready():
        click.echo("Compiling the fast code. Only the first run waits for this.", err=True)
        click.get_current_context().with_resource(compiled_ahead())
        import_module("matplotlib.figure")  # for the sheets: later, the other core would be idle
