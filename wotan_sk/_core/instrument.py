"""The columns that describe the instrument, and the names under which others keep them."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from .._utils.typing import Floats

# In lower case and without punctuation or what stands in brackets, best first.
_SPELLINGS = {
    "x": "x centroidcol momcentr1 centroidx xcentroid sapx xic xt1 poscorr1",
    "y": "y centroidrow momcentr2 centroidy ycentroid sapy yic yt1 poscorr2",
    "background": "background sapbkg bkg fluxbkg bgv sky skypixelt1",
    "airmass": "airmass amass secz",
}
STANDARD = tuple(_SPELLINGS)


def standard_columns(names: Iterable[str], numbers: Callable[[str], Floats]) -> dict[str, Floats]:
    """Those of `STANDARD` that a table has. `numbers` reads a column, or raises a ValueError."""
    keys = [(re.sub(r"[(\[].*?[)\]]|[^a-z0-9]", "", name.lower()), name) for name in names]
    found: dict[str, Floats] = {}
    for standard, spellings in _SPELLINGS.items():
        for name in (name for wanted in spellings.split() for key, name in keys if key == wanted):
            try:
                values = numbers(name)
            except ValueError:
                continue
            if np.isfinite(values).any():
                found[standard] = values
                break
    return found
