"""Delimited text as people save it: find the separator, the header and the rows."""

import codecs
import csv
import io
import re
import unicodedata
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from .._utils.warnings import warn
from ._names import in_magnitudes, is_brightness, is_time
from ._table import Column, Table, key_of

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SEPARATORS = (";", "\t", ",", "|", " ")
_COMMENT = ("#", "%", "!", "//", "\\", '"#')
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d+|\.)?|[.,]\d+)([ed][-+]?\d+)?|[-+]?inf(inity)?", re.I)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?\s?(Z|[-+][\d:]+)?)?")
# Also what only resembles a value, so that its row counts as data and gets a precise error.
_LOOKS_NUMERIC = r"<?[-+]?\d[-\d.,:/'T]*\d( \d+:[\d:]+)?|[-+]?\d{1,3}( \d{3})+[.,]\d+"
_VALUE = re.compile(f"{_NUMBER.pattern}|{_ISO_DATE.pattern}|{_LOOKS_NUMERIC}", re.I)
_MISSING = ["", "-", "--", "---", "?", "#N/A", "#NUM!", "#DIV/0!", "#VALUE!", "<NA>", "NaN", "NaT"]
_MISSING += [
    spelled
    for word in ("nan", "-nan", "na", "n/a", "null", "none", "indef", "masked")
    for spelled in (word, word.upper(), word.title())
]
_LOOKALIKES = {"\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}


class _Line(NamedTuple):
    number: int
    text: str


class _Layout(NamedTuple):
    separator: str
    width: int
    numeric: frozenset[int]
    decimal: str


def decode(content: bytes) -> str:
    """The text with plain line ends, in the encoding that its first bytes show."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    head = content[:2000]
    for start, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if encoding is None and head[start::2].count(0) > 0.4 * len(head) > head.count(0) * 0.7:
            encoding = name
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page; only prose can come out wrong.
        text = content.decode(encoding or "cp1252", errors="replace")
    if "\0" in text:
        raise ValueError("it is neither FITS, Parquet nor text (gzipped or not).")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def text_table(text: str, wanted: tuple[str, ...] = ()) -> Table:
    """The table in `text`. Names in `wanted` mark a line as the header, as the usual ones do."""
    text = unicodedata.normalize("NFKC", text)  # full-width digits and unusual spaces
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    lines = [_Line(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"')]
    bare = [line for line in lines if not _is_comment(line.text)]
    layout = _sniff([line.text for line in bare[-100:] + bare[len(bare) // 2 :][:100]])
    start = next(line.number for line in bare if _is_row(line.text, layout))
    above = [line for line in lines[:start] if line.number < start]
    header, names, units = _find_header(above, layout, wanted)
    rows = _rows(bare, header, start, layout)
    last = _split(rows[-1].text, layout.separator)
    if len(last) < layout.width and text.endswith(rows[-1].text) and len(rows) > 1:
        raise ValueError(f"it ends in the middle of line {rows[-1].number}. Is it truncated?")
    frame = _parse(rows, layout._replace(width=max(layout.width, len(names))))
    labels = names or [f"col{index}" for index in frame]
    columns = [
        _column(label, frame[index], rows, layout)._replace(unit=units.get(index, ""))
        for index, label in enumerate(labels)
    ]
    return Table(columns, named=bool(names))


def _is_comment(text: str) -> bool:
    return text.lstrip().startswith(_COMMENT) and not text.startswith("#N/A")


def _split(text: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in _join_dates(text).split()]
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [text]
    return [cell.strip() for cell in cells]


def _join_dates(text: str) -> str:
    return re.sub(r"(\d{4}-\d\d-\d\d) (\d\d:)", r"\1T\2", text) if ":" in text else text


def _filled(cells: list[str]) -> int:
    """The number of cells, not counting empty ones at the end."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _sniff(sample: list[str]) -> _Layout:
    """The separator that turns the largest share of these lines into values."""
    best, best_share = None, 0.0
    for separator in _SEPARATORS:
        split = [_split(text.partition(" #")[0], separator) for text in sample]
        rows = [cells for cells in split if sum(map(_is_value, cells)) >= 2]
        if not rows:
            continue
        votes: defaultdict[int, float] = defaultdict(float)
        for cells in rows:  # a title with some numbers in it counts for little
            votes[len(cells)] += (sum(map(_is_value, cells)) / _filled(cells)) ** 2
        usual = max(votes, key=votes.__getitem__)
        width = usual if separator == " " else min(usual, max(map(_filled, rows)))
        values = [(i, cell) for cells in rows for i, cell in enumerate(cells) if _is_value(cell)]
        covered = sum(len(cell) + 1 for _, cell in values)
        whole = sum(len(cell) + 1 for cells in split for cell in cells if cell)
        if covered / whole > best_share + 1e-9:
            commas = any("," in cell and _NUMBER.fullmatch(cell) for _, cell in values)
            numeric = frozenset(index for index, _ in values if index < width)
            best = _Layout(separator, width, numeric, "," if commas else ".")
            best_share = covered / whole
    if best is None:
        raise ValueError("found no rows with at least two numbers, for time and flux.")
    return best


def _is_value(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell))


