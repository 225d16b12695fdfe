"""Folded and binned views for neural networks."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from scipy.ndimage import convolve1d, median_filter

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import cadence, finite_points
from .._transit.events import snr_of
from .._transit.signal import Signal
from .._transit.timing import Periodic
from .._utils import params
from .._utils.statistics import robust_std
from .._utils.typing import Floats
from ._base import RowTransformer

_VIEWS = ("global", "local", "odd", "even", "secondary", "centroid")
_STEPS = 5  # in one duration, at which a secondary eclipse is sought
_MAX_STEPS = 10**6  # in one orbit, so that a far too long period cannot fill the memory
_WINDOW = 5  # durations of the centroid's running median, which a transit hardly moves


class TransitViews(RowTransformer):
    """Give each signal's folded flux as binned views (Shallue & Vanderburg 2018).

    Each bin holds a median, less the star's median flux. Empty bins are interpolated. The row is
    one view after the other.

    ========== ===================================================================================
    global     the whole orbit, centred on the transit
    local      the transit
    odd, even  the first, third and so on of the transits; and the others
    secondary  the most significant dip of the same length elsewhere in the orbit
    centroid   the position from the columns ``x`` and ``y`` around the transit, less its running
               median, along the line in which it moves in transit (after Ansdell et al. 2018)
    ========== ===================================================================================

    Parameters
    ----------
    n_global : int, default=201
        Bins over the whole orbit.
    n_local : int, default=61
        Bins of each of the other views.
    local_width : float, default=4.0
        Their full width in transit durations.
    views : list of str, default=("global", "local")
        The views, in their order in the row.
    normalize : bool, default=True
        Scale the global and the local view so that their lowest bin is -1. The odd, even and
        secondary views take the local one's scale, and the centroid is in units of its scatter.
        Otherwise they are shares of the flux, and the centroid keeps its unit.
    {ephemeris}
    {rows}
    fill_value : float, default=0.0
        Stands for a view that a star does not have, such as any without an ephemeris.
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> from wotan_sk import Ephemeris
    >>> time = np.arange(0, 10, 0.01)
    >>> flux = 1 - 0.01 * (np.abs(time % 2 - 1) < 0.05)
    >>> TransitViews(1, 5, ephemeris=Ephemeris(2, 1, 0.1)).transform((time, flux))
    array([[ 0.,  0.,  0., -1.,  0.,  0.]])
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "n_global": params.integer(0),
        "n_local": params.integer(0),
        "local_width": params.POSITIVE,
        "views": params.several(params.choice(*_VIEWS)),
        "normalize": params.FLAG,
    }

    def __init__(
        self,
        n_global: int = 201,
        n_local: int = 61,
        *,
        local_width: float = 4.0,
        views: Sequence[str] = ("global", "local"),
        normalize: bool = True,
        ephemeris: Any = "candidate",
        rows: str = "stars",
        fill_value: float = 0.0,
        n_jobs: int | None = None,
    ) -> None:
        self.n_global = n_global
        self.n_local = n_local
        self.local_width = local_width
        self.views = views
        self.normalize = normalize
        self.ephemeris = ephemeris
        self.rows = rows
        self.fill_value = fill_value
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        super()._check_params()
        if len(set(self.views)) < len(self.views):
            raise ValueError(f"TransitViews: views names a view twice; got {self.views!r}.")

    def _names(self) -> list[str]:
        sizes = {view: self.n_global if view == "global" else self.n_local for view in self.views}
        return [f"{view}_{index}" for view, size in sizes.items() for index in range(size)]

    def _row(self, curve: LightCurve, photometry: Photometry, planet: Any) -> Floats:
        if planet is None:
            return np.full(len(self._names()), np.nan)
        signal = Signal.of(planet, curve, photometry.origin)
        timing, duration = signal.timing, signal.shape.duration
        offset, flux = timing.offset(photometry.time), 0.0 - photometry.dimming
        # A single transit has no orbit to show, so its global view takes in all the data.
        span = 2 * (photometry.time[-1] + abs(timing.epoch(0))) + 50 * duration
        whole = timing.period if isinstance(timing, Periodic) else span
        width = min(self.local_width * duration, whole)

        def around(offset: Floats, values: Floats) -> Floats:
            return _bin_medians(offset / width + 0.5, values, self.n_local)

        def depth_of(view: Floats) -> float:
            return -view.min() if self.normalize and np.any(view < 0) else 1.0

        def view(name: str) -> Floats:
            if name == "global":
                orbit = _bin_medians(offset / whole + 0.5, flux, self.n_global)
                return orbit / depth_of(orbit)
            if name == "centroid":
                shift = _centroid_shift(curve, photometry, signal)
                return around(offset, shift / (_scatter(shift) if self.normalize else 1.0))
            if name == "secondary":
                return around(_from_secondary(photometry, signal), flux) / depth_of(local)
            if name == "local":
                return local / depth_of(local)
            is_own = timing.number(photometry.time) % 2 == (name == "even")  # the first is number 0
            return around(offset[is_own], flux[is_own]) / depth_of(local)

        local = around(offset, flux)
        return np.concatenate([view(name) for name in self.views])


