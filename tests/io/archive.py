"""A stand-in for lightkurve's search, which offers files on disk."""

from types import SimpleNamespace

import numpy as np
from astropy.table import Table

COLUMNS = ("mission", "author", "exptime", "distance", "path")


class Found:
    def __init__(self, table):
        self.table = table

    def __len__(self):
        return len(self.table)

    def __getitem__(self, row):
        return Found(self.table[[row]])

    def download(self, download_dir=None):
        (path,) = self.table["path"]
        if not path:
            raise RuntimeError("Error in reading Data product cache/x.fits.\nIt may be corrupt.")
        return SimpleNamespace(meta={"FILENAME": str(path)})


def offer(monkeypatch, name, rows):
    """Let the search find `rows` of `COLUMNS` under this name, and nothing under any other."""
    table = Table(rows=[(*row[:4], str(row[4])) for row in rows], names=COLUMNS)

    def search(target, mission=None, author=None):
        kept = np.full(len(table), target == name)
        kept &= np.char.startswith(table["mission"], mission or "")
        return Found(table[kept & ((table["author"] == author) | (author is None))])

    monkeypatch.setattr("lightkurve.search_lightcurve", search)
