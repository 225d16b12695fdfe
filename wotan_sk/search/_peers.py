"""The engines of other libraries: transitleastsquares and astropy's box least squares."""

import warnings

import numpy as np

from .._ephemeris import Periodogram, with_defaults
from ._fast import Detection, background
from ._grid import Grid
from ._sample import Orbit, Sample


def tls_search(
    sample: Sample, grid: Grid, star: tuple[float | None, float | None], oversampling: float
) -> Detection | None:
    """Transit least squares (Hippke & Heller 2019, A&A 623, A39), on one thread."""
    from transitleastsquares import transitleastsquares

    radius, mass = with_defaults(star)
    # TLS wants positive flux about 1, and looks for depths of 10 ppm and more.
    scale = 1.0 if sample.relative else 1e-3 * np.sqrt(np.median(sample.weight))
    flux = np.maximum(1 - scale * sample.dimming, 0)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # It warns of each transit that falls in a gap.
        warnings.filterwarnings("ignore", module="transitleastsquares|numpy")
        result = transitleastsquares(sample.time, flux, sample.weight**-0.5, verbose=False).power(
            period_min=grid.limits[0],
            period_max=grid.limits[1],
            n_transits_min=2 if grid.limits[1] <= grid.span / 2 else 1,
            oversampling_factor=round(oversampling),
            R_star=radius,
            R_star_min=min(0.13, radius),
            R_star_max=max(3.5, radius),
            M_star=mass,
            M_star_min=min(0.1, mass),
            M_star_max=max(1.0, mass),
            use_threads=1,
            show_progress_bar=False,
        )
    orbit = Orbit(result.period, result.T0, result.duration)
    if not (np.isfinite(orbit).all() and orbit.duration > 0):
        return None
    periodogram = Periodogram(np.asarray(result.periods), np.asarray(result.power, np.float32))
    return Detection(orbit, float(result.SDE), periodogram)


def bls_search(sample: Sample, grid: Grid) -> Detection | None:
    """Box least squares (Kovacs et al. 2002, A&A 391, 369), on the fast engine's grid."""
    from astropy.timeseries import BoxLeastSquares

    model = BoxLeastSquares(sample.time, -sample.dimming, sample.weight**-0.5)
    periods = grid.periods
    power, epochs, durations = np.zeros((3, len(periods)))
    for band in grid.bands:
        suited = (periods >= band.period_min) & (periods <= band.period_max)
        cells = np.flatnonzero(suited & (periods > band.duration))
        # Short calls let Python notice Ctrl-C.
        for batch in np.array_split(cells, 1 + len(cells) * len(sample.time) // 50_000_000):
            if len(batch):
                result = model.power(periods[batch], band.duration, objective="snr")
                squared = np.where(result.power > 0, result.power, 0) ** 2
                better = squared > power[batch]
                won = batch[better]
                power[won], epochs[won] = squared[better], result.transit_time[better]
                durations[won] = band.duration
    excess = power - background(power)
    if not excess.std() > 0:
        return None
    sde = excess / excess.std()
    sde, power, periods, epochs, durations = (
        values[grid.wanted] for values in (sde, power, periods, epochs, durations)
    )
    if not power.any():
        return None
    best = int(np.argmax(np.where(power > 0, sde, -np.inf)))
    orbit = Orbit(periods[best], epochs[best], durations[best])
    return Detection(orbit, float(sde[best]), Periodogram(periods, sde.astype(np.float32)))
