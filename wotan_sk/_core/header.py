"""What FITS keywords say about a star, whether they come from a file or through lightkurve."""

import math
import re
from collections.abc import Mapping
from typing import Any

from .star import SOLAR_GM, SOLAR_RADIUS_M

_MISSIONS = {"kepler": "Kepler", "k2": "K2", "tess": "TESS", "cheops": "CHEOPS"}
_CATALOGUE = re.compile(r"(?<![a-z])(tic|epic|kic|kplr|ktwo)[-_ ]?0*(\d+)", re.IGNORECASE)
_CATALOGUES = {"kplr": "KIC", "ktwo": "EPIC"}
# The missions' keywords, and then those of CDIPS and CHEOPS.
_STELLAR = {
    "radius": ("RADIUS", "TICRAD"),
    "mass": ("TICMASS",),
    "gravity": ("LOGG", "TICLOGG"),
    "teff": ("TEFF", "TICTEFF", "T_EFF"),
}
_FIRST_EPIC = 200_000_000
SAME_LENGTH = 0.2  # the share by which two exposures may differ and be the same


def number_in(header: Mapping[str, Any], keyword: str) -> float | None:
    """A header value, if it is a finite number."""
    try:
        value = float(header[keyword])
    except (KeyError, TypeError, ValueError):
        return None
    return value if math.isfinite(value) else None


def text_in(header: Mapping[str, Any], *keywords: str) -> str:
    """The first header value that is not blank."""
    values = (header.get(keyword) for keyword in keywords)
    texts = (str(value).strip() for value in values if isinstance(value, str | int))
    return next(filter(None, texts), "")


def stated_name(header: Mapping[str, Any]) -> str:
    return text_in(header, "OBJECT", "TARGNAME", "LABEL", "NAME")


def plain_name(name: Any) -> str:
    """Return a star's name without its letter case and spacing, to compare it with another."""
    return re.sub(r"[\s_]+|(?<=[a-z])-", "", str(name).casefold())


def header_facts(header: Mapping[str, Any], stated: str, file_name: str = "") -> dict[str, Any]:
    """Entries for `meta`. ``target`` is there only if the star is identified."""
    mission = text_in(header, "MISSION", "TELESCOP")
    mission = _MISSIONS.get(mission.lower(), mission)
    target = _catalogue_number(header, stated or file_name, mission) or stated
    radius, mass, gravity, teff = (_positive(header, keywords) for keywords in _STELLAR.values())
    if not mass and 0 < gravity < 10:
        mass = 10 ** (gravity - 2) * (radius * SOLAR_RADIUS_M) ** 2 / SOLAR_GM
    name = stated if stated and not stated.isdigit() else target if header else ""
    facts: dict[str, Any] = {"name": name, "target": target, "mission": mission}
    facts |= {"radius": radius, "mass": mass, "teff": teff}
    return {key: value for key, value in facts.items() if value}


def _positive(header: Mapping[str, Any], keywords: tuple[str, ...]) -> float:
    """Return the first positive value under these keywords, or 0."""
    values = (number_in(header, keyword) or 0 for keyword in keywords)
    return next((value for value in values if value > 0), 0)


def binned_exposure(header: Mapping[str, Any], cadence: float) -> float | None:
    """Days. The frames of a cadence are spread over all of it; binning leaves the keyword stale."""
    binned = number_in(header, "TIMEDEL")
    return (
        min(binned, cadence) if binned and abs(binned - cadence) < SAME_LENGTH * cadence else None
    )


def _catalogue_number(header: Mapping[str, Any], label: str, mission: str) -> str | None:
    # lightkurve writes the bare number, which the mission's catalogue explains.
    bare = label if label.isdigit() else ""
    tic = text_in(header, "TICID", "TIC_ID") or (bare if mission == "TESS" else "")
    if tic.isdigit() and int(tic):
        return f"TIC {int(tic)}"
    number = text_in(header, "KEPLERID") or (bare if mission in ("Kepler", "K2") else "")
    if number.isdigit() and int(number):
        return f"{'KIC' if int(number) < _FIRST_EPIC else 'EPIC'} {int(number)}"
    return catalogue_name(label)


def catalogue_name(label: str) -> str | None:
    """Return the TIC, KIC or EPIC number within a label, spelled as in "KIC 123"; or None."""
    match = _CATALOGUE.search(label)
    return match and f"{_CATALOGUES.get(match[1].lower(), match[1].upper())} {match[2]}"