def _is_row(text: str, layout: _Layout) -> bool:
    cells = _split(text.partition(" #")[0], layout.separator)
    found = [cells[index] for index in layout.numeric if index < len(cells)]
    values = sum(map(_is_value, found))
    return values >= 2 or (values == 1 < len(found) == 1 + sum(c in _MISSING for c in found))


def _spellings(text: str, separator: str) -> list[list[str]]:
    """The ways to cut a line into names; a header need not use the separator of the rows."""
    text = text.lstrip().lstrip("#%!/\\") if _is_comment(text) else text
    words = re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]]|\s+-\s+\d[\d.]+)*', text)
    ways = [_split(text, other) for other in (separator, *_SEPARATORS) if other != " "]
    return [*ways, [word.strip('"') for word in words], re.split(r"\s{2,}", text.strip())]


def _find_header(
    above: list[_Line], layout: _Layout, wanted: tuple[str, ...]
) -> tuple[_Line | None, list[str], dict[int, str]]:
    """The nearest line above the rows that names the columns, its names, and their units."""
    keys = set(map(key_of, wanted))
    for position in reversed(range(max(len(above) - 200, 0), len(above))):
        line = above[position]
        for cells in _spellings(line.text, layout.separator):
            names = cells[: max(_filled(cells), layout.width)]
            known = [is_time(n) or is_brightness(n) or key_of(n) in keys for n in names]
            # Columns that are empty throughout leave a header wider than its rows.
            wider = layout.separator != " " and cells == _split(line.text, layout.separator)
            if any(known) and (len(names) == layout.width or (wider and len(names) > layout.width)):
                below = [_split(u.text, layout.separator) for u in above[position + 1 :][:1]]
                has_units = below and len(below[0]) == len(names)
                return line, names, dict(enumerate(below[0])) if has_units else {}
    return _unfamiliar_header(above[-1], layout) if above else (None, [], {})


def _unfamiliar_header(line: _Line, layout: _Layout) -> tuple[_Line | None, list[str], dict]:
    names = _split(line.text, layout.separator)
    if _is_comment(line.text) or any(map(_is_value, names)):
        return None, [], {}
    if any(map(is_time, names)) and any(map(is_brightness, names)):
        if len(names) == layout.width - 1 and line.text.startswith('"'):
            return line, ["", *names], {}  # R leaves its row labels without a name
        raise ValueError(
            f"line {line.number} names {len(names)} columns, but the rows have {layout.width}."
            " Mend the header, or start it with # and give time_column and flux_column."
        )
    if layout.separator != " " and _filled(names) == layout.width:
        return line, names[: layout.width], {}
    return None, [], {}


