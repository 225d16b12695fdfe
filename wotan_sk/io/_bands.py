"""Tables whose rows were taken through several filters."""

import numpy as np

from .._utils.typing import Bools
from .._utils.warnings import warn
from ._table import Table

_KEYS = ("band", "filter", "filt", "passband", "filtercode")


def rows_of_band(table: Table, band: str | None) -> Bools:
    """The rows of one band. With None, all rows, and a warning if their bands differ."""
    column = next((c for c in table.columns if c.key in _KEYS), None)
    if column is None:
        if band is not None:
            raise ValueError(f"band={band!r} needs a column of filters; it has {table.listing()}.")
        return np.ones(len(table.columns[0].values), dtype=bool)
    labels = np.char.strip(np.asarray(column.values).astype(str))
    bands = np.unique(labels).tolist()
    if band is None:
        if len(bands) > 1:
            warn(
                "bands",
                f"rows of several bands ({', '.join(bands[:6])}) are mixed in one curve."
                f" Choose one with band={bands[0]!r}.",
            )
        return np.ones(len(labels), dtype=bool)
    if band not in bands:  # the letter case counts: R and r are different filters
        raise ValueError(f"it has no rows of band {band!r}, only of {', '.join(bands[:12])}.")
    return labels == band
