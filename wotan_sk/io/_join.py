"""Joining the files of one star."""

from pathlib import Path
from typing import Any

import numpy as np

from .._core.light_curve import LightCurve, name_of
from .._core.sampling import is_positive, stated_exposure
from .._utils.units import is_missing
from .._utils.warnings import warn

_VOUCH = "If they are one star, say so with name='...'."


def join(curves: list[LightCurve], paths: list[Path], vouched: bool) -> LightCurve:
    """One curve in time order, each part at a level of 1, on the time axis of the earliest."""
    zeros = _origins(curves, paths)
    starts = np.add(zeros, [np.nanmin(curve.time) for curve in curves])
    order = np.argsort(starts, kind="stable")
    curves, paths = [curves[i] for i in order], [paths[i] for i in order]
    origins = np.take(zeros, order)
    ends = np.maximum.accumulate(origins + [np.nanmax(curve.time) for curve in curves])
    overlaps = [paths[i + 1] for i in np.flatnonzero(starts[order][1:] <= ends[:-1])]
    if not vouched:
        _check_one_star(curves, paths, overlaps)
    if overlaps:
        warn("overlap", f"{overlaps[0]} overlaps an earlier file in time; all points were kept.")

    levels = _levels(curves, paths)
    time = np.concatenate([c.time + (o - origins[0]) for c, o in zip(curves, origins, strict=True)])
    by_time = np.argsort(time, kind="stable")
    level = np.repeat(levels, [len(curve) for curve in curves])[by_time]

    tables = [curve._table() for curve in curves]

    def column(name: str, filler: Any) -> Any:
        parts = [table.get(name) for table in tables]
        if all(part is None for part in parts):
            return None
        filled = [
            np.full(len(c), filler) if p is None else p for c, p in zip(curves, parts, strict=True)
        ]
        return np.concatenate(filled)[by_time]

    errors = column("flux_err", np.nan)
    meta = {key: value for curve in reversed(curves) for key, value in curve.meta.items()}
    if len({round(1e6 * (stated_exposure(curve) or 0)) for curve in curves}) > 1:
        meta.pop("exposure", None)  # each part's cadence then stands for its own
    return LightCurve(
        time[by_time],
        column("flux", np.nan) / level,
        None if errors is None else errors / level,
        mask=column("mask", False),
        trend=column("trend", np.nan),
        meta={**meta, "file": [str(path) for path in paths]},
        columns={name: column(name, np.nan) for curve in curves for name in curve.columns},
    )._evolve(_gain=column("gain", 1.0), _correction=column("correction", 1.0))


def _origins(curves: list[LightCurve], paths: list[Path]) -> list[float]:
    known = ["time_origin" in curve.meta for curve in curves]
    if any(known) and not all(known):
        raise ValueError(
            f"{paths[known.index(False)]} does not state its time origin, so it cannot be joined"
            f" to {paths[known.index(True)]}. Give time_origin, such as 'BTJD' or 'BKJD'."
        )
    return [curve.meta.get("time_origin", 0.0) for curve in curves]


def _check_one_star(curves: list[LightCurve], paths: list[Path], overlaps: list[Path]) -> None:
    stars = [_stated_star(curve) for curve in curves]
    stated = list(dict.fromkeys(filter(None, stars)))
    if len(stated) > 1:
        raise ValueError(
            f"The files are of different stars ({', '.join(stated[:4])}), and a list is joined"
            f" into one curve. Use [read(path) for path in paths]. {_VOUCH}"
        )
    if all(stars):
        return
    if overlaps:
        raise ValueError(
            f"{overlaps[0]} covers the same times as another file, so they seem to be of different"
            f" stars. Use [read(path) for path in paths]. {_VOUCH}"
        )
    warn("unnamed star", f"{paths[stars.index(None)]} was joined but names no star. {_VOUCH}")


def _stated_star(curve: LightCurve) -> str | None:
    """The star, unless its name is merely that of the file it was read from."""
    star = curve.meta.get("target", None if "file" in curve.meta else name_of(curve))
    return None if is_missing(star) else str(star)


def _levels(curves: list[LightCurve], paths: list[Path]) -> list[float]:
    """What to divide each part by: its median, or 1 if all are flattened or centred on zero."""
    fluxes = [curve.flux[np.isfinite(curve.flux)] for curve in curves]
    kinds = {}
    for curve, flux, path in zip(curves, fluxes, paths, strict=True):
        if curve.trend is not None:
            kinds[f"detrended with mode={curve.meta.get('trend_mode', 'divide')!r}"] = path
        elif len(flux):
            kinds["raw" if is_positive(flux) else "centred on zero"] = path
    if len(kinds) > 1:
        described = " and ".join(f"{path} is {kind}" for kind, path in kinds.items())
        raise ValueError(f"The files cannot be put on one scale: {described}.")
    return [float(np.median(flux)) if len(flux) and "raw" in kinds else 1.0 for flux in fluxes]
