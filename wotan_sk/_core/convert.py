"""The one conversion from what users bring to light curves."""

import operator
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._utils.typing import Floats
from .._utils.units import is_instance
from .columns import as_vector
from .header import binned_exposure, header_facts, stated_name, text_in
from .instrument import standard_columns
from .light_curve import RESERVED, LightCurve
from .sampling import cadence, finite_points

_ADD_TIME = (
    "Add the times: LightCurve(time, flux) for one star, or LightCurve.from_matrix(time, fluxes)"
    " for a stars-by-cadences matrix."
)
# What long tables call the column that names each row's star.
_STAR_COLUMNS = (
    *("star", "star_id", "name", "target", "target_id", "targetid", "object", "object_id"),
    *("objectid", "source_id", "tic", "tic_id", "ticid", "kic", "kepid", "epic"),
)


class LabelledCurves(list):
    """A list of curves that came with a pandas index, which tables of features get back."""

    def __init__(self, curves: Iterable[Any], labels: Any) -> None:
        super().__init__(curves)
        self._labelled, self._labels = tuple(self), labels

    @property
    def labels(self) -> Any:
        """The index; None once the list has been changed."""
        same = len(self) == len(self._labelled) and all(map(operator.is_, self, self._labelled))
        return self._labels if same else None


def like(curves: list[LightCurve], results: list[Any]) -> list[Any]:
    """`results`, one a curve, with the curves' index if they have one."""
    labels = getattr(curves, "labels", None)
    return results if labels is None else LabelledCurves(results, labels)


def as_curves(X: Any) -> tuple[list[LightCurve], bool]:
    """The curves in `X`, and whether it was a single curve rather than a collection."""
    if _is_column_of_curves(X):
        X = X.iloc[:, 0]
    X = _by_star(X)
    curve = _single(X)
    if curve is not None:
        return [curve], True
    curves = list(_converted(X))
    if not curves:
        raise ValueError("X is empty; give a light curve or a list of them.")
    if is_instance(X, "pandas", "Series"):
        return LabelledCurves(curves, X.index), False
    return like(X, curves) if isinstance(X, LabelledCurves) else curves, False


def as_read(X: Any) -> LightCurve | list[LightCurve]:
    """`X` as one curve or a list, so that files and generators are read only once."""
    curves, single = as_curves(X)
    return curves[0] if single else curves


def each_curve(X: Any) -> Iterator[LightCurve]:
    """The curves in `X`, converted one at a time."""
    X = _by_star(X.iloc[:, 0] if _is_column_of_curves(X) else X)
    curve = _single(X)
    return _converted(X) if curve is None else iter([curve])


def _converted(collection: Any) -> Iterator[LightCurve]:
    for index, item in enumerate(collection):
        try:
            curve = as_curve(item)
        except (TypeError, ValueError) as error:
            raise type(error)(f"star {index}: {error}") from None
        yield curve


def _by_star(X: Any) -> Any:
    """The named curves of a table that is grouped, or that names several stars; else `X` itself."""
    if is_instance(X, "pandas.api.typing", "DataFrameGroupBy"):
        return [_named_curve(rows, np.squeeze(np.array(key, object)).tolist()) for key, rows in X]
    names = () if is_instance(X, "lightkurve", "LightCurve") else _column_names(X) or ()
    for column in (name for name in names if str(name).strip().lower() in _STAR_COLUMNS):
        import pandas as pd

        codes, stars = pd.factorize(np.ravel(np.asarray(X[column], dtype=object)))
        # A column with a name for nearly every row names frames rather than stars.
        if not 1 < len(stars) <= len(codes) / 2:
            continue
        if (codes < 0).any():
            raise ValueError(f"The column {column!r} names several stars, but none in some rows.")
        if isinstance(X, Mapping):
            X = pd.DataFrame({name: X[name] for name in names if np.ndim(X[name]) == 1})
        rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        table = X.iloc if isinstance(X, pd.DataFrame) else X
        return [_named_curve(table[own], star) for star, own in zip(stars, rows, strict=True)]
    return X


def _named_curve(table: Any, name: Any) -> LightCurve:
    """One star's rows of a long table, under its name."""
    return _from_table(table, _column_names(table) or []).with_meta(name=name)


def _is_column_of_curves(X: Any) -> bool:
    """What a ColumnTransformer hands on for a list of one column."""
    return is_instance(X, "pandas", "DataFrame") and list(X.dtypes) == [np.dtype(object)]


def as_curve(X: Any) -> LightCurve:
    """The one curve that `X` is."""
    curve = _single(_by_star(X))
    if curve is None:
        raise ValueError(f"Expected one light curve; got a collection ({type(X).__name__}).")
    return curve


