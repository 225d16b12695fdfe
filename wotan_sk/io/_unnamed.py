"""Columns without names: what their values settle, and a question for what they do not."""

import numpy as np

from .._core.sampling import white_noise
from .._utils.statistics import robust_std
from .._utils.typing import Floats
from .._utils.warnings import warn
from ._table import Column, Table


def guess_time(table: Table, taken: list[Column]) -> Column:
    """The first free column, after a row index if there is one."""
    free = [column for column in table.columns if not any(column is other for other in taken)]
    if len(free) + len(taken) > 2 and len(free) > 1 and _is_index(free[0]) and _is_ordered(free[1]):
        return free[1]
    if not free or not _is_ordered(free[0]):
        if free:
            free[0].checked()
        raise ValueError(
            "its columns have no names that say which is time, and the first is not in order."
            " Give time_column, counting from 0."
        )
    return free[0]


def guess_flux(table: Table, time: Column, magnitudes: bool | None) -> Column:
    """The column after time, unless other columns could as well be meant."""
    rest = table.after(time)
    if not rest:
        raise ValueError("no column follows time. Give flux_column, counting from 0.")
    flux = rest[0]
    values = _finite(flux.numbers())
    with_errors = len(rest) > 1 and _are_errors(rest[1], flux)
    if len(rest) > 2 and not (with_errors or magnitudes is not None or _is_normalised(values)):
        raise ValueError(
            f"it has {len(table.columns)} columns without names. Say which holds the brightness"
            " with flux_column (counting from 0), and with magnitudes whether it is in magnitudes"
            " (True) or linear flux (False)."
        )
    unused = [column.name for column in rest[1 + with_errors :]]
    if unused:
        warn(
            "unnamed columns",
            f"took {time.name} as time and {flux.name} as brightness, and left out"
            f" {', '.join(unused[:5])}, which cannot be told to be errors. Give flux_column and"
            " flux_err_column to settle it.",
        )
    return flux


def guess_errors(table: Table, flux: Column) -> Column | None:
    return next((c for c in table.after(flux)[:1] if _are_errors(c, flux)), None)


def refuse_possible_magnitudes(flux: Column) -> None:
    """Magnitudes read as flux would turn every transit upside down."""
    values = _finite(flux.numbers())
    if len(values) == 0 or _is_normalised(values):
        return
    level = float(np.median(values))
    physical_units = values.min() > 0 and values.max() < 1e-4
    if abs(level) < 30 and robust_std(values) < 3 and not physical_units:
        raise ValueError(
            f"{flux.name} has no name and values near {level:.4g}, which may be magnitudes or"
            " flux. Give magnitudes=True or magnitudes=False."
        )


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _numbers(column: Column) -> Floats:
    """The finite values, none for a column of text."""
    return np.empty(0) if column.problem else _finite(np.asarray(column.values).astype(float))


def _is_normalised(values: Floats) -> bool:
    return len(values) > 0 and bool(0.8 < np.median(values) < 1.2)


def _is_index(column: Column) -> bool:
    values = _numbers(column)
    return len(values) > 0 and bool(np.all(values % 1 == 0) and np.all(np.diff(values) > 0))


def _is_ordered(column: Column) -> bool:
    """Rising or falling throughout, but for a few jumps between nights or sectors."""
    values = _numbers(column)
    steps = np.diff(values)
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return len(values) == 1 or bool(up + down > 0 and min(up, down) <= 0.1 * (up + down))


def _are_errors(column: Column, flux: Column) -> bool:
    """Positive, of the size of the scatter, and not just the brightness in another form."""
    errors, values = _numbers(column), _finite(flux.numbers())
    if len(errors) == 0 or len(values) == 0 or errors.min() < 0:
        return False
    size, noise, level = np.median(errors), white_noise(values), abs(np.median(values))
    is_flag = np.all(errors % 1 == 0) and errors.min() == 0
    is_twin = abs(size - level) < 0.2 * level and noise < 0.3 * level
    return not (is_flag or is_twin) and bool(noise / 10 < size < 30 * noise)
