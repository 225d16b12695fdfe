"""Simulated stars under an instrument's effects. Each comes with its flux without them."""

import numpy as np

from wotan_sk import LightCurve

SECTOR = np.delete(np.arange(0, 27, 1 / 48), np.s_[620:670])
TRENDS = np.array(
    [
        np.exp(-(SECTOR % 13.9) / 1.2),
        (SECTOR % 3.1) / 3.1,
        ((SECTOR - 13) / 14) ** 2 + 0.3 * np.sin(2 * np.pi * SECTOR / 13.7),
    ]
)


def sharing_trends(seed, noise=2e-4, missing=0.03):
    """One star in ten varies by far more than the trends; each lacks some cadences."""
    rng = np.random.default_rng(seed)
    size = 10 ** rng.uniform(-2, -1.3) if seed % 10 == 0 else 10 ** rng.uniform(-4, -2.5)
    own = 1 + size * np.sin(2 * np.pi * SECTOR / 10 ** rng.uniform(-0.3, 1) + rng.uniform(0, 7))
    flux = own * (1 + rng.normal(0, 4e-3, 3) @ TRENDS) + rng.normal(0, noise, len(SECTOR))
    kept = rng.random(len(SECTOR)) > missing
    return LightCurve(SECTOR[kept], flux[kept], meta={"name": f"star {seed}"}), own[kept]


def rolling(model=1.0, noise=1e-4, seed=0, rotation=4.3):
    """A K2 star, whose image drifts off its aperture between thruster firings."""
    rng, time = np.random.default_rng(seed), np.arange(0, 60, 0.0204)
    roll = (time % 0.2452 / 0.2452 - 0.5) * (1 + 0.5 * np.sin(time / 15))
    own = (1 + 5e-3 * np.sin(2 * np.pi * time / rotation)) * (model(time) if callable(model) else 1)
    flux = own * (1 - 0.02 * (roll - 0.1) ** 2 + 0.01 * roll**3) + rng.normal(0, noise, len(time))
    x, y = rng.normal([300 + 0.8 * roll, 700 - 0.5 * roll], 1e-3)
    return LightCurve(time, flux, columns={"x": x, "y": y}), own


def nights(count=1, model=None, seed=0):
    """Seven hours a night, each with its own extinction and seeing."""
    rng = np.random.default_rng(seed)
    time = (np.arange(count)[:, None] + np.linspace(0, 0.3, 250)).ravel()
    airmass, seeing = 1 + 25 * (time % 1 - 0.11) ** 2, rng.normal(3, 0.3, len(time))
    extinction = np.repeat(rng.uniform(0.01, 0.03, count), 250)
    own = np.ones(len(time)) if model is None else model(time)
    flux = own * np.exp(-extinction * airmass - 0.004 * seeing) + rng.normal(0, 7e-4, len(time))
    return LightCurve(time, flux, columns={"airmass": airmass, "seeing": seeing}), own


def left(corrected, own):
    """The scatter of what differs from the star's own flux."""
    ratio = corrected.flux / own
    return np.nanstd(ratio / np.nanmedian(ratio))
