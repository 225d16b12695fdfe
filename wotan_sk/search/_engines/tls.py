"""transitleastsquares as an engine."""

import warnings

import numpy as np

from ..._core.candidate import Periodogram
from ..._transit.train import TransitTrain
from .._baselines.base import Baseline
from .._grid import Grid
from .base import Detection

# TLS wants positive flux about 1, and looks for depths of 10 ppm and more. So flux that is centred
# on zero is scaled to this noise.
_NOISE = 1e-3
# TLS's own limits, in solar units. They are widened to hold the star.
_RADII, _MASSES = (0.13, 3.5), (0.1, 1.0)


class TransitLeastSquares:
    """Transit least squares (Hippke & Heller 2019, A&A 623, A39), on one thread."""

    def detect(self, baseline: Baseline, grid: Grid) -> Detection | None:
        from transitleastsquares import transitleastsquares

        photometry, (radius, mass) = baseline.photometry, grid.star
        scale = 1.0 if photometry.relative else _NOISE * np.sqrt(np.median(photometry.weight))
        flux = np.maximum(1 - scale * photometry.dimming, 0)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            # It warns of each transit that falls in a gap.
            warnings.filterwarnings("ignore", module="transitleastsquares|numpy")
            result = transitleastsquares(
                photometry.time, flux, photometry.weight**-0.5, verbose=False
            ).power(
                period_min=grid.limits[0],
                period_max=grid.limits[1],
                n_transits_min=2 if grid.limits[1] <= grid.span / 2 else 1,
                oversampling_factor=round(grid.oversampling),
                R_star=radius,
                R_star_min=min(_RADII[0], radius),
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
        periodogram = Periodogram(np.asarray(result.periods), np.asarray(result.power, np.float32))
        return Detection(train, float(result.SDE), periodogram, final=True)
