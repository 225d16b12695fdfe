"""The cells of delimited rows, as columns of numbers, dates or text."""

import csv
import io
import re
from typing import Any, NamedTuple

import numpy as np

from ._lines import Line, Lines
from ._names import in_magnitudes, is_brightness
from ._table import Column

NUMBER = re.compile(r"[-+]?(\d+([.,]\d+|\.)?|[.,]\d+)([ed][-+]?\d+)?|[-+]?inf(inity)?", re.I)
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?\s?(Z|[-+][\d:]+)?)?")
_LIMIT = r"\s*[<>]\s*[\d.,]+\s*"  # the AAVSO and ASAS-SN point the sign in opposite ways
MISSING = ["", "-", "--", "---", "?", "#N/A", "#NUM!", "#DIV/0!", "#VALUE!", "<NA>", "NaN", "NaT"]
MISSING += [
    spelled
    for word in ("nan", "-nan", "na", "n/a", "null", "none", "indef", "masked")
    for spelled in (word, word.upper(), word.title())
]


class Layout(NamedTuple):
    separator: str
    width: int
    numeric: frozenset[int]
    decimal: str


def split(text: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in _join_dates(text).split()]
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [text]
    return [cell.strip() for cell in cells]


def _join_dates(text: str) -> str:
    return re.sub(r"(\d{4}-\d\d-\d\d) (\d\d:)", r"\1T\2", text) if ":" in text else text


def filled(cells: list[str]) -> int:
    """The number of cells, not counting empty ones at the end."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def read_csv(content: str, **options: Any) -> Any:
    """Return pandas's table of a text, in which each number is exactly the one that was written."""
    import pandas as pd

    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):  # later ones are always exact
        options["float_precision"] = "round_trip"
    return pd.read_csv(io.BytesIO(content.encode(errors="replace")), **options)


def columns_of(rows: Lines, layout: Layout, names: list[str]) -> list[Column]:
    """Return the columns of some rows, under these names."""
    parts: list[list[Column]] = [[] for _ in names]
    limits = np.zeros(len(names), dtype=int)
    for batch in rows.batches():
        frame = _parse(batch, layout)
        for index, name in enumerate(names):
            is_limit = _are_limits(name, frame[index])
            cells = frame[index].mask(is_limit) if is_limit.any() else frame[index]
            parts[index].append(_column(name, cells, batch, layout))
            limits[index] += is_limit.sum()
    return [_joined(parts.pop(0))._replace(n_limits=count) for count in limits.tolist()]


def _joined(parts: list[Column]) -> Column:
    """Return one column from its parts. It is text if any part is, or if they are unlike."""
    import pandas as pd

    if len(parts) == 1:
        return parts[0]
    name, arrays = parts[0].name, [part.values for part in parts]
    problem = next((part.problem for part in parts if part.problem), None)
    dates = [values.dtype for values in arrays if values.dtype.kind == "M"]
    if dates and not problem:
        if all(values.dtype.kind == "M" or pd.isna(values).all() for values in arrays):
            arrays = [
                a if a.dtype.kind == "M" else np.full(len(a), "NaT", dates[0]) for a in arrays
            ]
        else:
            problem = f"column {name} has both dates and plain numbers."
    if problem:
        arrays = [np.where(pd.isna(values), "", values.astype(str)) for values in arrays]
    return Column(name, np.concatenate(arrays), problem=problem)


def _parse(rows: list[Line], layout: Layout) -> Any:
    """Return a DataFrame of the rows, or raise for one that has too many or too few cells."""
    separator, width = layout.separator, layout.width
    texts = [_without_remark(row.text, layout).rstrip(separator + " ") for row in rows]
    if separator == " ":
        texts = [_join_dates(text) for text in texts]
    for row, text in zip(rows, texts, strict=True):
        count = len(text.split()) if separator == " " else text.count(separator) + 1
        is_open = '"' in text and _leaves_quote_open(text, separator)
        if '"' in text and separator != " ":
            count = filled(split(text, separator))
        # Between spaces an empty cell leaves no trace, and would shift the later ones.
        if count > width or (count < width and separator == " ") or is_open:
            raise ValueError(
                f"line {row.number} ({row.text[:60]!r}) does not have the {width} cells of the"
                " other rows. Mend or remove it."
            )
    return read_csv(
        "\n".join(texts),
        sep=r"\s+" if separator == " " else separator,
        names=range(width),
        index_col=False,
        decimal=layout.decimal if separator != "," else ".",
        na_values=MISSING,
        keep_default_na=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
    )


def _without_remark(text: str, layout: Layout) -> str:
    """Return a row without a remark after " #". One that further cells follow is in a cell."""
    if " #" not in text:
        return text
    row = text.partition(" #")[0]
    cells, all_cells = (len(split(part, layout.separator)) for part in (row, text))
    is_in_cell = cells < layout.width <= all_cells or _leaves_quote_open(row, layout.separator)
    return text if is_in_cell and layout.separator != " " else row


def _leaves_quote_open(text: str, separator: str) -> bool:
    """Return whether a cell opens a quotation that has no end. Within a cell, " is plain text."""
    divider = r"\s" if separator == " " else re.escape(separator)
    opening = f'(?:^|(?<={divider})) *"'
    return bool(re.search(opening, re.sub(f'{opening}(?:[^"]|"")*+"', "", text)))


def _are_limits(name: str, cells: Any) -> Any:
    """Return which cells of a column only say that the star was fainter than some magnitude."""
    if cells.dtype.kind in "fiub" or not (
        is_brightness(name) and in_magnitudes(Column(name, None))
    ):
        return np.zeros(len(cells), dtype=bool)
    return cells.astype(str).str.fullmatch(_LIMIT, na=False).to_numpy(dtype=bool)


def _column(name: str, cells: Any, rows: list[Line], layout: Layout) -> Column:
    """Numbers or dates; for anything else the text, with the first cell that is at fault."""
    import pandas as pd

    if cells.dtype.kind in "fiub":
        return Column(name, cells.to_numpy())
    texts = cells.fillna("").astype(str).str.strip()
    missing = texts.isin(MISSING)
    dates = texts.str.fullmatch(ISO_DATE)
    if dates.any():
        stamps = pd.to_datetime(texts.where(dates), format="ISO8601", utc=True, errors="coerce")
        valid, values = stamps.notna(), stamps.dt.tz_localize(None).to_numpy()
    else:
        other_mark = "." if layout.decimal == "," else ","
        valid = texts.str.fullmatch(NUMBER) & ~texts.str.contains(other_mark, regex=False)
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
