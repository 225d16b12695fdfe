"""Summary figures of a transit signal."""

from typing import Any

import numpy as np

from .._ephemeris import Candidate, fold, stellar_parameters, t14, with_defaults
from .._light_curve import LightCurve
from .._sampling import median, robust_std, white_noise
from .._typing import Floats
from ..metrics import cdpp
from ..search._measure import TransitFit, measure
from ..search._sample import Orbit, Sample
from ._base import RowTransformer

_FROM_CANDIDATE = (
    "period",
    "duration",
    "depth",
    "sde",
    "snr",
    "n_transits",
    "odd_even_sigma",
    "secondary_sigma",
    "single_event_share",
    "harmonic_distance",
)
_OF_SHAPE = ("duration_ratio", "flatness", "asymmetry", "shoulder", "in_transit_scatter")
_OF_STAR = ("noise", "cdpp", "variability")


class TransitFeatures(RowTransformer):
    """Give each star's transit signal as a row of figures for a classifier.

    ====================== =======================================================================
    has_signal             1, or 0 for a star without an ephemeris
    period, duration       days
    depth, sde, snr,       as in `Candidate`, like odd_even_sigma, secondary_sigma,
    n_transits             single_event_share and harmonic_distance; sde needs a search
    duration_ratio         the duration over that of a central transit of this star, or the Sun
    flatness               the mean depth of the outer half of the transit over the inner half's:
                           1 for a box, a third for a V
    asymmetry              the second half's mean depth minus the first's, in depths
    shoulder               the excess flux for one duration on either side, in depths
    in_transit_scatter     the scatter in the inner half over that out of transit
    noise, cdpp            of one point and over 3 hours, as shares of the flux
    variability            the scatter of the removed trend, as a share of the flux
    ====================== =======================================================================

    Parameters
    ----------
    ephemeris : {"candidate", "planets"} or Ephemeris, default="candidate"
        What to describe: a search's first candidate, the first of ``meta["planets"]``, or the
        same ephemeris for all stars.
    fill_value : float, default=0.0
        Stands for each figure that a star does not have. NaN suits classifiers that accept it.
    n_jobs : int, optional
        Workers over stars. -1 means all cores.

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> from wotan_sk.recipes import paper_pipeline
    >>> X, y = inject_transits(make_light_curves(random_state=0), period=3, random_state=0)
    >>> step = TransitFeatures().set_output(transform="pandas")
    >>> step.transform(paper_pipeline().transform(X))[["has_signal", "period"]].round(2)
       has_signal  period
    0         1.0     3.0
    """

    def __init__(
        self, *, ephemeris: Any = "candidate", fill_value: float = 0.0, n_jobs: int | None = None
    ) -> None:
        self.ephemeris = ephemeris
        self.fill_value = fill_value
        self.n_jobs = n_jobs

    def _names(self) -> list[str]:
        return ["has_signal", *_FROM_CANDIDATE, *_OF_SHAPE, *_OF_STAR]

    def _row(self, curve: LightCurve, sample: Sample, orbit: Orbit | None) -> Floats:
        star = [white_noise(sample.dimming), 1e-6 * cdpp(curve, 0.125), _variability(curve)]
        if orbit is None:
            return np.array([0.0, *[np.nan] * (len(_FROM_CANDIDATE) + len(_OF_SHAPE)), *star])
        candidate = self._planet(curve)
        if not isinstance(candidate, Candidate) or candidate is self.ephemeris:
            candidate = measure(orbit, TransitFit(sample, orbit), sample.white(), curve)
        radius, mass = with_defaults(stellar_parameters(curve))
        central = t14(orbit.period, radius=radius, mass=mass)
        figures = [getattr(candidate, name) for name in _FROM_CANDIDATE]
        shape = _shape(sample, orbit, candidate.depth)
        return np.array([1.0, *figures, orbit.duration / central, *shape, *star])


def _shape(sample: Sample, orbit: Orbit, depth: float) -> list[float]:
    phase = fold(sample.time, orbit.period, orbit.t0) / orbit.duration
    distance, noise = np.abs(phase), robust_std(sample.dimming)
    dimming = np.maximum(sample.dimming, -3 * noise)  # flares

    def mean(chosen: Any) -> Any:
        return dimming[chosen].mean() if chosen.any() else np.float64(np.nan)

    inner, inside = distance < 0.25, distance < 0.5
    with np.errstate(divide="ignore", invalid="ignore"):
        return [
            mean(inside & ~inner) / mean(inner),
            (mean(inside & (phase > 0)) - mean(inside & (phase < 0))) / depth,
            -mean((distance > 0.6) & (distance < 1.6)) / depth,
            dimming[inner].std() / noise if inner.any() else np.nan,
        ]


def _variability(curve: LightCurve) -> float:
    trend = np.array([]) if curve.trend is None else curve.trend[np.isfinite(curve.trend)]
    return robust_std(trend) / (abs(median(trend)) or np.nan) if len(trend) else np.nan
