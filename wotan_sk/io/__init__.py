"""Read light curves from archive and observers' files, and write them back whole."""

from .._utils.pickles import publish
from ._read import read
from ._write import write

__all__ = ["read", "write"]


publish(globals())
