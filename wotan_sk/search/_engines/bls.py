"""astropy's box least squares as an engine."""

import numpy as np

from ..._core.candidate import Periodogram
from ..._noise.base import Noise
from .._grid import Grid
from .base import Detection, running_level

_WORK_A_CALL = 50_000_000  # points times periods; short calls let Python notice Ctrl-C


def box_least_squares(noise: Noise, grid: Grid) -> Detection | None:
    """Return the best box (Kovacs et al. 2002, A&A 391, 369) on the fast engine's grid."""
    from astropy import timeseries

    points = noise.points
    model = timeseries.BoxLeastSquares(points.time, -points.dimming, points.weight**-0.5)
    periods = grid.periods
    power, epochs, durations = np.zeros((3, len(periods)))
    for band in grid.bands:
        suited = (periods >= band.period_min) & (periods <= band.period_max)
        cells = np.flatnonzero(suited & (periods > band.duration))
        for batch in np.array_split(cells, 1 + len(cells) * len(points.time) // _WORK_A_CALL):
            if len(batch):
                result = model.power(periods[batch], band.duration, objective="snr")
                squared = np.where(result.power > 0, result.power, 0) ** 2
                better = squared > power[batch]
                won = batch[better]
                power[won], epochs[won] = squared[better], result.transit_time[better]
                durations[won] = band.duration
    excess = power - running_level(power)
    if not excess.std() > 0:
        return None
    sde = excess / excess.std()
    sde, power, periods, epochs, durations = (
        values[grid.wanted] for values in (sde, power, periods, epochs, durations)
    )
    if not power.any():
        return None
    best = int(np.argmax(np.where(power > 0, sde, -np.inf)))
    periodogram = Periodogram(periods, sde.astype(np.float32))
    return Detection(periods[best], epochs[best], durations[best], periodogram)
