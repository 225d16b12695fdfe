"""What the steps that give rows of numbers share."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.convert import as_curves
from .._core.ephemeris import Ephemeris, as_ephemerides
from .._core.light_curve import LightCurve, name_of
from .._core.photometry import Photometry
from .._core.sampling import cadence, finite_points
from .._utils import params
from .._utils.typing import Floats
from .._utils.units import is_instance
from .._utils.warnings import warn
from ..base import LightCurveTransformer
from ._siblings import without_siblings


class _Table(LightCurveTransformer):
    """scikit-learn wraps this `transform` for `set_output`."""

    def transform(self, X: Any) -> Any:
        return np.vstack(self._each(self.transform_curve, X))


class _AsCollection:
    """Outside that wrapper, so that one star's DataFrame does not pass for a table of stars."""

    def transform(self: Any, X: Any) -> Any:
        """Describe each star, or each of its candidates.

        Parameters
        ----------
        X : light curve or collection of light curves
            Flattened stars.

        Returns
        -------
        ndarray or DataFrame of shape (n_rows, n_features)
            A row a star, also for one curve. With ``rows="candidates"`` it has a row a candidate,
            and a DataFrame's index is the star and the place in its `candidates`.
        """
        self._check_params()
        curves, _ = as_curves(X)
        if len(curves) > 1 and not any(map(self._planets, curves)):
            warn("no ephemeris", "No star has an ephemeris to describe. Put a search first.")
        rows = super().transform(curves)  # type: ignore[misc]
        if is_instance(rows, "pandas", "DataFrame") and (index := self._index(curves)) is not None:
            rows.index = index
        return rows


class RowTransformer(_AsCollection, _Table):
    """A step that describes transit signals; a subclass writes `_names` and `_row`."""

    ephemeris: Any
    rows: str
    fill_value: float

    _rules: ClassVar[dict[str, params.Rule]] = {
        "ephemeris": params.choice("candidate", "planets")
        | params.Rule("an Ephemeris", lambda value: isinstance(value, Ephemeris | Candidate)),
        "rows": params.choice("stars", "candidates"),
        "fill_value": params.Rule("a number or NaN", lambda value: isinstance(value, int | float)),
    }
    _docs: ClassVar[dict[str, str]] = {
        "ephemeris": """{"candidate", "planets"} or Ephemeris, default="candidate"
            What to describe: a search's candidates, ``meta["planets"]``, or the same ephemeris for
            all stars. The transits of the star's other signals are left out.""",
        "rows": """{"stars", "candidates"}, default="stars"
            A row a star, for its first signal; or a row a signal, and none for a star without
            any.""",
    }

    def _names(self) -> list[str]:
        raise NotImplementedError

    def _row(self, curve: LightCurve, photometry: Photometry, planet: Any) -> Floats:
        """Return the numbers for a Candidate, an Ephemeris or None; NaN where there are none."""
        raise NotImplementedError

    def _prepared(self, curve: LightCurve) -> LightCurve:
        """Return the star with whatever must be measured on all its signals together."""
        return curve

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Return the names of the columns.

        Parameters
        ----------
        input_features : object, optional
            Not used.

        Returns
        -------
        ndarray of str
            One a column.
        """
        return np.array(self._names(), dtype=object)

    def transform_curve(self, curve: LightCurve) -> Floats:
        """Describe one star.

        Parameters
        ----------
        curve : LightCurve
            A flattened star.

        Returns
        -------
        ndarray of shape (n_features,) or (n_candidates, n_features)
            Its row, or with ``rows="candidates"`` its rows.
        """
        curve = self._prepared(curve)
        planets = self._planets(curve)
        if self.rows == "stars":
            return self._filled_row(curve, next(iter(planets), None))
        rows = [self._filled_row(curve, planet) for planet in planets]
        return np.reshape(rows, (len(rows), len(self._names())))

    def _filled_row(self, curve: LightCurve, planet: Any) -> Floats:
        if planet is not None:
            siblings = self._planets(curve) if isinstance(self.ephemeris, str) else curve.candidates
            curve = without_siblings(curve, planet, siblings)
        time = finite_points(curve).time
        if len(time) < 3:
            warn("no data", "fewer than three finite points, so its row holds only fill_value.")
            return np.full(len(self._names()), float(self.fill_value))
        if planet is not None and cadence(time) >= 1:
            warn("time unit", "the points are a day or more apart. Is the unit of time not days?")
            planet = None
        row = self._row(curve, Photometry.of(curve, time[0]), planet)
        return np.where(np.isfinite(row), row, self.fill_value)

    def _planets(self, curve: LightCurve) -> Sequence[Any]:
        if not isinstance(self.ephemeris, str):
            return [self.ephemeris]
        if self.ephemeris == "planets":
            return as_ephemerides(curve.meta.get("planets"))
        return curve.candidates

    def _index(self, curves: list[LightCurve]) -> Any:
        """Return the index of the table of these stars; None if it only counts the rows."""
        import pandas as pd

        stars = getattr(curves, "labels", None)
        if self.rows == "stars":
            return stars
        if stars is None:
            stars = [name_of(curve, index) for index, curve in enumerate(curves)]
        counts = (len(self._planets(curve)) for curve in curves)
        pairs = [(star, n) for star, count in zip(stars, counts, strict=True) for n in range(count)]
        return pd.MultiIndex.from_tuples(pairs, names=["star", "candidate"])
