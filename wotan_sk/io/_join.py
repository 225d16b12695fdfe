"""Joining the parts of one star's light curve."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._core.convert import as_curves
from .._core.light_curve import LightCurve, name_of
from .._core.sampling import is_positive, stated_exposure
from .._utils.units import is_missing
from .._utils.warnings import once_per_kind, warn

_VOUCH = "If they are one star, say so with name='...'."
_FLARE_TIMES = ("start", "peak", "end")


class _Kind(NamedTuple):
    """What messages call a part, and how they advise to keep several stars apart."""

    noun: str
    advice: str


_FILES = _Kind("file", "Use [read(path) for path in paths].")
_CURVES = _Kind("curve", "Every step takes a list of stars as it is.")


def join(curves: Any, *, name: str | None = None) -> LightCurve:
    """Join the sectors, quarters or nights of one star, as `read` joins several files.

    Each raw part is divided by its median. Parts that are flattened already keep their flux and
    their trend. Masks, columns and lists of flares are carried over. Candidates are not, since a
    search of the whole would find other ones.

    Parameters
    ----------
    curves : collection of light curves
        The parts, in any order. Either all or none of them must state their time origin.
    name : str, optional
        The star's name. It also vouches that the parts are of one star, which is else refused if
        they have different names, or have none and overlap in time.

    Returns
    -------
    LightCurve
        One curve in time order, on the time axis of the earliest part. One part comes back as is.

    Examples
    --------
    >>> join([LightCurve([30, 31], [8.0, 8.0]), LightCurve([0, 1], [5.0, 5.0])]).flux
    array([1., 1., 1., 1.])
    """
    parts = as_curves(curves)[0]
    labels = [f"curves[{index}]" for index in range(len(parts))]
    for part, label in zip(parts, labels, strict=True):
        if not np.isfinite(part.time).any():
            raise ValueError(f"{label} has no finite time, so it cannot be joined.")
    with once_per_kind():
        whole = parts[0] if len(parts) == 1 else _joined(parts, labels, name is not None, _CURVES)
    return whole if name is None else whole.with_meta(name=name)


def join_files(curves: list[LightCurve], paths: list[Path], vouched: bool) -> LightCurve:
    """Return the curves of several files as one. A list of files may be of several stars."""
    whole = _joined(curves, list(map(str, paths)), vouched, _FILES)
    stars = [_stated_star(curve) for curve in curves]
    if not vouched and None in stars:
        warn("unnamed star", f"{paths[stars.index(None)]} was joined but names no star. {_VOUCH}")
    return whole.with_meta(file=list(map(str, paths)))


def _joined(curves: list[LightCurve], labels: list[str], vouched: bool, kind: _Kind) -> LightCurve:
    """Return one curve in time order, each part at a level of 1, on the earliest's time axis."""
    zeros = _origins(curves, labels)
    starts = np.add(zeros, [np.nanmin(curve.time) for curve in curves])
    order = np.argsort(starts, kind="stable")
    curves, labels = [curves[i] for i in order], [labels[i] for i in order]
    origins = np.take(zeros, order)
    ends = np.maximum.accumulate(origins + [np.nanmax(curve.time) for curve in curves])
    overlaps = [labels[i + 1] for i in np.flatnonzero(starts[order][1:] <= ends[:-1])]
    if not vouched:
        _check_one_star(curves, overlaps, kind)
    if overlaps:
        warn(
            "overlap",
            f"{overlaps[0]} overlaps an earlier {kind.noun} in time; all points were kept.",
        )

    levels = _levels(curves, labels, kind)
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
        meta=meta | _lists(curves, origins - origins[0]),
        columns={name: column(name, np.nan) for curve in curves for name in curve.columns},
    )._evolve(_gain=column("gain", 1.0), _correction=column("correction", 1.0))


def _lists(curves: list[LightCurve], shifts: Any) -> dict[str, Any]:
    """Return the entries of meta that list things for each part, joined on one time axis.

    Parts that were selected from one curve all have its lists, so each entry is taken once.
    """
    files, flares, aside = [], [], []
    for curve, shift in zip(curves, shifts.tolist(), strict=True):
        files += np.ravel(curve.meta.get("file", [])).tolist()
        aside += (np.ravel(curve.meta.get("set_aside", [])) + shift).tolist()
        for flare in curve.meta.get("flares", []):
            flares.append(flare | {key: flare[key] + shift for key in _FLARE_TIMES})
    flares = list({tuple(flare.values()): flare for flare in flares}.values())
    joined = {"file": list(dict.fromkeys(files)), "flares": flares, "set_aside": np.unique(aside)}
    return {key: value for key, value in joined.items() if any(key in c.meta for c in curves)}


def _origins(curves: list[LightCurve], labels: list[str]) -> list[float]:
    known = ["time_origin" in curve.meta for curve in curves]
    if any(known) and not all(known):
        raise ValueError(
            f"{labels[known.index(False)]} does not state its time origin, so it cannot be joined"
            f" to {labels[known.index(True)]}. Give time_origin, such as 'BTJD' or 'BKJD'."
        )
    return [curve.meta.get("time_origin", 0.0) for curve in curves]


def _check_one_star(curves: list[LightCurve], overlaps: list[str], kind: _Kind) -> None:
    stars = [_stated_star(curve) for curve in curves]
    stated = list(dict.fromkeys(filter(None, stars)))
    if len(stated) > 1:
        raise ValueError(
            f"The {kind.noun}s are of different stars ({', '.join(stated[:4])}), and a list is"
            f" joined into one curve. {kind.advice} {_VOUCH}"
        )
    if overlaps and not all(stars):
        raise ValueError(
            f"{overlaps[0]} covers the same times as another {kind.noun}, so they seem to be of"
            f" different stars. {kind.advice} {_VOUCH}"
        )


def _stated_star(curve: LightCurve) -> str | None:
    """The star, unless its name is merely that of the file it was read from."""
    star = curve.meta.get("target", None if "file" in curve.meta else name_of(curve))
    return None if is_missing(star) else str(star)


def _levels(curves: list[LightCurve], labels: list[str], kind: _Kind) -> list[float]:
    """What to divide each part by: its median, or 1 if all are flattened or centred on zero."""
    fluxes = [curve.flux[np.isfinite(curve.flux)] for curve in curves]
    scales = {}
    for curve, flux, label in zip(curves, fluxes, labels, strict=True):
        if curve.trend is not None:
            scales[f"detrended with mode={curve.meta.get('trend_mode', 'divide')!r}"] = label
        elif len(flux):
            scales["raw" if is_positive(flux) else "centred on zero"] = label
    if len(scales) > 1:
        described = " and ".join(f"{label} is {scale}" for scale, label in scales.items())
        raise ValueError(f"The {kind.noun}s cannot be put on one scale: {described}.")
    return [float(np.median(flux)) if len(flux) and "raw" in scales else 1.0 for flux in fluxes]
