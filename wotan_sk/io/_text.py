"""Delimited text as people save it: find the separator, the header and the rows."""

import re
from collections import defaultdict

import numpy as np

from ._cells import ISO_DATE, MISSING, NUMBER, Layout, columns_of, filled, split
from ._lines import Line, Lines, in_plain_characters, is_comment
from ._names import is_brightness, is_time
from ._table import Table, key_of

SEPARATORS = (";", "\t", ",", "|", " ")
_SAMPLE = 100  # lines from the middle, and as many from the end, which show the layout
_MOST_ABOVE = 200  # lines above the rows, among which the header is sought
# Also what only resembles a value, so that its row counts as data and gets a precise error.
_LOOKS_NUMERIC = r"[<>]?[-+]?\d[-\d.,:/'T]*\d( \d+:[\d:]+)?|[-+]?\d{1,3}( \d{3})+[.,]\d+"
_VALUE = re.compile(f"{NUMBER.pattern}|{ISO_DATE.pattern}|{_LOOKS_NUMERIC}", re.I)


def text_table(
    text: str,
    wanted: tuple[str, ...] = (),
    separators: tuple[str, ...] = SEPARATORS,
    unstated: tuple[str, ...] = (),
) -> Table:
    """Return the table in `text`, whose cells one of `separators` divides.

    Names in `wanted` mark a line as the header, as the usual ones do. `unstated` are the names
    that a format gives the columns if no line does.
    """
    bare = Lines.without_comments(text := in_plain_characters(text))
    sample = [*bare[-_SAMPLE:], *bare[len(bare) // 2 :][:_SAMPLE]]
    layout = _sniff([line.text for line in sample], separators)
    first = next(place for place, line in enumerate(bare) if _is_row(line.text, layout))
    header, names, units = _find_header(bare.line(first).above(_MOST_ABOVE), layout, wanted)
    rows = _rows(bare, header, first, layout)
    last = rows.line(-1)
    is_short = len(split(last.text, layout.separator)) < layout.width
    if is_short and text.endswith(last.text) and len(rows) > 1:
        raise ValueError(f"it ends in the middle of line {last.number}. Is it truncated?")
    names = names or list(unstated)
    width = max(layout.width, len(names))
    labels = names + [f"col{index}" for index in range(len(names), width)]
    columns = columns_of(rows, layout._replace(width=width), labels)
    columns = [column._replace(unit=units.get(index, "")) for index, column in enumerate(columns)]
    return Table(columns, named=bool(names))


def _sniff(sample: list[str], separators: tuple[str, ...]) -> Layout:
    """The separator that turns the largest share of these lines into values."""
    best, best_share = None, 0.0
    for separator in separators:
        lines = [split(text.partition(" #")[0], separator) for text in sample]
        rows = [cells for cells in lines if sum(map(_is_value, cells)) >= 2]
        if not rows:
            continue
        votes: defaultdict[int, float] = defaultdict(float)
        for cells in rows:  # a title with some numbers in it counts for little
            votes[len(cells)] += (sum(map(_is_value, cells)) / filled(cells)) ** 2
        usual = max(votes, key=votes.__getitem__)
        width = usual if separator == " " else min(usual, max(map(filled, rows)))
        values = [(i, cell) for cells in rows for i, cell in enumerate(cells) if _is_value(cell)]
        covered = sum(len(cell) + 1 for _, cell in values)
        whole = sum(len(cell) + 1 for cells in lines for cell in cells if cell)
        if covered / whole > best_share + 1e-9:
            commas = any("," in cell and NUMBER.fullmatch(cell) for _, cell in values)
            numeric = frozenset(index for index, _ in values if index < width)
            best = Layout(separator, width, numeric, "," if commas else ".")
            best_share = covered / whole
    if best is None:
        raise ValueError("found no rows with at least two numbers, for time and flux.")
    return best


def _is_value(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell))


def _is_row(text: str, layout: Layout) -> bool:
    cells = split(text.partition(" #")[0], layout.separator)
    found = [cells[index] for index in layout.numeric if index < len(cells)]
    values = sum(map(_is_value, found))
    return values >= 2 or (values == 1 < len(found) == 1 + sum(c in MISSING for c in found))


def _spellings(text: str, separator: str) -> list[list[str]]:
    """The ways to cut a line into names; a header need not use the separator of the rows."""
    text = text.lstrip().lstrip("#%!/\\") if is_comment(text) else text
    words = re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]]|\s+-\s+\d[\d.]+)*', text)
    ways = [split(text, other) for other in (separator, *SEPARATORS) if other != " "]
    return [*ways, [word.strip('"') for word in words], re.split(r"\s{2,}", text.strip())]


