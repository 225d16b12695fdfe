"""A star's candidates as a table."""

from html import escape
from typing import Any

from .summary import (
    JUDGED,
    OTHER_PERIODS,
    SEARCHED,
    VARYING_TIMES,
    in_words,
    own_figures,
    own_in_words,
    row_of,
)

_TEXTS = ("found_by", "verdict", "reasons", "aliases")
_UNITS = {"period": "d", "t0": "d", "duration": "d", "planet_radius": "earthRad"}
_UNITS |= {"ttv_amplitude": "d"}
_BRIEF = (
    *("Period (d)", OTHER_PERIODS, "Epoch (d)", VARYING_TIMES, "Depth (ppm)", "Radius (Earths)"),
    *("SNR", "False alarm"),
)


class Candidates(tuple):
    """The tuple in `LightCurve.candidates`, which prints and exports as a table.

    Examples
    --------
    >>> from wotan_sk import Candidate, LightCurve
    >>> found = Candidate(3.0, 1.0, 0.1, 1e-3, sde=9, snr=12, n_transits=8, verdict="planet")
    >>> print(LightCurve([0, 1], [1, 1], candidates=[found]).candidates)
       Verdict  Period (d)  Epoch (d)  Depth (ppm)  SNR
    0  planet   3.0000      1.0000     1000         12.0
    """

    __slots__ = ()

    def to_pandas(self) -> Any:
        """Return a row for each candidate.

        Returns
        -------
        pandas.DataFrame
            The fields of `Candidate` and of its `solution`, named as in a survey's
            ``candidates.csv``. Times are days, radii Earth's and densities solar. Figures of your
            own in `tests` come last.
        """
        import pandas as pd

        table = pd.DataFrame(list(map(row_of, self)), columns=[*SEARCHED, *JUDGED])
        kinds = {name: float for name in table if name not in _TEXTS}
        own = pd.DataFrame([own_figures(found, table.columns) for found in self], table.index)
        return table.astype(kinds | {"n_transits": int}).join(own)

    def to_table(self) -> Any:
        """Return the columns of `to_pandas`, with units.

        Returns
        -------
        astropy.table.Table
            Densities are in g/cm³. A candidate without a verdict has an empty one.
        """
        import numpy as np
        from astropy import units
        from astropy.table import Table

        solar_density = (1 * units.solMass / (4 / 3 * np.pi * units.solRad**3)).to("g / cm3")
        table = Table()
        for name, column in self.to_pandas().items():
            is_text = name in _TEXTS or column.dtype.kind not in "if"
            table[name] = np.array(column.fillna(""), str) if is_text else column.to_numpy()
            table[name].unit = _UNITS.get(name.removeprefix("fit_").removesuffix("_err"))
            if name in ("density", "density_err"):
                table[name] = column.to_numpy() * solar_density
        return table

    def _lines(self, sign: str) -> list[list[str]]:
        """The headings, and then the cells of each candidate."""
        rows = [{"Verdict": found.verdict or ""} | in_words(found, sign) for found in self]
        labels = [name for name in ("Verdict", *_BRIEF) if any(row.get(name) for row in rows)]
        cells = [[str(i), *(row.get(name, "") for name in labels)] for i, row in enumerate(rows)]
        own = list(map(own_in_words, self))
        for label in dict.fromkeys(name for words in own for name in words):
            labels.append(label)
            cells = [[*row, words.get(label, "")] for row, words in zip(cells, own, strict=True)]
        return [["", *labels], *cells]

    def __str__(self) -> str:
        if not self:
            return "No candidates"
        lines = self._lines("+-")
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        text = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        notes = [f"{i}: {' '.join(found.reasons)}" for i, found in enumerate(self) if found.reasons]
        return "\n".join(text + notes)

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str | None:
        if not self:
            return None
        headings, *rows = self._lines("±")
        if any(found.reasons for found in self):
            headings.append("Reasons")
            rows = [[*row, " ".join(c.reasons)] for row, c in zip(rows, self, strict=True)]
        body = "".join(_html_row("td", row) for row in rows)
        return f"<table><thead>{_html_row('th', headings)}</thead><tbody>{body}</tbody></table>"

    def __reduce__(self) -> tuple:
        return tuple, (tuple(self),)  # a curve wraps them again, so no pickle names this class


def _html_row(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
