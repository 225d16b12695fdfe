"""Harmonics of the rotation period."""

from typing import ClassVar

import numpy as np

from ..._utils import params
from ..._utils.typing import Days, Floats
from ..._utils.units import to_days
from .._base import Segment
from ._base import Rotation, RotationDetrender
from ._blending import SHORTEST_FIT, harmonic_model
from ._periods import find_period, is_harmonic


class RotationHarmonics(RotationDetrender):
    """Fit harmonics of the rotation period, then a sliding biweight to what is left.

    The harmonics are fitted robustly in half-overlapping windows of four rotations or four days,
    so that they follow the spots as they change. Dips that repeat at the period or at a multiple
    of it, such as a hot Jupiter's or a binary's, are kept out of the fit. A star without fast
    rotation gets the biweight alone. The periods go to ``meta["rotation_period"]`` and
    ``meta["second_period"]`` in days, NaN for none. Where the strongest wave is only a harmonic,
    as with spots on opposite sides, the first is the whole rotation, even beyond `period_max`.

    Parameters
    ----------
    window_length : float, Quantity or callable, default=0.5
        The biweight's window in days, or a function from a `LightCurve` to it.
    period : float, Quantity or callable, optional
        The rotation period in days. Default: that of the highest Lomb-Scargle peak.
    period_max : float or Quantity, default=5.0
        The longest period to look for, in days. The biweight follows slower rotation by itself.
    n_harmonics : int, default=4
        Harmonics of the period, as far as the cadence resolves them.
    second_period : bool, default=True
        Also remove a second period, as unresolved binaries show.
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 20, 0.02)
    >>> flat = RotationHarmonics().transform((time, 1 + 0.02 * np.sin(2 * np.pi * time / 0.7)))
    >>> round(flat.meta["rotation_period"], 2), bool(flat.flux.std() < 1e-4)
    (0.7, True)
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "n_harmonics": params.integer(),
        "second_period": params.FLAG,
    }

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        period: Days = None,
        period_max: Days = 5.0,
        n_harmonics: int = 4,
        second_period: bool = True,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.period = period
        self.period_max = period_max
        self.n_harmonics = n_harmonics
        self.second_period = second_period
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _prepare(self, star: Segment) -> Rotation:
        first = super()._prepare(star)
        star.diagnostics["second_period"] = np.nan
        if not (first.periods and self.second_period):
            return first
        kept = ~np.isin(star.time, first.dip_times)
        time, flux = star.time[kept], star.flux[kept] - np.median(star.flux)
        rest = flux - self._modulation(time, flux, time, first.periods, star.window_length)
        longest = min(to_days(self.period_max), SHORTEST_FIT / 2)
        period, dips = find_period(time, rest, star.window_length, longest)
        dip_times = np.concatenate([first.dip_times, time[dips]])
        if np.isnan(period):
            return Rotation(first.periods, dip_times)
        if not is_harmonic(period, star.diagnostics["rotation_period"], np.ptp(time)):
            star.diagnostics["second_period"] = period
        return Rotation([*first.periods, period], dip_times)

    def _modulation(
        self, time: Floats, flux: Floats, at: Floats, periods: list[float], window: float
    ) -> Floats:
        return harmonic_model(time, flux, at, periods, self.n_harmonics, window)
