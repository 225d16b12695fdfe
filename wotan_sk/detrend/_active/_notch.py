"""The notch filter."""

from typing import Any, ClassVar

import numpy as np

from ..._core.sampling import TIME_TOLERANCE, point_noise, segments_between
from ..._utils import params
from ..._utils.statistics import MAD_TO_SIGMA, median
from ..._utils.typing import Bools, Days, Floats
from ..._utils.units import to_days
from .._base import Detrender, Segment

_DURATIONS = (0.75 / 24, 1 / 24, 2 / 24, 4 / 24)
_POWERS = np.add.outer(np.arange(3), np.arange(3))
_BINOMIAL = [[1], [1, 1], [1, 2, 1], [1, 3, 3, 1], [1, 4, 6, 4, 1]]
_STRONG_EVIDENCE = 10.0  # in BIC (Kass & Raftery 1995)
_ROUNDS = 4


class Notch(Detrender):
    """Fit a quadratic around each point, with or without a central dip (Rizzuto et al. 2017).

    The Bayesian information criterion decides whether there is a dip, and the trend is the
    quadratic alone. Outliers and clear dips are then left out and the fits repeated, so that a
    transit does not bend the trend beside it.

    Parameters
    ----------
    window_length : float, Quantity or callable, default=0.75
        Days, or a function from a `LightCurve` to them.
    durations : sequence of float or Quantity, default=0.75, 1, 2 and 4 hours
        The widths of the trial dips in days. Those over half the window are not tried.
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 3, 0.005)
    >>> dip = 1 - 0.001 * (np.abs(time - 1.5) < 0.04)
    >>> flat = Notch().transform((time, dip * (1 + 0.01 * (time - 1) ** 2)))
    >>> round(float(flat.flux.min()), 4)
    0.999
    """

    _rules: ClassVar[dict[str, params.Rule]] = {"durations": params.several(params.days())}

    def __init__(
        self,
        window_length: Days = 0.75,
        *,
        durations: Any = _DURATIONS,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.durations = durations
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def estimate_trend(self, segment: Segment) -> Floats:
        """Return the trend of one gap-free segment.

        Parameters
        ----------
        segment : Segment
            The points to fit.

        Returns
        -------
        ndarray
            The trend at ``segment.time``, in the unit of the flux.
        """
        window, level = segment.window_length, median(segment.flux)
        time, flux = segment.time / window, segment.flux - level
        widths = [d / window for d in map(to_days, self.durations) if d <= window / 2]
        noise = point_noise(segment.time, flux)
        noise = np.maximum(noise, 0.01 * noise.max()) / noise.max() if noise.any() else noise + 1
        kept = np.ones(len(time), dtype=bool)
        in_dip = ~kept
        for _ in range(_ROUNDS):
            trend, dips = notch_fits(time, flux, kept / noise**2, widths)
            known = np.isfinite(trend)
            if not known.any():
                return np.full(len(time), level)
            trend = np.interp(time, time[known], trend[known])
            misfit = (flux - trend) / noise
            in_dip |= dips  # once left out, a dip cannot be found again
            kept = (np.abs(misfit) <= 3 * _scatter(time, misfit)) & ~in_dip
        return trend + level


def _scatter(time: Floats, misfit: Floats) -> Floats:
    """The overall scatter, or each window's own where a quadratic follows the star badly."""
    size = np.abs(misfit)
    windows = segments_between(np.append(np.flatnonzero(np.diff(time // 1, prepend=-1)), len(time)))
    local = np.interp(time, [time[w].mean() for w in windows], [median(size[w]) for w in windows])
    return MAD_TO_SIGMA * np.maximum(local, median(size))


def notch_fits(
    time: Floats, flux: Floats, weight: Floats, widths: list[float]
) -> tuple[Floats, Bools]:
    """The chosen quadratic at each point, and whether a dip is clearly there.

    Times are in windows. Running sums are restarted every few windows to keep their precision.
    """
    trend, dips = np.empty(len(time)), np.empty(len(time), dtype=bool)
    starts = np.flatnonzero(np.diff(time // 8, prepend=-1))
    for start, stop in zip(starts, [*starts[1:], len(time)], strict=True):
        near = slice(*np.searchsorted(time, [time[start] - 0.6, time[stop - 1] + 0.6]))
        origin = (time[start] + time[stop - 1]) / 2
        sums = _Sums(time[near] - origin, flux[near], weight[near], time[start:stop] - origin)
        trend[start:stop], dips[start:stop] = _choose(sums, widths)
    return trend, dips


class _Sums:
    """Weighted moments of the points within a distance of each centre, taken about that centre."""

    def __init__(self, time: Floats, flux: Floats, weight: Floats, centres: Floats) -> None:
        self.time, self.centres = time, centres
        self.level = median(flux)
        flux = flux - self.level
        powers = weight * time ** np.arange(5)[:, None]
        terms = np.vstack([powers, powers[:3] * flux, weight * flux**2, weight > 0])
        self.running = np.hstack([np.zeros((len(terms), 1)), np.cumsum(terms, axis=1)])

    def between(self, low: float, high: float) -> Floats:
        """Rows 0-4: moments of time; 5-7: of flux and time; 8: of flux squared; 9: the count."""
        first, last = (
            np.searchsorted(self.time, self.centres + limit - TIME_TOLERANCE)
            for limit in (low, high)
        )
        return self.running[:, last] - self.running[:, first]

    def centred(self, moments: Floats) -> Floats:
        """Moments of time about the origin, moved to each centre; one row a centre."""
        shifts = [np.ones(len(self.centres)), -self.centres]
        while len(shifts) < len(moments):
            shifts.append(shifts[-1] * shifts[1])
        return np.column_stack(
            [
                sum(c * shifts[k - j] * moments[j] for j, c in enumerate(_BINOMIAL[k]))
                for k in range(len(moments))
            ]
        )


def _choose(sums: _Sums, widths: list[float]) -> tuple[Floats, Bools]:
    window = sums.between(-0.5, 0.5)
    count = window[9]
    normal = sums.centred(window[:5])[:, _POWERS]
    # Few points get a line or a constant.
    stiffness = np.column_stack([count < 1, count < 4, count < 7]) * 1e9 + [0, 1e-10, 1e-10]
    normal[:, range(3), range(3)] += stiffness * np.maximum(window[0], 1)[:, None]
    inverse = np.linalg.inv(normal)
    projection = sums.centred(window[5:8])
    plain = np.einsum("nij,nj->ni", inverse, projection)
    misfit = np.maximum(window[8] - np.sum(plain * projection, axis=1), 1e-12 * window[8] + 1e-300)

    trend, evidence = plain[:, 0].copy(), np.zeros(len(count))
    for width in widths:
        box = sums.between(-width / 2, width / 2)
        overlap = sums.centred(box[:3])
        response = np.einsum("nij,nj->ni", inverse, overlap)
        freedom = box[0] - np.sum(overlap * response, axis=1)
        usable = (freedom > 0.1 * box[0]) & (box[9] > 0) & (count - box[9] >= 7)
        excess = (box[5] - np.sum(overlap * plain, axis=1)) * usable
        height = np.minimum(excess, 0) / np.where(usable, freedom, 1)
        left = np.maximum(1 - height * excess / misfit, 1e-12)
        gain = -count * np.log(left) - np.log(np.maximum(count, 1))
        better = gain > evidence
        trend[better] = (plain[:, 0] - response[:, 0] * height)[better]
        evidence[better] = gain[better]
    # A point that was left out needs data on both sides, or the quadratic runs wild.
    spanned = (sums.between(-0.5, 1e-6)[9] > 0) & (sums.between(0, 0.5)[9] > 0)
    return np.where(spanned, trend + sums.level, np.nan), evidence > _STRONG_EVIDENCE
