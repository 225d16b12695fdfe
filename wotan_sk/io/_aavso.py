"""Reports to the AAVSO, in which parameters such as ``#DELIM=,`` say what the rows hold."""

import re

from ._table import Column, Table
from ._text import SEPARATORS, text_table

_HEAD = 50_000  # characters, within which all parameters stand
# The fields that each type of report has, in the order that its format fixes.
_FIELDS = {
    "EXTENDED": "NAME DATE MAG MERR FILT TRANS MTYPE CNAME CMAG KNAME KMAG AMASS GROUP CHART NOTES",
    "VISUAL": "NAME DATE MAG COMMENTCODE COMP1 COMP2 CHART NOTES",
    "EXOPLANET": "DATE DIFF ERR",
}
_NAMED_SEPARATORS = {"comma": ",", "tab": "\t"}
_MEASUREMENTS = {"rflux": "flux", "rnflux": "flux", "dmag": "mag"}


def report_parameters(text: str) -> dict[str, str] | None:
    """Return the parameters of a report to the AAVSO; None for any other text."""
    pairs = re.findall(r"^# ?(\w+) *=(.*)$", text[:_HEAD], re.MULTILINE)
    stated = {key.upper(): value.strip() for key, value in pairs}
    return stated if stated.get("TYPE", "").upper() in _FIELDS else None


def report_table(text: str, stated: dict[str, str], wanted: tuple[str, ...]) -> Table:
    """Return the table of a report whose parameters are `stated`."""
    kind, separator = stated["TYPE"].upper(), stated.get("DELIM", "")
    separator = _NAMED_SEPARATORS.get(separator.lower(), separator)
    # A spreadsheet may have saved the rows with another separator than the stated one.
    separators = (separator, *SEPARATORS) if len(separator) == 1 else SEPARATORS
    table = text_table(text, wanted, separators, tuple(_FIELDS[kind].split()))
    system = stated.get("DATE_TYPE") or stated.get("DATE", "")
    table.columns = [c._replace(unit=system) if c.key == "date" else c for c in table.columns]
    table.header = {"OBJECT": stated.get("STAR_NAME"), "EXPTIME": stated.get("EXPOSURE_TIME")}
    if kind == "EXOPLANET":
        table.columns += _under_their_meanings(table, stated)
    return table


def _under_their_meanings(table: Table, stated: dict[str, str]) -> list[Column]:
    """Return the columns of an exoplanet report again, under the names that say what they hold."""
    measured = _MEASUREMENTS.get(stated.get("MEASUREMENT_TYPE", "").lower(), "")
    followed = [name.strip() for name in stated.get("DETREND_PARAMETERS", "").split(",")]
    names = [measured, measured and f"{measured}_err", *followed]
    taken = {column.key for column in table.columns}
    named = (c._replace(name=name) for c, name in zip(table.columns[1:], names, strict=False))
    return [column for column in named if column.key not in ("", *taken)]
