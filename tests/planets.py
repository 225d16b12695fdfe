"""Simulated stars with transits from batman, an outside reference for the searches and fits."""

import batman
import numpy as np

from wotan_sk import LightCurve

MINUTE = 1 / 1440


def sector(minutes=10, span=27.0):
    """Even times with a gap in the middle."""
    time = np.arange(0, span, minutes * MINUTE)
    return time[np.abs(time - span / 2) > 0.5]


def transits(time, period, t0, ratio, a=None, impact=0.3, minutes=None):
    """The flux of a transited Sun, over exposures of `minutes`, or else of the cadence."""
    orbit = batman.TransitParams()
    orbit.t0, orbit.per, orbit.rp, orbit.ecc, orbit.w = t0, period, ratio, 0, 90
    orbit.a = a or 4.207 * period ** (2 / 3)
    orbit.inc = np.degrees(np.arccos(impact / orbit.a))
    orbit.limb_dark, orbit.u = "quadratic", [0.4, 0.25]
    exposure = np.median(np.diff(time)) if minutes is None else minutes * MINUTE
    return batman.TransitModel(orbit, time, supersample_factor=15, exp_time=exposure).light_curve(
        orbit
    )


def noisy(time, model, noise, spots=0.0, seed=0, **meta):
    """A spotted star with white noise, dimmed by `model`."""
    rng = np.random.default_rng(seed)
    star = 1 + spots * np.sin(2 * np.pi * time / rng.uniform(5, 9) + rng.uniform(0, 6))
    return LightCurve(time, star * model + rng.normal(0, noise, len(time)), meta=meta)


def flare(time, peak, width, exposure=0.0):
    """A flare of unit height and `width` days at half of that (Davenport et al. 2014)."""
    age = (time[:, None] + exposure * np.linspace(-0.45, 0.45, 10) - peak) / width
    rise = np.polyval([-1.125, -2.246, -0.175, 1.941, 1], np.clip(age, -1, 0)) * (age > -1)
    later = np.maximum(age, 0)
    decay = 0.689 * np.exp(-1.6 * later) + 0.303 * np.exp(-0.2783 * later)
    return np.where(age < 0, np.maximum(rise, 0), decay).mean(axis=1)
