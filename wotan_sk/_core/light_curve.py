"""The one type that flows between steps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np

from .._utils.typing import Bools, Floats
from .._utils.units import is_missing
from .candidate import Candidate
from .candidates import Candidates
from .columns import (
    FULL_JD,
    TIME_ORIGINS,
    as_flux,
    as_mask,
    as_origin,
    as_positions,
    as_time,
    as_vector,
)

ONE_STAR_SPLIT = (
    "A sample is a star, so cross-validation needs a list of light curves and cannot split one"
    " star's points. To tune on one star, make a list with wotan_sk.datasets.inject_transits(star,"
    " n_injections=20), or let wotan_sk.selection.AutoDetrend choose."
)
ARRAYS = ("time", "flux", "flux_err", "mask", "trend", "_gain", "_correction")
RESERVED = tuple(name.lstrip("_") for name in ARRAYS)


class NotIndexableError(TypeError, KeyError):
    """Also a KeyError, because numpy then stores a curve in an object array as one element."""

    __str__ = TypeError.__str__


class LightCurve:
    """The brightness of one star over time. Immutable: it copies its arrays and locks them.

    Parameters
    ----------
    time : array-like, Quantity or astropy.time.Time of shape (n_points,)
        Days. Other units of time are converted, and a Time is converted to the scale TDB.
    flux : array-like of shape (n_points,)
        Linear flux in any unit. NaN or masked means missing or clipped.
    flux_err : array-like of shape (n_points,), optional
        Standard errors in the unit of `flux`. Errors that are all NaN or all zero count as none.
    mask : array-like of bool, of shape (n_points,), optional
        True for real data that trend fits must leave out, such as known transits.
    trend : array-like of shape (n_points,), optional
        What detrenders have removed so far, in the unit of the flux that they were given.
    meta : mapping, optional
        Facts about the star. The library reads ``name``, ``time_origin`` (the Julian date of
        time zero, or "BJD", "MJD", "BKJD" or "BTJD"), ``radius`` and ``mass`` (solar units),
        ``teff`` (kelvin), ``exposure`` (days; by default the cadence) and ``planets``
        (ephemerides). Each may be a Quantity; None, NaN and masked values count as unknown. Steps
        add their diagnostics.
    candidates : iterable of Candidate, optional
        What a search found, in the order in which it found them. They come back as a tuple
        that prints as a table, and has ``to_pandas()`` and ``to_table()``.
    columns : mapping of str to array-like of shape (n_points,), optional
        Further values for each point, which every step carries along. The library reads ``x`` and
        ``y`` (the centroid in pixels), ``background`` and ``airmass``.

    Examples
    --------
    >>> LightCurve([0.0, 0.5, 1.0], [1.0, 0.99, 1.0], meta={"name": "demo"})
    <LightCurve 'demo': 3 points over 1 d>
    """

    __slots__ = (*ARRAYS, "_columns", "_meta", "candidates")

    time: Floats
    flux: Floats
    flux_err: Floats | None
    mask: Bools | None
    trend: Floats | None
    candidates: Candidates
    # What the flux had been divided by before a trend was subtracted; None unless a chain
    # of detrenders mixes the two modes. The input flux is then flux * _gain + trend.
    _gain: Floats | None
    # The factor in `trend` that is the instrument's. Fits undo the rest of the trend, not this.
    _correction: Floats | None
    _columns: dict[str, Floats]
    _meta: dict[str, Any]

    def __init__(
        self,
        time: Any,
        flux: Any,
        flux_err: Any = None,
        *,
        mask: Any = None,
        trend: Any = None,
        meta: Mapping[str, Any] | None = None,
        candidates: Iterable[Candidate] = (),
        columns: Mapping[str, Any] | None = None,
    ) -> None:
        facts = dict(meta or {})
        try:
            days, origin = as_time(time)
            values, errors = as_flux(flux, flux_err)
            arrays = {
                "time": days,
                "flux": values,
                "flux_err": errors,
                "mask": None if mask is None else as_mask(mask),
                "trend": None if trend is None else as_vector(trend, "trend"),
            }
            further = _as_columns(columns)
            _check_lengths(arrays | further)
            _set_origin(facts, origin, days)
        except ValueError as error:
            if is_missing(facts.get("name")):
                raise
            raise ValueError(f"{facts['name']}: {error}") from None
        self.__setstate__(
            {**arrays, "_columns": further, "_meta": facts, "candidates": tuple(candidates)}
        )

    @classmethod
    def from_magnitudes(
        cls, time: Any, magnitudes: Any, magnitude_err: Any = None, **kwargs: Any
    ) -> LightCurve:
        """Build a curve from magnitudes, with flux 1 at the median magnitude.

        Parameters
        ----------
        time : array-like of shape (n_points,)
            Days.
        magnitudes : array-like of shape (n_points,)
            Magnitudes.
        magnitude_err : array-like of shape (n_points,), optional
            Their standard errors, in magnitudes.
        **kwargs
            Passed on to `LightCurve`.

        Returns
        -------
        LightCurve
            The curve in linear flux.
        """
        values, errors = as_flux(as_vector(magnitudes, "magnitudes"), magnitude_err)
        _check_lengths({"magnitudes": values, "magnitude_err": errors})
        finite = np.isfinite(values)
        zero_point = np.median(values[finite]) if finite.any() else 0.0
        with np.errstate(over="ignore"):
            flux = np.where(finite, 10 ** (-0.4 * (values - zero_point)), np.nan)
        flux_err = None if errors is None else 0.4 * np.log(10) * flux * errors
        return cls(time, flux, flux_err, **kwargs)

    @classmethod
    def from_matrix(cls, time: Any, fluxes: Any, flux_errs: Any = None) -> list[LightCurve]:
        """Build one curve for each row of a stars-by-cadences matrix.

        Parameters
        ----------
        time : array-like of shape (n_points,)
            Days, shared by all stars.
        fluxes : array-like of shape (n_stars, n_points)
            Linear flux.
        flux_errs : array-like of shape (n_stars, n_points), optional
            Standard errors in the unit of `fluxes`.

        Returns
        -------
        list of LightCurve
            One a row.
        """
        rows = np.asanyarray(fluxes)
        if rows.ndim != 2:
            raise ValueError(f"fluxes must have shape (n_stars, n_points); got {rows.shape}.")
        if flux_errs is None:
            return [cls(time, row) for row in rows]
        errors = np.asanyarray(flux_errs)
        if errors.shape != rows.shape:
            raise ValueError(f"flux_errs must have shape {rows.shape}; got {errors.shape}.")
        return [cls(time, *pair) for pair in zip(rows, errors, strict=True)]

    @property
    def meta(self) -> Mapping[str, Any]:
        """Facts about the star, read-only; `with_meta` adds to them."""
        return MappingProxyType(self._meta)

    @property
    def columns(self) -> Mapping[str, Floats]:
        """Further values for each point, by name, read-only."""
        return MappingProxyType(self._columns)

    def replace(self, **changes: Any) -> LightCurve:
        """Return a copy with some of the constructor's arguments changed.

        Parameters
        ----------
        **changes
            Any of time, flux, flux_err, mask, trend, meta, candidates and columns. Given fewer
            times, the columns keep their values at these, and are NaN at new ones.

        Returns
        -------
        LightCurve
            The copy.
        """
        names = ("time", "flux", "flux_err", "mask", "trend", "meta", "candidates", "columns")
        if (
            self._columns
            and "columns" not in changes
            and np.size(changes.get("time", self.time)) != len(self)
        ):
            changes["columns"] = _columns_at(self, as_time(changes["time"])[0])
        curve = LightCurve(**{**{name: getattr(self, name) for name in names}, **changes})
        kept = {"_gain": self._gain, "_correction": self._correction}
        return curve if "trend" in changes else curve._evolve(**kept)

    def select(self, which: Any) -> LightCurve:
        """Return a curve of some of the points, with all that each of them carries.

        Parameters
        ----------
        which : array-like of bool, array-like of int, or slice
            True for each point to keep, or the positions of those points.

        Returns
        -------
        LightCurve
            The chosen points, with the same `meta` and `candidates`.

        Examples
        --------
        >>> curve = LightCurve([0.0, 0.5, 1.0], [1.0, 0.99, 1.0])
        >>> curve.select(curve.time > 0.2).flux
        array([0.99, 1.  ])
        """
        index = as_positions(which, len(self))
        arrays = {name: getattr(self, name) for name in ARRAYS}
        return self._evolve(
            _columns={name: values[index] for name, values in self._columns.items()},
            **{name: values[index] for name, values in arrays.items() if values is not None},
        )

    def with_meta(self, **facts: Any) -> LightCurve:
        """Return a copy with entries added to `meta`.

        Parameters
        ----------
        **facts
            The entries, such as ``radius=0.8``.

        Returns
        -------
        LightCurve
            The copy.
        """
        meta = {**self._meta, **facts}
        if "time_origin" in facts:
            _set_origin(meta, None, self.time)
        return self._evolve(_meta=meta)

    def _without_meta(self, key: str) -> LightCurve:
        """A copy whose `meta` lacks this entry, whether or not it had it."""
        return self._evolve(_meta={name: fact for name, fact in self._meta.items() if name != key})

    def _evolve(self, **changes: Any) -> LightCurve:
        """A copy that takes over ready-made arrays unchecked, and shares the rest."""
        curve = object.__new__(LightCurve)
        if "candidates" in changes:
            changes["candidates"] = Candidates(changes["candidates"])
        for name in LightCurve.__slots__:
            object.__setattr__(curve, name, changes.get(name, getattr(self, name)))
        _lock(changes)
        return curve

    def to_pandas(self) -> Any:
        """Return the points as a table.

        Returns
        -------
        pandas.DataFrame
            Columns time (days) and flux, and flux_err, mask, trend, gain and correction where
            present, and then the `columns`. `meta` is in its ``attrs``.
        """
        import pandas as pd

        frame = pd.DataFrame(self._table())
        frame.attrs.update(self._meta)
        return frame

    def to_lightkurve(self) -> Any:
        """Return the curve as a ``lightkurve.LightCurve``, without points that have no time.

        Returns
        -------
        lightkurve.LightCurve
            With times in the format that ``meta["time_origin"]`` names.
        """
        try:
            import lightkurve
        except ImportError as error:
            raise ImportError("to_lightkurve needs lightkurve: pip install lightkurve") from error
        from astropy.time import Time

        timed = np.isfinite(self.time)
        columns = {name: values[timed] for name, values in self._table().items()}
        origin = self._meta.get("time_origin", 0.0)
        system = {jd: name.lower() for name, jd in TIME_ORIGINS.items()}.get(origin)
        days = columns.pop("time") + (0.0 if system else origin)
        meta = {**self._meta, "LABEL": name_of(self)}
        time = Time(days, format=system or "jd", scale=time_scale_of(self).lower())
        return lightkurve.LightCurve(columns, time=time, meta=meta)

    def _table(self) -> dict[str, Any]:
        present = {name.lstrip("_"): getattr(self, name) for name in ARRAYS}
        return {
            name: values for name, values in present.items() if values is not None
        } | self._columns

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, key: Any) -> NoReturn:
        raise NotIndexableError(
            f"A LightCurve cannot be indexed; use its .time and .flux, or .select(which) for"
            f" some of its points. {ONE_STAR_SPLIT}"
        )

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"A LightCurve is immutable; use curve.replace({name}=...).")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"A LightCurve is immutable; use curve.replace({name}=None).")

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in LightCurve.__slots__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = {"_columns": {}} | state | {"candidates": Candidates(state.get("candidates", ()))}
        _lock(state)
        for name in LightCurve.__slots__:
            object.__setattr__(self, name, state.get(name))

    def __repr__(self) -> str:
        finite = self.time[np.isfinite(self.time)]
        parts = [f"{len(self)} points over {np.ptp(finite) if len(finite) else 0:.4g} d"]
        missing = np.count_nonzero(~np.isfinite(self.time) | ~np.isfinite(self.flux))
        if missing:
            parts.append(f"{missing} missing")
        if self.mask is not None:
            parts.append(f"{np.count_nonzero(self.mask)} masked")
        if self.trend is not None:
            parts.append("detrended")
        if self.candidates:
            periods = ", ".join(f"{candidate.period:.5g}" for candidate in self.candidates)
            parts.append(f"candidates at {periods} d")
        name = "" if name_of(self) is None else f" {name_of(self)!r}"
        return f"<LightCurve{name}: {', '.join(parts)}>"


def name_of(curve: LightCurve, default: Any = None) -> Any:
    """``meta["name"]``, unless that is absent or empty."""
    name = curve.meta.get("name")
    return default if is_missing(name) else name


def time_scale_of(curve: LightCurve) -> str:
    """Return ``meta["time_scale"]`` in capitals. Without it, times are taken to be in TDB."""
    return str(curve.meta.get("time_scale") or "TDB").upper()


def _lock(state: dict[str, Any]) -> None:
    for value in (*state.values(), *state.get("_columns", {}).values()):
        if isinstance(value, np.ndarray):
            value.setflags(write=False)


def _as_columns(columns: Any) -> dict[str, Floats]:
    if columns is not None and not hasattr(columns, "keys"):
        raise ValueError(f"columns must map names to values; got a {type(columns).__name__}.")
    names = [] if columns is None else list(columns.keys())
    for name in names:
        if not isinstance(name, str) or name.strip().lower() in ("", *RESERVED):
            raise ValueError(
                f"A column needs a name other than {', '.join(RESERVED)}; got {name!r}."
            )
    return {name: as_vector(columns[name], f"column {name}") for name in names}


def _columns_at(curve: LightCurve, time: Floats) -> dict[str, Floats]:
    order = np.argsort(curve.time)
    index = order[np.minimum(np.searchsorted(curve.time, time, sorter=order), len(order) - 1)]
    known = curve.time[index] == time
    return {name: np.where(known, values[index], np.nan) for name, values in curve.columns.items()}


def _check_lengths(arrays: Mapping[str, Any]) -> None:
    (first, reference), *others = arrays.items()
    if len(reference) == 0:
        raise ValueError(f"{first} is empty; a light curve needs at least one point.")
    for name, values in others:
        if values is not None and len(values) != len(reference):
            raise ValueError(
                f"{name} has {len(values)} points but {first} has {len(reference)};"
                " they must have the same length."
            )


def _set_origin(meta: dict[str, Any], origin: float | None, time: Floats) -> None:
    """Keep the origin as a Julian date, and only when it is known."""
    stated = meta.pop("time_origin", None)
    if origin is None and not is_missing(stated):
        origin = as_origin(stated)
    if origin is None and not time[0] < FULL_JD and FULL_JD < np.fmin.reduce(time) < 2.6e6:
        origin = 0.0
    if origin is not None:
        meta["time_origin"] = origin
