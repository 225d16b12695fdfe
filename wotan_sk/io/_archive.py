"""Which rows of the archive's answer are the star that was asked for, each cadence once."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

from .._core.header import catalogue_name
from .._utils.units import is_missing

# Those that `read` knows, the best for transits first.
_AUTHORS = (
    *("Kepler", "K2", "SPOC", "TESS-SPOC", "QLP", "EVEREST", "K2SFF", "K2SC", "TGLC"),
    *("GSFC-ELEANOR-LITE", "CDIPS", "TASOC", "PATHOS", "K2VARCAT"),
)
_CATALOGUES = {"Kepler": "KIC", "K2": "EPIC", "TESS": "TIC"}
_SHORTEST = 100.0  # seconds; shorter exposures make far larger files, and find no more planets
_SAME_PLACE = 1.0  # arcseconds within which two distances do not tell stars apart
_MOST_DIGITS = 11  # of a number in a mission's catalogue; a longer one is Gaia's


class Offer(NamedTuple):
    """One light curve that the archive has."""

    row: int
    season: str  # such as "TESS Sector 01" or "K2 Campaign 10a"
    mission: str
    number: int | None  # of its sector, quarter or campaign; None if it covers many
    part: str  # which half of a split campaign, or which month of a quarter; else empty
    author: str
    exposure: float
    distance: float
    target: str  # the star's number in the mission's catalogue, or else what the archive calls it

    @property
    def rank(self) -> tuple[int, bool, float, int]:
        """What to sort by, so that the best product comes first."""
        place = _AUTHORS.index(self.author) if self.author in _AUTHORS else len(_AUTHORS)
        return place, self.exposure < _SHORTEST, self.exposure, self.row

    @property
    def is_identified(self) -> bool:
        return self.target.startswith(f"{_CATALOGUES.get(self.mission)} ")


def offers_in(table: Any) -> list[Offer]:
    """Return the rows of lightkurve's search."""
    rows = ({name: row[name] for name in table.colnames} for row in table)
    return [_offer(index, row) for index, row in enumerate(rows)]


def _offer(index: int, row: dict[str, Any]) -> Offer:
    season, author, file = str(row["mission"]), str(row["author"]), row.get("productFilename", "")
    mission, label = season.split()[0], re.search(r" (\d+)([a-z]?)$", season)
    number, part = (int(label[1]), label[2]) if label else (None, "")
    if label is None and mission == "K2" and not is_missing(row.get("sequence_number")):
        number = int(row["sequence_number"])  # lightkurve leaves a 0 out of the label
        season = f"{season.strip()} {number:02d}"
    exposure = float(row["exptime"])
    if mission == "Kepler" and author != "Kepler":  # the community's products join all quarters
        number = None
    elif mission == "Kepler" and exposure < _SHORTEST:
        part = str(file)
    target = str(row.get("target_name", "")).strip()
    if target.isdigit() and len(target) <= _MOST_DIGITS and mission in _CATALOGUES:
        target = f"{_CATALOGUES[mission]} {int(target)}"
    target = catalogue_name(target) or catalogue_name(str(file)) or target
    distance = float(row.get("distance", 0.0))
    return Offer(index, season.strip(), mission, number, part, author, exposure, distance, target)


def number_asked_for(name: str) -> str | None:
    """Return a name as "KIC 123" or the like, if all of it is a number in a mission's catalogue."""
    spelled = re.sub(r"^tess", "TIC", name.strip(), flags=re.IGNORECASE)
    return catalogue_name(spelled) if re.fullmatch(r"[A-Za-z]+[-_ ]?\d+", spelled) else None


def of_one_star(offers: list[Offer], name: str) -> list[Offer]:
    """Return the offers of the star with this name, or raise if several stars may be meant.

    A search by position also gives the neighbours whose pixels cover it, all at a distance of 0.
    """
    asked, chosen = number_asked_for(name), []
    for mission in dict.fromkeys(offer.mission for offer in offers):
        own = [offer for offer in offers if offer.mission == mission]
        is_its_number = asked and asked.startswith(f"{_CATALOGUES.get(mission)} ")
        if is_its_number and any(offer.is_identified for offer in own):
            chosen += [offer for offer in own if offer.target == asked]
            continue
        nearest = min(offer.distance for offer in own)
        own = [offer for offer in own if not offer.distance > nearest + _SAME_PLACE]
        stars = {offer.target for offer in own if offer.is_identified}
        if len(stars := stars or {offer.target for offer in own}) > 1:
            raise ValueError(
                f"{mission} has light curves of several stars at the position of {name}:"
                f" {', '.join(sorted(stars))}. Fetch the one that you mean by its number."
            )
        chosen += [offer for offer in own if offer.target in stars]
    if not chosen:
        others = ", ".join(sorted({offer.target for offer in offers}))
        raise ValueError(f"The archive has no light curve of {name}, only of {others} beside it.")
    return chosen


def each_cadence_once(offers: list[Offer]) -> list[Offer]:
    """Return the best product of each sector, quarter or campaign, in the order of time.

    A product of many quarters is taken only where a mission has no other.
    """
    numbered = {offer.mission for offer in offers if offer.number is not None}
    seasons = defaultdict[tuple[str, int], list[Offer]](list)
    for offer in sorted(offers, key=lambda offer: offer.rank):
        if offer.number is not None or offer.mission not in numbered:
            seasons[offer.mission, offer.number or 0].append(offer)
    chosen = []
    for _, ranked in sorted(seasons.items()):
        # Some authors split a campaign that others keep whole.
        parts = {offer.part: offer for offer in reversed(ranked) if offer.part}
        chosen += [parts[part] for part in sorted(parts)] if ranked[0].part else ranked[:1]
    return chosen
