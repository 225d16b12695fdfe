"""Figures of a folded signal's shape that need no model."""

from typing import Any

import numpy as np

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.star import stellar_parameters, t14, with_defaults
from .._transit.signal import Signal
from .._transit.timing import Periodic
from .._utils.statistics import robust_std

SHAPE_FIGURES = ("duration_ratio", "flatness", "asymmetry", "shoulder", "in_transit_scatter")


def shape_figures(
    curve: LightCurve, photometry: Photometry, signal: Signal, depth: float
) -> list[float]:
    """Return the `SHAPE_FIGURES` of a flattened curve, as `TransitFeatures` describes them."""
    radius, mass = with_defaults(stellar_parameters(curve))
    timing, duration = signal.timing, signal.shape.duration
    phase = timing.offset(photometry.time) / duration
    distance, noise = np.abs(phase), robust_std(photometry.dimming)
    dimming = np.maximum(photometry.dimming, -3 * noise)  # flares

    def mean(chosen: Any) -> Any:
        return dimming[chosen].mean() if chosen.any() else np.float64(np.nan)

    inner, inside = distance < 0.25, distance < 0.5
    with np.errstate(divide="ignore", invalid="ignore"):
        return [
            duration / t14(timing.period, radius=radius, mass=mass)
            if isinstance(timing, Periodic) and timing.period < 2 * photometry.time[-1]
            else np.nan,
            mean(inside & ~inner) / mean(inner),
            (mean(inside & (phase > 0)) - mean(inside & (phase < 0))) / depth,
            -mean((distance > 0.6) & (distance < 1.6)) / depth,
            dimming[inner].std() / noise if inner.any() else np.nan,
        ]
