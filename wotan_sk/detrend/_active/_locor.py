"""Locally optimised combination of rotations."""

from typing import ClassVar

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..._utils import params
from ..._utils.typing import Days, Floats
from ._base import RotationDetrender
from ._blending import SHORTEST_FIT, blended_fits, harmonic_model, is_covered, robust_fit


class Locor(RotationDetrender):
    """Model each rotation as a mix of the others at the same phase (Rizzuto et al. 2017).

    Unlike harmonics, this follows a modulation of any shape, at the price of a little noise from
    the other rotations. Outliers are kept out of the mix, and so are dips that repeat at the
    period or at a multiple of it. A sliding biweight removes what is left, and is all that a star
    without fast rotation gets. The period goes to ``meta["rotation_period"]`` in days.

    Parameters
    ----------
    window_length : float, Quantity or callable, default=0.5
        The biweight's window in days, or a function from a `LightCurve` to it.
    period : float, Quantity or callable, optional
        The rotation period in days. Default: the highest Lomb-Scargle peak.
    period_max : float or Quantity, default=2.0
        The longest period to look for, in days. Slower stars have too few rotations alike.
    n_references : int, default=10
        How many of the nearest rotations to mix.
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 20, 0.02)
    >>> flat = Locor().transform((time, 1 + 0.02 * np.sin(2 * np.pi * time / 0.7)))
    >>> bool(flat.flux.std() < 1e-4)
    True
    """

    _rules: ClassVar[dict[str, params.Rule]] = {"n_references": params.integer()}

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        period: Days = None,
        period_max: Days = 2.0,
        n_references: int = 10,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.period = period
        self.period_max = period_max
        self.n_references = n_references
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _modulation(
        self, time: Floats, flux: Floats, at: Floats, periods: list[float], window: float
    ) -> Floats:
        if not is_covered(periods[0], time):
            return np.zeros(len(at))
        # A flare or a transit in one rotation would echo in all that refer to it, and transits
        # that keep their phase would cancel. Harmonics, which cannot follow either, replace them.
        period = periods[0]
        grid = np.unique(at)
        reference = harmonic_model(time, flux, grid, periods, 4, window)
        places = np.searchsorted(grid, time)
        misfit = np.abs(flux - reference[places])
        plain = misfit <= 5 * np.median(misfit)
        reference[places[plain]] = flux[plain]
        lookup = PchipInterpolator(grid, reference)
        turns = np.arange(1, self.n_references + 1 + int(SHORTEST_FIT / period))
        offsets = period * np.column_stack([turns, -turns]).ravel()

        def fit(points: slice, targets: slice) -> Floats | None:
            t, wanted = time[points], at[targets]
            if len(t) < 20:
                return None
            inside = (wanted[0] + offsets >= time[0]) & (wanted[-1] + offsets <= time[-1])
            shifts = offsets[inside][: min(self.n_references, len(t) // 8)]

            def design(times: Floats) -> Floats:
                age = (times - t.mean())[:, None]
                return np.hstack([age ** np.arange(3), lookup(times[:, None] + shifts)])

            return design(wanted) @ robust_fit(design(t), flux[points])

        return blended_fits(time, at, max(period, SHORTEST_FIT), fit)
