"""Folded and binned views for neural networks."""

from typing import Any, ClassVar

import numpy as np

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._transit.signal import Signal
from .._transit.timing import Periodic
from .._utils import params
from .._utils.typing import Floats
from ._base import RowTransformer


class TransitViews(RowTransformer):
    """Give each star's folded flux as a global and a local view (Shallue & Vanderburg 2018).

    Both are centred on the transit and hold the median of each bin, less the star's median
    flux. Empty bins are interpolated. The row is the global view followed by the local one.

    Parameters
    ----------
    n_global : int, default=201
        Bins over the whole orbit.
    n_local : int, default=61
        Bins around the transit.
    local_width : float, default=4.0
        The local view's full width in transit durations.
    normalize : bool, default=True
        Scale each view so that its lowest bin is -1. Otherwise they are shares of the flux.
    ephemeris : {"candidate", "planets"} or Ephemeris, default="candidate"
        What to fold on: a search's first candidate, the first of ``meta["planets"]``, or the
        same ephemeris for all stars.
    fill_value : float, default=0.0
        The row of a star that has no ephemeris.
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
        "normalize": params.FLAG,
    }

    def __init__(
        self,
        n_global: int = 201,
        n_local: int = 61,
        *,
        local_width: float = 4.0,
        normalize: bool = True,
        ephemeris: Any = "candidate",
        fill_value: float = 0.0,
        n_jobs: int | None = None,
    ) -> None:
        self.n_global = n_global
        self.n_local = n_local
        self.local_width = local_width
        self.normalize = normalize
        self.ephemeris = ephemeris
        self.fill_value = fill_value
        self.n_jobs = n_jobs

    def _names(self) -> list[str]:
        sizes = {"global": self.n_global, "local": self.n_local}
        return [f"{view}_{index}" for view, size in sizes.items() for index in range(size)]

    def _row(self, curve: LightCurve, photometry: Photometry, signal: Signal | None) -> Floats:
        if signal is None:
            return np.full(self.n_global + self.n_local, np.nan)
        timing, duration = signal.timing, signal.shape.duration
        offset, flux = timing.offset(photometry.time), 0.0 - photometry.dimming
        # A single transit has no orbit to show, so its global view takes in all the data.
        span = 2 * (photometry.time[-1] + abs(timing.epoch(0))) + 50 * duration
        whole = timing.period if isinstance(timing, Periodic) else span
        local = min(self.local_width * duration, whole)
        views = [
            _bin_medians(offset / width + 0.5, flux, count)
            for width, count in ((whole, self.n_global), (local, self.n_local))
        ]
        if self.normalize:
            views = [view / -view.min() if np.any(view < 0) else view for view in views]
        return np.concatenate(views)


def _bin_medians(position: Floats, values: Floats, count: int) -> Floats:
    """Medians over `count` equal bins from 0 to 1."""
    bins = np.floor(position * count)
    inside = (bins >= 0) & (bins < count)
    if not inside.any():
        return np.full(count, np.nan)
    ordered = values[inside][np.lexsort((values[inside], bins[inside]))]
    filled, sizes = np.unique(bins[inside], return_counts=True)
    starts = np.cumsum(sizes) - sizes
    medians = (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2
    return np.interp(np.arange(count), filled, medians)
