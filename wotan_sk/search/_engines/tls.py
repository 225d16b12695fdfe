"""transitleastsquares as an engine."""

import numpy as np

from ..._core.candidate import Periodogram
from ..._core.star import orbit_radius
from ..._noise.base import Noise
from ..._utils.warnings import ignoring, warn
from .._grid import Grid
from .base import Detection

_NOISE = 1e-3  # to which flux about zero is scaled, since TLS looks for depths from 10 ppm of 1
_RADII = (0.13, 3.5)  # TLS's own limits in solar radii, which are widened to hold the star
_MASSES = (0.1, 1.0)  # the same in solar masses
_CLOSEST = 3.0  # stellar radii: the orbit at which TLS's grid starts


def transit_least_squares(noise: Noise, grid: Grid) -> Detection | None:
    """Return what transit least squares (Hippke & Heller 2019, A&A 623, A39) finds."""
    from transitleastsquares import transitleastsquares

    points, (radius, mass) = noise.points, grid.star
    scale = 1.0 if points.relative else _NOISE * np.sqrt(np.median(points.weight))
    flux = np.maximum(1 - scale * points.dimming, 0)
    # To reach closer orbits, its grid is that of a denser star.
    radius_of_grid = radius * min(orbit_radius(grid.limits[0], radius, mass) / _CLOSEST, 1)
    # It warns of each transit that falls in a gap.
    with ignoring(module="transitleastsquares|numpy"), np.errstate(all="ignore"):
        result = transitleastsquares(points.time, flux, points.weight**-0.5, verbose=False).power(
            period_min=grid.limits[0],
            period_max=grid.limits[1],
            n_transits_min=2 if grid.limits[1] <= grid.span / 2 else 1,
            oversampling_factor=round(grid.oversampling),
            R_star=radius_of_grid,
            R_star_min=min(_RADII[0], radius_of_grid),
            R_star_max=max(_RADII[1], radius),
            M_star=mass,
            M_star_min=min(_MASSES[0], mass),
            M_star_max=max(_MASSES[1], mass),
            use_threads=1,
            show_progress_bar=False,
        )
    train = result.period, result.T0, result.duration
    if not (np.isfinite(train).all() and result.duration > 0):
        return None
    if (shortest := np.min(result.periods)) > 1.05 * grid.limits[0]:
        warn("period_min", f"TLS searched only from {shortest:.3g} d, not from period_min.")
    periodogram = Periodogram(np.asarray(result.periods), np.asarray(result.power, np.float32))
    return Detection(*train, periodogram, is_final=True)