def _from_secondary(points: Photometry, signal: Signal) -> Floats:
    """Return each point's days from the strongest further dip; NaN if the orbit has no room."""
    timing, duration = signal.timing, signal.shape.duration
    if not isinstance(timing, Periodic):
        return np.full(len(points.time), np.nan)
    count = int(np.clip(_STEPS * timing.period / duration, _STEPS, _MAX_STEPS))
    bins = (timing.offset(points.time) / timing.period % 1 * count).astype(int) % count
    weight = points.weight * ~signal.primary.covers(points.time)
    dimming = np.maximum(points.dimming, -3 * points.weight**-0.5)  # flares
    total, norm = (
        convolve1d(np.bincount(bins, values, count), np.ones(_STEPS), mode="wrap")
        for values in (weight * dimming, weight)
    )
    delays = (np.arange(count) + 0.5) * timing.period / count
    is_clear = np.minimum(delays, timing.period - delays) > timing.limited(3 * duration, 0.3)
    best = np.argmax(np.where(is_clear & (norm > 0), snr_of(total, norm), -np.inf))
    return timing.moved(delays[best]).offset(points.time) + (0 if is_clear[best] else np.nan)


def _centroid_shift(curve: LightCurve, points: Photometry, signal: Signal) -> Floats:
    """Return each point's centroid along its move in transit; NaN where the curve has none."""
    shift, where = np.full(len(points.time), np.nan), finite_points(curve).where
    if not {"x", "y"} <= set(curve.columns):
        return shift
    position = np.array([curve.columns[name][where] for name in "xy"])
    known = np.isfinite(position).all(axis=0)
    inside = np.abs(signal.timing.offset(points.time[known])) < signal.shape.duration / 2
    if inside.any():
        size = min(int(_WINDOW * signal.shape.duration / cadence(points.time)), known.sum() // 2)
        quick = np.array([row - median_filter(row, max(size, 7) | 1) for row in position[:, known]])
        move = quick[:, inside].mean(axis=1)
        shift[known] = move @ quick / (np.hypot(*move) or 1.0)
    return shift


def _scatter(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return (robust_std(known) or known.std() or 1.0) if len(known) else 1.0


def _bin_medians(position: Floats, values: Floats, count: int) -> Floats:
    """Medians over `count` equal bins from 0 to 1."""
    bins = np.floor(position * count)
    inside = (bins >= 0) & (bins < count) & np.isfinite(values)
    if not inside.any():
        return np.full(count, np.nan)
    ordered = values[inside][np.lexsort((values[inside], bins[inside]))]
    filled, sizes = np.unique(bins[inside], return_counts=True)
    starts = np.cumsum(sizes) - sizes
    medians = (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2
    return np.interp(np.arange(count), filled, medians)
