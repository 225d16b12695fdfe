"""What the steps that give one row a star share."""

from typing import Any, ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.convert import as_curves
from .._core.ephemeris import Ephemeris, as_ephemerides
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import cadence, finite_points
from .._transit.signal import Signal
from .._utils import params
from .._utils.typing import Floats
from .._utils.units import is_instance
from .._utils.warnings import warn
from ..base import LightCurveTransformer


class _Table(LightCurveTransformer):
    """scikit-learn wraps this `transform` for `set_output`."""

    def transform(self, X: Any) -> Any:
        return np.array(self._each(self.transform_curve, X))


class _AsCollection:
    """Outside that wrapper, so that one star's DataFrame does not pass for a table of stars."""

    def transform(self: Any, X: Any) -> Any:
        """Describe each star.

        Parameters
        ----------
        X : light curve or collection of light curves
            Flattened stars.

        Returns
        -------
        ndarray or DataFrame of shape (n_stars, n_features)
            One row for one curve.
        """
        self._check_params()
        curves, _ = as_curves(X)
        if len(curves) > 1 and not any(map(self._planet, curves)):
            warn("no ephemeris", "No star has an ephemeris to describe. Put a search first.")
        rows = super().transform(curves)  # type: ignore[misc]
        labels = getattr(curves, "labels", None)
        if labels is not None and is_instance(rows, "pandas", "DataFrame"):
            rows.index = labels
        return rows


class RowTransformer(_AsCollection, _Table):
    """A step that describes each star's transit signal; a subclass writes `_names` and `_row`."""

    ephemeris: Any
    fill_value: float

    _rules: ClassVar[dict[str, params.Rule]] = {
        "ephemeris": params.choice("candidate", "planets")
        | params.Rule("an Ephemeris", lambda value: isinstance(value, Ephemeris | Candidate)),
        "fill_value": params.Rule("a number or NaN", lambda value: isinstance(value, int | float)),
    }

    def _names(self) -> list[str]:
        raise NotImplementedError

    def _row(self, curve: LightCurve, photometry: Photometry, signal: Signal | None) -> Floats:
        """The star's numbers, NaN where there are none."""
        raise NotImplementedError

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
        ndarray of shape (n_features,)
            Its row.
        """
        time = finite_points(curve).time
        if len(time) < 3:
            warn("no data", "fewer than three finite points, so its row holds only fill_value.")
            return np.full(len(self._names()), float(self.fill_value))
        planet, signal = self._planet(curve), None
        if planet is not None and cadence(time) >= 1:
            warn("time unit", "the points are a day or more apart. Is the unit of time not days?")
        elif planet is not None:
            signal = Signal.of(planet, curve, time[0])
        row = self._row(curve, Photometry.of(curve, time[0]), signal)
        return np.where(np.isfinite(row), row, self.fill_value)

    def _planet(self, curve: LightCurve) -> Any:
        if not isinstance(self.ephemeris, str):
            return self.ephemeris
        if self.ephemeris == "planets":
            return next(iter(as_ephemerides(curve.meta.get("planets"))), None)
        return next(iter(curve.candidates), None)
