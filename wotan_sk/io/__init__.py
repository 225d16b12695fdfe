"""Fetch light curves by name or read them from files, and write them back whole."""

from ._fetch import download as download
from ._fetch import fetch
from ._join import join
from ._open import open_catalogue as open_catalogue
from ._read import read
from ._table import Table as Table
from ._write import write

__all__ = ["fetch", "join", "read", "write"]
