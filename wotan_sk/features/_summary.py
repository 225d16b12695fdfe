"""Summary figures of a transit signal."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.rotation import harmonic_distance, rotation_of
from .._core.sampling import white_noise
from .._core.trend import stellar_trend
from .._model.star import StarModel
from .._noise.base import WhiteNoise
from .._transit.shape import Shape
from .._transit.signal import Signal
from .._utils.statistics import median, robust_std
from .._utils.typing import Floats
from ..metrics import cdpp
from ._base import RowTransformer
from ._shape import SHAPE_FIGURES, shape_figures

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
_FAR = 1.0  # a harmonic distance
_OF_STAR = ("noise", "cdpp", "variability")


class TransitFeatures(RowTransformer):
    """Give each transit signal as a row of figures for a classifier.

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
    {ephemeris}
    {rows}
    fill_value : float, default=0.0
        Stands for each figure that a star does not have. NaN suits classifiers that accept it.
        A harmonic_distance of 0 means a harmonic, so with 0 an unknown one becomes 1.
    {n_jobs}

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
        self,
        *,
        ephemeris: Any = "candidate",
        rows: str = "stars",
        fill_value: float = 0.0,
        n_jobs: int | None = None,
    ) -> None:
        self.ephemeris = ephemeris
        self.rows = rows
        self.fill_value = fill_value
        self.n_jobs = n_jobs

    def _names(self) -> list[str]:
        return ["has_signal", *_FROM_CANDIDATE, *SHAPE_FIGURES, *_OF_STAR]

    def _row(self, curve: LightCurve, photometry: Photometry, planet: Any) -> Floats:
        star = [white_noise(photometry.dimming), 1e-6 * cdpp(curve, 0.125), _variability(curve)]
        if planet is None:
            return np.array([0.0, *[np.nan] * (len(_FROM_CANDIDATE) + len(SHAPE_FIGURES)), *star])
        candidate, signal = planet, Signal.of(planet, curve, photometry.origin)
        if not isinstance(candidate, Candidate) or candidate is self.ephemeris:
            candidate = _measured(curve, photometry, signal)
        if self.fill_value == 0 and np.isnan(candidate.harmonic_distance):
            candidate = replace(candidate, harmonic_distance=_FAR)
        figures = [getattr(candidate, name) for name in _FROM_CANDIDATE]
        shape = shape_figures(curve, photometry, signal, candidate.depth)
        return np.array([1.0, *figures, *shape, *star])


def _variability(curve: LightCurve) -> float:
    whole = stellar_trend(curve)
    trend = np.array([]) if whole is None else whole[np.isfinite(whole)]
    return robust_std(trend) / (abs(median(trend)) or np.nan) if len(trend) else np.nan


def _measured(curve: LightCurve, photometry: Photometry, signal: Signal) -> Candidate:
    """The figures of a signal that no search has found."""
    signal = Signal(signal.timing, Shape(signal.shape.duration))
    found = StarModel(WhiteNoise(photometry)).with_given(signal).measure(0).candidate()
    return replace(found, harmonic_distance=harmonic_distance(found.period, rotation_of(curve)))
