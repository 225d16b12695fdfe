"""What the detrenders that model rotation share."""

from typing import ClassVar, NamedTuple

import numpy as np

from ..._core.light_curve import LightCurve
from ..._utils import params
from ..._utils.statistics import median
from ..._utils.typing import Days, Floats
from ..._utils.units import to_days
from .._base import Detrender, Segment
from .._sliders import slow_trend
from ._periods import find_period, whole_rotation


class Rotation(NamedTuple):
    """The periods of a star's waves in days, strongest first, and the times of periodic dips."""

    periods: list[float]
    dip_times: Floats


class RotationDetrender(Detrender):
    """Removes a model of the rotation, which a subclass writes, and then a sliding biweight."""

    period: Days
    period_max: Days

    _rules: ClassVar[dict[str, params.Rule]] = {
        "period": params.NONE | params.WINDOW,
        "period_max": params.days(),
    }

    def _modulation(
        self, time: Floats, flux: Floats, at: Floats, periods: list[float], window: float
    ) -> Floats:
        """The rotational signal at the times `at`, fitted to sorted points.

        The biweight that follows has a `window` of so many days.
        """
        raise NotImplementedError

    def transform_curve(self, curve: LightCurve) -> LightCurve:
        """Detrend one star.

        Parameters
        ----------
        curve : LightCurve
            The star.

        Returns
        -------
        LightCurve
            The flattened star, with ``rotation_period`` in days (NaN for none) in its ``meta``.
        """
        if not callable(self.period):
            return super().transform_curve(curve)
        settings = {**self.get_params(), "period": self._days_for("period", curve)}
        return type(self)(**settings).transform_curve(curve)

    def _prepare(self, star: Segment) -> Rotation:
        longest = to_days(self.period_max)
        given = None if self.period is None else to_days(self.period)
        period, dips = find_period(star.time, star.flux, star.window_length, longest, given)
        star.diagnostics["rotation_period"] = period
        if given is None and not np.isnan(period):
            rotation = whole_rotation(star.time[~dips], star.flux[~dips], period)
            star.diagnostics["rotation_period"] = rotation
        return Rotation([] if np.isnan(period) else [period], star.time[dips])

    def estimate_trend(self, segment: Segment) -> Floats:
        """Return the trend of one gap-free segment.

        Parameters
        ----------
        segment : Segment
            The points to fit.

        Returns
        -------
        ndarray
            The trend at ``segment.all_time``, in the unit of the flux.
        """
        at = segment.all_time
        fitted = ~np.isin(segment.time, segment._shared.dip_times)
        if np.count_nonzero(fitted) < 10:
            fitted[:] = True
        time, flux = segment.time[fitted], segment.flux[fitted]
        model, periods, window = np.zeros(len(at)), segment._shared.periods, segment.window_length
        if periods and len(time) > 30:
            model = self._modulation(time, flux - median(flux), at, periods, window)
        return model + slow_trend(time, flux - np.interp(time, at, model), at, window)