def _find_header(
    above: list[Line], layout: Layout, wanted: tuple[str, ...]
) -> tuple[Line | None, list[str], dict[int, str]]:
    """The nearest line above the rows that names the columns, its names, and their units."""
    keys = set(map(key_of, wanted))
    for position in reversed(range(len(above))):
        line = above[position]
        for cells in _spellings(line.text, layout.separator):
            names = cells[: max(filled(cells), layout.width)]
            known = [is_time(n) or is_brightness(n) or key_of(n) in keys for n in names]
            # Columns that are empty throughout leave a header wider than its rows.
            wider = layout.separator != " " and cells == split(line.text, layout.separator)
            if any(known) and (len(names) == layout.width or (wider and len(names) > layout.width)):
                below = [split(u.text, layout.separator) for u in above[position + 1 :][:1]]
                has_units = below and len(below[0]) == len(names)
                return line, names, dict(enumerate(below[0])) if has_units else {}
    return _unfamiliar_header(above[-1], layout) if above else (None, [], {})


def _unfamiliar_header(line: Line, layout: Layout) -> tuple[Line | None, list[str], dict]:
    names = split(line.text, layout.separator)
    if is_comment(line.text) or any(map(_is_value, names)):
        return None, [], {}
    if any(map(is_time, names)) and any(map(is_brightness, names)):
        if len(names) == layout.width - 1 and line.text.startswith('"'):
            return line, ["", *names], {}  # R leaves its row labels without a name
        raise ValueError(
            f"line {line.number} names {len(names)} columns, but the rows have {layout.width}."
            " Mend the header, or start it with # and give time_column and flux_column."
        )
    if layout.separator != " " and filled(names) == layout.width:
        return line, names[: layout.width], {}
    return None, [], {}


def _rows(bare: Lines, header: Line | None, first: int, layout: Layout) -> Lines:
    """Return the lines of data, without prose before and after them and without repeated headers.

    `first` is the place of the first whole row. Damaged ones before it stay, to get their error.
    """

    def has_values(line: Line) -> bool:
        return any(map(_is_value, split(line.text, layout.separator)))

    def is_damaged_row(line: Line) -> bool:
        if header is not None:
            return line.start > header.start and has_values(line)
        fits = len(split(line.text, layout.separator)) == layout.width
        return layout.separator != " " and fits and has_values(line)

    above, rows = bare[0 if header else max(first - 1, 0) : first], bare[first:]
    if header is not None:
        rows = rows.where(lambda line: line.text != header.text)
    rows = above.where(is_damaged_row) + rows
    while not has_values(rows.line(-1)):
        rows = rows[:-1]
    cells = [cell for cell in split(rows.line(0).text, layout.separator) if cell]
    numbered = cells == [str(index) for index in range(len(cells))] and header is None
    if numbered and len(rows) > 2 and _breaks_step(list(rows[:3]), layout):
        return rows[1:]  # the "0,1,2" that pandas writes for columns without names
    return rows


def _breaks_step(rows: list[Line], layout: Layout) -> bool:
    """Whether the first of three rows is out of step with the times of the other two."""
    try:
        a, b, c = (float(split(row.text, layout.separator)[0]) for row in rows)
    except ValueError:
        return True
    return not np.isclose(b - a, c - b, rtol=0.5)