def _single(X: Any) -> LightCurve | None:
    """`X` as a curve, or None if it is a collection."""
    if isinstance(X, LightCurve):
        return X
    if isinstance(X, str | bytes | os.PathLike):
        raise TypeError(f"Got the path {X!r}, not a light curve; load it with wotan_sk.read(path).")
    names = _column_names(X)
    if names is not None:
        return _from_table(X, names)
    if is_instance(X, "lightkurve", "LightCurveCollection"):
        return None
    if not isinstance(X, Iterable):
        raise TypeError(f"Expected a light curve or a list of them; got {type(X).__name__}.")
    if is_instance(X, "pandas", "Series"):
        X = np.asarray(X)
    if isinstance(X, np.ndarray) and X.dtype != object:
        return _from_array(X)
    if not isinstance(X, list | tuple | np.ndarray) or len(X) == 0:
        return None
    if np.isscalar(X[0]) and not isinstance(X[0], str):
        raise ValueError(f"Got a bare vector of {len(X)} values. {_ADD_TIME}")
    return _from_vectors(X) if all(map(_is_vector, X)) else None


def _column_names(X: Any) -> list[Any] | None:
    if isinstance(X, Mapping) or is_instance(X, "pandas", "DataFrame"):
        return list(X.keys())
    if is_instance(X, "astropy.table", "Table"):
        return list(X.colnames)
    if isinstance(X, np.ndarray) and X.dtype.names:
        return list(X.dtype.names)
    return None


def _is_vector(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return len(item) == 0 or np.isscalar(item[0])
    shape = getattr(item, "shape", ())
    return (len(shape) == 1 or shape[1:] == (1,)) and _column_names(item) is None


def _from_vectors(vectors: Any) -> LightCurve:
    """(time, flux[, flux_err]) as columns, or a list of such rows."""
    lengths = {len(vector) for vector in vectors}
    if lengths in ({2}, {3}) and not (isinstance(vectors, tuple) and len(vectors) <= 3):
        return LightCurve(*np.array(list(vectors), dtype=float).T)
    if len(vectors) not in (2, 3):
        raise ValueError(f"Got {len(vectors)} bare vectors. {_ADD_TIME}")
    curve = LightCurve(*vectors)
    if not isinstance(vectors, tuple):
        # A list of two stars' fluxes has the same shape as [time, flux].
        steps = np.diff(curve.time)
        if np.count_nonzero(steps < 0) > 0.1 * len(steps):
            raise ValueError(
                f"Got a list of {len(vectors)} vectors whose first does not rise like time."
                f" {_ADD_TIME}"
            )
    return curve


def _from_array(array: Any) -> LightCurve | None:
    if array.ndim == 2 and array.shape[1] in (2, 3):
        return LightCurve(*array.T)
    if array.ndim == 3 and array.shape[2] in (2, 3):
        return None
    raise ValueError(
        f"An array must have shape (n, 2 or 3) or (stars, n, 2 or 3), with time first; got shape"
        f" {array.shape}. {_ADD_TIME}"
    )


def _from_table(table: Any, names: list[Any]) -> LightCurve:
    spelled = {str(name).strip().lower(): name for name in names}
    if "time" not in spelled or "flux" not in spelled:
        raise ValueError(
            f"A table needs columns named time and flux; this one has {names[:12]}. Rename them,"
            f" or pick them yourself. {_ADD_TIME}"
        )
    wanted = ("time", "flux", "flux_err", "mask", "trend")
    columns = {name: table[spelled[name]] for name in wanted if name in spelled}
    if isinstance(table, Mapping):
        meta = dict(table.get("meta") or {})
    elif is_instance(table, "pandas", "DataFrame"):
        meta = dict(table.attrs)
    else:
        meta = dict(getattr(table, "meta", None) or {})
    # lightkurve keeps the FITS header in meta. The user may have relabelled the star.
    label = text_in(meta, "LABEL")
    facts = header_facts(meta, stated_name(meta)) if meta else {}
    meta = facts | ({"name": label} if label and not label.isdigit() else {}) | meta
    further = _further_columns(table, names, np.size(columns["time"]), "TELESCOP" in meta)
    curve = LightCurve(**columns, meta=meta, columns=further)
    if "TIMEDEL" in meta and "exposure" not in meta:
        exposure = binned_exposure(meta, cadence(finite_points(curve).time))
        curve = curve.with_meta(exposure=exposure) if exposure else curve
    if "gain" in spelled and curve.trend is not None and meta.get("trend_mode") == "subtract":
        curve = curve._evolve(_gain=as_vector(table[spelled["gain"]], "gain"))
    if "correction" in spelled and curve.trend is not None and "trend_mode" in meta:
        curve = curve._evolve(_correction=as_vector(table[spelled["correction"]], "correction"))
    return curve


def _further_columns(table: Any, names: list[Any], size: int, archived: bool) -> dict[str, Floats]:
    """The standard columns; and all other numbers, unless they are an archive's dozens."""

    def numbers(name: str) -> Floats:
        values = table[name]
        kind = getattr(
            getattr(values, "dtype", None), "kind", "f" if isinstance(values, list) else ""
        )
        if kind not in ("f", "i", "u") or len(vector := as_vector(values, name)) != size:
            raise ValueError(f"{name} is no column of numbers.")
        return vector

    others = [n for n in names if isinstance(n, str) and n.strip().lower() not in ("", *RESERVED)]
    found = standard_columns(others, numbers)
    for name in () if archived else others:
        with suppress(ValueError):
            if name.lower() not in found:
                found[name] = numbers(name)
    return found | (dict(table.get("columns") or {}) if isinstance(table, Mapping) else {})