def _rows(bare: list[_Line], header: _Line | None, start: int, layout: _Layout) -> list[_Line]:
    """The lines of data, without prose before and after them and without repeated headers."""

    def has_values(line: _Line) -> bool:
        return any(map(_is_value, _split(line.text, layout.separator)))

    rows = [line for line in bare if line.number >= start]
    if header is not None:
        damaged = [line for line in bare[:start] if header.number < line.number < start]
        rows = [*filter(has_values, damaged), *(row for row in rows if row.text != header.text)]
    elif layout.separator != " ":
        damaged = [line for line in bare[:start] if line.number < start][-1:]
        fits = damaged and len(_split(damaged[0].text, layout.separator)) == layout.width
        rows = [*filter(has_values, damaged if fits else ()), *rows]
    while not has_values(rows[-1]):
        rows.pop()
    first = [cell for cell in _split(rows[0].text, layout.separator) if cell]
    numbered = first == [str(index) for index in range(len(first))] and header is None
    if numbered and len(rows) > 2 and _breaks_step(rows[:3], layout):
        del rows[0]  # the "0,1,2" that pandas writes for columns without names
    return rows


def _breaks_step(rows: list[_Line], layout: _Layout) -> bool:
    """Whether the first of three rows is out of step with the times of the other two."""
    try:
        a, b, c = (float(_split(row.text, layout.separator)[0]) for row in rows)
    except ValueError:
        return True
    return not np.isclose(b - a, c - b, rtol=0.5)


def _parse(rows: list[_Line], layout: _Layout) -> Any:
    import pandas as pd

    separator, width = layout.separator, layout.width
    texts = [row.text.partition(" #")[0].rstrip(separator + " ") for row in rows]
    if separator == " ":
        texts = [_join_dates(text) for text in texts]
    for row, text in zip(rows, texts, strict=True):
        count = len(text.split()) if separator == " " else text.count(separator) + 1
        if '"' in text and separator != " ":
            count = _filled(_split(text, separator))
        # Between spaces an empty cell leaves no trace, and would shift the later ones.
        if count > width or (count < width and separator == " ") or text.count('"') % 2:
            raise ValueError(
                f"line {row.number} ({row.text[:60]!r}) does not have the {width} cells of the"
                " other rows. Mend or remove it."
            )
    return pd.read_csv(
        io.StringIO("\n".join(texts)),
        sep=r"\s+" if separator == " " else separator,
        names=range(width),
        index_col=False,
        decimal=layout.decimal if separator != "," else ".",
        na_values=_MISSING,
        keep_default_na=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        float_precision="round_trip",
        low_memory=False,
    )


def _column(name: str, cells: Any, rows: list[_Line], layout: _Layout) -> Column:
    """Numbers or dates; for anything else the text, with the first cell that is at fault."""
    import pandas as pd

    if cells.dtype.kind in "fiub":
        return Column(name, cells.to_numpy())
    texts = cells.fillna("").astype(str).str.strip()
    missing = texts.isin(_MISSING)
    limits = texts.str.fullmatch(r"<\s*[\d.,]+")
    if limits.any() and is_brightness(name) and in_magnitudes(Column(name, None)):
        warn("limits", f"{limits.sum()} rows only say 'fainter than', and count as missing.")
        missing |= limits
    dates = texts.str.fullmatch(_ISO_DATE)
    if dates.any():
        stamps = pd.to_datetime(texts.where(dates), format="ISO8601", utc=True, errors="coerce")
        valid, values = stamps.notna(), stamps.dt.tz_localize(None).to_numpy()
    else:
        other_mark = "." if layout.decimal == "," else ","
        valid = texts.str.fullmatch(_NUMBER) & ~texts.str.contains(other_mark, regex=False)
        plain = texts.where(valid, "nan").str.replace(",", ".").str.replace("[dD]", "e", regex=True)
        values = np.array(plain.tolist(), dtype=float)
    faults = np.flatnonzero(~(valid | missing))
    if len(faults) == 0:
        return Column(name, values)
    problem = (
        f"line {rows[faults[0]].number} has {texts.iloc[faults[0]][:40]!r} in column {name}."
        f" Cells must be numbers (here with {layout.decimal!r} as the decimal mark, and without"
        " thousands separators), ISO dates such as 2020-03-09T14:50:41, or empty."
    )
    return Column(name, texts.to_numpy(dtype=str), problem=problem)
