"""From a path to a table: the size limit, gzip, and the format that the content shows."""

import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._utils.units import is_instance
from .._utils.warnings import ignoring
from ._aavso import report_parameters, report_table
from ._cells import MISSING, filled, read_csv, split
from ._fits import fits_table
from ._lines import Lines, decode, in_plain_characters
from ._stored import CSV_MARK, ECSV_KEY
from ._table import Column, Table
from ._text import text_table

MAX_BYTES = 512 * 2**20
_PART = 2**20  # characters that astropy parses at once, for which it needs 20 times the memory
# What comes before the rows: comments and a line of names, or keywords and the lines between bars.
_HEADERS = {"ecsv": r"(?:#.*\n|\s*\n)*+.*\n", "ipac": r"(?:[\\|].*\n|\s*\n)*+"}
_ARCHIVES = {b"PK\x03\x04": "a zip archive or a spreadsheet", b"\xd0\xcf\x11\xe0": "a spreadsheet"}


def open_table(path: Path, wanted: tuple[str, ...]) -> Table:
    """The table in a file. `wanted` holds the column names that the user gave."""
    content = _content(path)
    if content.startswith(b"SIMPLE  ="):
        return fits_table(content)
    if content.startswith(b"PAR1"):
        return _parquet_table(content)
    if content[:4] in _ARCHIVES:
        raise ValueError(f"it is {_ARCHIVES[content[:4]]}. Unpack it, or save it as CSV.")
    text = decode(content)
    del content
    if text.isspace() or not text:
        raise ValueError("the file is empty.")
    if text.startswith("# %ECSV"):
        return _ecsv_table(text, wanted)
    if _is_ipac(text):
        return _astropy_table(text, "ipac")
    if text.startswith(CSV_MARK):
        return _own_csv_table(text)
    if stated := report_parameters(text):
        return report_table(text, stated, wanted)
    return text_table(text, wanted)


def open_catalogue(source: Any) -> Table:
    """Return a table that is no light curve: from a file with a line of names, or from memory."""
    if hasattr(source, "colnames"):
        return _from_astropy(source)
    if is_instance(source, "pandas", "DataFrame"):
        frame = source if source.index.name is None else source.reset_index()
    elif not isinstance(source, str | os.PathLike):
        raise ValueError(f"it must be a file or a DataFrame; got {type(source).__name__}.")
    else:
        path = Path(source).expanduser()
        is_binary = (content := _content(path)).startswith((b"SIMPLE  =", b"PAR1", *_ARCHIVES))
        if is_binary or (text := decode(content)).startswith("# %ECSV") or _is_ipac(text):
            return open_table(path, ())
        frame = _catalogue_frame(text)
    return Table([Column(str(name), cells.to_numpy()) for name, cells in frame.items()])


def _catalogue_frame(text: str) -> Any:
    """Return the DataFrame of delimited text. Any title above its line of names is passed over."""
    rows = list(Lines.without_comments(in_plain_characters(text)))
    if not rows:
        raise ValueError("the file is empty.")
    separator = next((mark for mark in "\t;|," if mark in rows[-1].text), " ")
    widths = [filled(split(row.text, separator)) for row in rows]
    first = next((place for place, width in enumerate(widths) if width > 1), 0)
    for row, width in zip(rows[first:], widths[first:], strict=True):
        if width > widths[first] or (separator == " " and width < widths[first]):
            raise ValueError(
                f"line {row.number} does not have the {widths[first]} cells of the header."
            )
    table = "\n".join(row.text for row in rows[first:])
    decimal = "," if separator != "," and re.search(r"\d,\d", table) else "."
    options = {"sep": separator.replace(" ", r"\s+"), "decimal": decimal, "na_values": MISSING}
    return read_csv(table, index_col=False, skipinitialspace=True, **options)


