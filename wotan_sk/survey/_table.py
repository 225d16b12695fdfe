"""The table of a result folder's candidates, with the verdicts that comparing its stars changes."""

import math
from collections.abc import Iterator
from typing import Any

from ..vetting import Sighting, shared_reasons
from ._store import Store


class Table:
    """The rows are read from the folder on each pass, since there may be millions."""

    def __init__(self, store: Store) -> None:
        self.store = store
        sightings, names = [], set[str]()
        self.has_scores = False
        for row in store.candidates():
            sightings.append(_sighting(row))
            names.update(row.get("figures", ()))
            self.has_scores |= math.isfinite(row.get("score", math.nan))
        self.figures = sorted(names)  # the names of the user's own
        reasons = shared_reasons(sightings)
        self._shared = {index: reason for index, reason in enumerate(reasons) if reason}

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for index, row in enumerate(self.store.candidates()):
            if index in self._shared:
                reasons = f"{self._shared[index]} {row.get('reasons', '')}".strip()
                row |= {"verdict": "artefact", "reasons": reasons}
            yield row


def _sighting(row: dict[str, Any]) -> Sighting:
    """Rows from before verdicts existed have none stored."""
    if "sighting" in row:
        return Sighting(*row["sighting"])
    t0 = row["t0"] + (row["time_origin"] or 0.0)
    return Sighting(row["star"], row["period"], t0, row["duration"], row["n_transits"], ())
