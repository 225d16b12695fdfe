"""What a file says about the length of its exposures."""

import numpy as np

from .._core.header import SAME_LENGTH, binned_exposure
from .._core.sampling import cadence
from .._utils.statistics import median
from .._utils.typing import Floats
from ._table import Table

_SECOND = 1 / 86400
# Seconds. EXPOSURE is left out: in the missions' files it is the sum over all cadences.
_KEYWORDS, _COLUMNS = ("TEXPTIME", "EXPTIME"), ("exptime", "exposuretime", "texp")


def exposure_of(table: Table, time: Floats) -> float | None:
    """The exposure in days, if the file states one that holds for all its rows."""
    step = cadence(np.sort(time))
    if table.number("TIMEDEL") is not None:
        return binned_exposure(table.header, step)
    seconds = next(filter(None, map(table.number, _KEYWORDS)), None)
    column = next((c for c in table.columns if c.key in _COLUMNS and not c.problem), None)
    if column is not None and np.asarray(column.values).dtype.kind in "iuf":
        values = column.numbers()[np.isfinite(column.numbers())]
        seconds = (
            median(values)
            if len(values) and np.ptp(values) < SAME_LENGTH * median(values)
            else None
        )
    return (
        seconds * _SECOND if seconds and 0 < seconds * _SECOND < (1 + SAME_LENGTH) * step else None
    )