def _content(path: Path) -> bytes:
    if path.is_dir():
        os.scandir(path).close()  # a folder that may not be listed says so
        raise ValueError(
            "it is a folder. Read its files one by one, or pass a list of one star's files."
        )
    too_large = ValueError(
        f"it holds more than the limit of {MAX_BYTES // 2**20} MiB, far more than a light curve."
        " If it is a pixel file, extract the light curve; if it holds many stars, split it."
    )
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise too_large
    with path.open("rb") as file:
        # Reading in pieces also bounds what a pipe or a small gzip file can deliver.
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        content = io.BytesIO()
        try:
            while piece := stream.read(2**22):
                if content.write(piece) and content.tell() > MAX_BYTES:
                    raise too_large
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise ValueError(f"the gzip file is truncated or damaged ({error}).") from None
    return content.getvalue()


def _is_ipac(text: str) -> bool:
    """Keywords, then names between bars, then rows without bars."""
    return bool(re.match(r"(?:\\[^\n]*+\n|[ \t]*+\n)*+(?:\|[^\n]*+\n)++\s*+[^|\n]++(?:\n|$)", text))


def _own_csv_table(text: str) -> Table:
    record, _, rows = text.partition("\n")
    record, frame = record.removeprefix(CSV_MARK), read_csv(rows)
    return Table([Column(name, frame[name].to_numpy()) for name in frame], record=record)


def _ecsv_table(text: str, wanted: tuple[str, ...]) -> Table:
    system = re.search(r"^#.*\bformat: (btjd|bkjd)\b", text, re.MULTILINE)
    if system is None:
        return _astropy_table(text, "ecsv")
    # Astropy knows these two time formats only once lightkurve has been imported.
    table = text_table(text, wanted)
    table.columns = [c._replace(unit=system[1]) if c.key == "time" else c for c in table.columns]
    return table


def _astropy_table(text: str, kind: str) -> Table:
    from astropy.io import ascii
    from astropy.table import vstack
    from astropy.units import UnitsWarning

    try:
        with ignoring(category=UnitsWarning):
            # A list of lines, because astropy may take a string for a path or a URL.
            parts = [ascii.read(lines, format=kind, guess=False) for lines in _in_parts(text, kind)]
        table = vstack(parts, metadata_conflicts="silent") if len(parts) > 1 else parts[0]
        table.meta = parts[0].meta
    except (ValueError, TypeError, KeyError, IndexError) as error:
        raise ValueError(f"it is not a valid {kind.upper()} table: {error}") from None
    entries = table.meta.get("keywords", {}) if kind == "ipac" else {}
    keywords = {key: entry["value"] for key, entry in entries.items()}
    header = {str(key).upper(): value for key, value in {**table.meta, **keywords}.items()}
    return Table(_from_astropy(table).columns, header, record=table.meta.get(ECSV_KEY))


def _from_astropy(table: Any) -> Table:
    """Return the columns of an astropy table."""
    columns = [
        Column(name, _without_unit(values), str(getattr(values, "unit", None) or ""))
        for name, values in table.columns.items()
    ]
    return Table(columns)


def _in_parts(text: str, kind: str) -> Iterator[list[str]]:
    """Yield the header with one stretch of rows after another; astropy holds each cell as text."""
    header = re.match(_HEADERS[kind], text)
    start = head = header.end() if header else 0
    while True:
        end = text.find("\n", start + _PART) + 1 or len(text)
        yield (text[:head] + text[start:end]).split("\n")
        if not text[(start := end) : end + _PART].strip():
            return


def _without_unit(values: Any) -> Any:
    """The bare values of a column; a Time stays one."""
    return values.value if hasattr(values, "unit") else values


def _parquet_table(content: bytes) -> Table:
    import pandas as pd

    try:
        frame = pd.read_parquet(io.BytesIO(content), engine="pyarrow")
    except ImportError:
        raise ImportError("Reading Parquet needs pyarrow: pip install pyarrow") from None
    except (OSError, ValueError) as error:
        raise ValueError(f"the Parquet file is truncated or damaged ({error}).") from None
    if frame.index.name is not None:
        frame = frame.reset_index()
    columns = [
        Column(str(name), np.asarray(cells, dtype=str) if cells.dtype.kind == "O" else cells)
        for name, cells in frame.items()
    ]
    return Table(columns, {str(key).upper(): value for key, value in frame.attrs.items()})
