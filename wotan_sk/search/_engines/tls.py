"""transitleastsquares as an engine."""

import numpy as np

from ..._core.candidate import Periodogram
from ..._core.star import orbit_radius
from ..._transit.train import TransitTrain
from ..._utils.warnings import ignoring, warn
from .._baselines.base import Baseline
from .._grid import Grid
from .base import Detection

# TLS wants positive flux about 1, and looks for depths of 10 ppm and more. So flux that is centred
# on zero is scaled to this noise.
_NOISE = 1e-3
# TLS's own limits, in solar units. They are widened to hold the star.
_RADII, _MASSES = (0.13, 3.5), (0.1, 1.0)
_CLOSEST = 3.0  # stellar radii


class TransitLeastSquares:
    """Transit least squares (Hippke & Heller 2019, A&A 623, A39), on one thread."""

    def detect(self, baseline: Baseline, grid: Grid) -> Detection | None:
        from transitleastsquares import transitleastsquares

        photometry, (radius, mass) = baseline.photometry, grid.star
        scale = 1.0 if photometry.relative else _NOISE * np.sqrt(np.median(photometry.weight))
        flux = np.maximum(1 - scale * photometry.dimming, 0)
        # TLS starts at an orbit of three stellar radii, so its grid is that of a denser star.
        radius_of_grid = radius * min(orbit_radius(grid.limits[0], radius, mass) / _CLOSEST, 1)
        # It warns of each transit that falls in a gap.
        with ignoring(module="transitleastsquares|numpy"), np.errstate(all="ignore"):
            result = transitleastsquares(
                photometry.time, flux, photometry.weight**-0.5, verbose=False
            ).power(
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
        train = TransitTrain(result.period, result.T0, result.duration)
        if not (np.isfinite(train).all() and train.duration > 0):
            return None
        if (shortest := np.min(result.periods)) > 1.05 * grid.limits[0]:
            warn("period_min", f"TLS searched only from {shortest:.3g} d, not from period_min.")
        periodogram = Periodogram(np.asarray(result.periods), np.asarray(result.power, np.float32))
        return Detection(train, float(result.SDE), periodogram, final=True)
