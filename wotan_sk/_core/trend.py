"""The bookkeeping of removed trends, which lets any chain of detrenders be undone."""

import numpy as np

from .._utils.typing import Bools, Floats
from .light_curve import LightCurve


def remove_trend(curve: LightCurve, trend: Floats, mode: str) -> LightCurve:
    """Divide by `trend` or subtract it, and fold it into the trend that the curve carries."""
    previous, gain = curve.trend, curve._gain
    subtracted = previous is not None and curve.meta.get("trend_mode") == "subtract"
    if mode == "divide":
        if subtracted:
            raise ValueError("A trend has been subtracted from this flux; use mode='subtract'.")
        flux = curve.flux / trend
        errors = None if curve.flux_err is None else curve.flux_err / trend
        total = trend if previous is None else previous * trend
    else:
        flux, errors = curve.flux - trend, curve.flux_err
        if previous is None:
            total = trend
        elif subtracted:
            total = previous + (trend if gain is None else gain * trend)
        else:
            gain, total = previous, previous * trend
    meta = {**curve.meta, "trend_mode": mode}
    return curve._evolve(flux=flux, flux_err=errors, trend=total, _gain=gain, _meta=meta)


def restore_trend(curve: LightCurve) -> LightCurve:
    """The curve as it was before any trend was removed. Clipped points stay missing."""
    if curve.trend is None:
        return curve
    meta = dict(curve.meta)
    if meta.pop("trend_mode", "divide") == "divide":
        gain, flux = curve.trend, curve.flux * curve.trend
    else:
        gain = np.ones(len(curve)) if curve._gain is None else curve._gain
        flux = curve.flux * gain + curve.trend
    errors = None if curve.flux_err is None else curve.flux_err * gain
    return curve._evolve(
        flux=flux, flux_err=errors, trend=None, _gain=None, _correction=None, _meta=meta
    )


def remove_correction(curve: LightCurve, factor: Floats) -> LightCurve:
    """Divide by an instrument's effect. It joins the trend, but `undetrended` leaves it out."""
    total = factor if curve._correction is None else curve._correction * factor
    return remove_trend(curve, factor, "divide")._evolve(_correction=total)


def undetrended(curve: LightCurve) -> LightCurve:
    """The curve with the star's own variability put back, but still corrected."""
    raw = restore_trend(curve)
    return raw if curve._correction is None else remove_correction(raw, curve._correction)


def clipped_after_detrending(curve: LightCurve) -> Bools:
    """Which points have lost their flux since a trend was fitted to it."""
    if curve.trend is None:
        return np.zeros(len(curve), dtype=bool)
    return np.isfinite(curve.trend) & ~np.isfinite(curve.flux)


def stellar_trend(curve: LightCurve) -> Floats | None:
    """The trend without what corrections have added to it."""
    if curve.trend is None or curve._correction is None:
        return curve.trend
    return curve.trend / curve._correction
