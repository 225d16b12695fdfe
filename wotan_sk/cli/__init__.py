"""The ``wotan-sk`` command. Commands import the library when they run, so that help is quick."""

from ._main import main

__all__ = ["main"]
