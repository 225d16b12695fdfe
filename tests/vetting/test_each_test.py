"""Each of `Vet`'s tests alone: a signal that was made to fail it does, and a planet does not.

No search runs here. Each candidate is stated, so that its figure is that of the test itself.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.planets import noisy, sector, transits
from wotan_sk import Candidate
from wotan_sk._core.candidate import Periodogram
from wotan_sk._core.ephemeris import fold
from wotan_sk.vetting import Vet
from wotan_sk.vetting._tests import TESTS

TIME = sector(30, 60)
SUN = {"radius": 1.0, "mass": 1.0, "teff": 5800}
OFFSET, ORBIT = fold(TIME, 4.3, 1.0), np.rint((TIME - 1.0) / 4.3).astype(int)
DIP, LONE_DIP = 1 - transits(TIME, 4.3, 1.0, 0.04), 1 - transits(TIME, 200, 23.0, 0.04)
JITTER = np.random.default_rng(1).normal(size=len(TIME))
CALM = {"x": 50 + 1e-3 * JITTER, "y": 1e-3 * JITTER[::-1], "background": 200 + JITTER}


def signal(period=4.3, t0=1.0, duration=0.125, fap=1e-9):
    return Candidate(period, t0, duration, 2e-3, 10.0, 30.0, 14, fap=fap)


LONE = signal(np.nan, 23.0, 0.44)
FROM_HALF_A_DAY = Periodogram(np.array([0.5, 30]), np.zeros(2))


def figures(dimming, *candidates, seen=True, meta=SUN, **columns):
    """The figures of the last candidate, for a spotted star with data where it is `seen`."""
    curve = noisy(TIME, 1 - dimming, 2e-4, 1e-3, **meta)
    curve = curve.replace(flux=np.where(seen, curve.flux, np.nan), columns=CALM | columns)
    return Vet().transform(curve.replace(candidates=candidates or [signal()])).candidates[-1].tests


def dip(*orbit, **options):
    return 1 - transits(TIME, *orbit, **options)


def ramps(epochs):
    since = TIME[:, None] - np.asarray(epochs)
    return 2.5e-3 * np.sum((since > 0) * np.exp(-np.abs(since) / 0.15), axis=1)


def wave(period, height):
    return height / 2 * np.cos(2 * np.pi * (TIME - 1.0) / period)


FAULTS = {
    "fap": lambda: figures(DIP, signal(fap=0.2)),
    "same_period": lambda: figures(DIP + dip(8.6, 3.0, 0.02), signal(), signal(8.6, 3.0, 0.15)),
    "leftover": lambda: figures(
        2 * DIP + dip(12.9, 1.17, 0.025, a=40), signal(), signal(12.9, 1.17, 0.1)
    ),
    "snr": lambda: figures(0.07 * DIP),
    "duty": lambda: figures(dip(0.6, 0.3, 0.06, a=1.2), signal(0.6, 0.3, 0.2)),
    "transit_likeness": lambda: figures(ramps([22.9]), signal(np.nan, 23.0, 0.2)),
    "local_snr": lambda: figures(0.6 * LONE_DIP + 1e-3 * JITTER * (np.abs(TIME - 23) < 1), LONE),
    "exposures": lambda: figures(1.2e-3 * (np.abs(TIME - 23) < 0.03), signal(np.nan, 23.0, 0.06)),
    "away_from_gaps": lambda: figures(DIP, seen=(OFFSET < -0.8) | (OFFSET > -0.15)),
    "coverage": lambda: figures(LONE_DIP, LONE, seen=(TIME < 22) | (TIME > 22.95)),
    "background": lambda: figures(DIP, background=200 + 1e4 * DIP + JITTER),
    "pointing": lambda: figures(DIP, x=50 + 300 * DIP + 0.02 * JITTER),
    "odd_even": lambda: figures(DIP * np.where(ORBIT % 2, 3.0, 2.4)),
    "odd_even_timing": lambda: figures(dip(8.6, 1.0, 0.1) + dip(8.6, 5.33, 0.1)),
    "secondary": lambda: figures(DIP + dip(4.3, 2.4, 0.02)),
    "radius": lambda: figures(dip(4.3, 1.0, 0.25)),
    "radius_ratio": lambda: figures(dip(4.3, 1.0, 0.4), meta={}),
    "v_shape": lambda: figures(dip(4.3, 1.0, 0.6, impact=1.42)),
    "wave": lambda: figures(dip(1.5, 1.0, 0.04) + wave(1.5, 8e-3), signal(1.5, 1.0, 0.09)),
    "single_harmonic": lambda: figures(wave(0.6, 6e-4), signal(0.6, 1.0, 0.12)),
    "brightening": lambda: figures(0.13 * DIP - 0.2 * dip(4.3, 2.4, 0.04)),
    "fold_scatter": lambda: figures(
        0.2 * DIP + 1.5e-4 * (np.abs(OFFSET) > 0.3) * np.sin(9 * OFFSET**2 + 14 * OFFSET)
    ),
    "duration_ratio": lambda: figures(dip(4.3, 1.0, 0.04, a=4), signal(duration=0.34)),
    "single_event": lambda: figures(dip(200, 23.0, 0.06), signal(25.0, 23.0, 0.44)),
    "median_depth": lambda: figures(DIP * (ORBIT % 5 < 2)),
    "depth_scatter": lambda: figures(DIP * np.array([0.3, 5, 1, 0.2, 4, 0.1, 2])[ORBIT % 7]),
    "asymmetry": lambda: figures(
        dip(4.3, 1.0, 0.06, a=5) * (1 + 7 * OFFSET), signal(duration=0.28)
    ),
    "recovery": lambda: figures(0.2 * ramps(0.94 + 4.3 * np.arange(14))),
    "period_fraction": lambda: figures(
        dip(0.4, 1.0, 0.02), replace(signal(0.8, 1.0, 0.055), periodogram=FROM_HALF_A_DAY)
    ),
    "spacecraft_events": lambda: figures(DIP, seen=np.abs(OFFSET - 0.06) > 0.022),
    "centroid_shift": lambda: figures(DIP, x=50 + 2 * DIP + 5e-4 * JITTER),
}


@cache
def planets():
    faint = replace(LONE, duration=0.2)
    return (
        figures(DIP),
        figures(DIP, meta={}),
        figures(LONE_DIP, LONE),
        figures(dip(200, 23.0, 0.026, a=300), faint),
    )


@pytest.mark.parametrize("test", TESTS, ids=lambda test: test.name)
def test_it_fails_what_it_is_meant_for(test):
    assert test.fails(FAULTS[test.name]()[test.name], Vet().get_params())


@pytest.mark.parametrize("test", TESTS, ids=lambda test: test.name)
def test_it_measures_planets_and_passes_them(test):
    values = [planet[test.name] for planet in planets()]
    assert np.isfinite(values).any()
    assert not any(test.fails(value, Vet().get_params()) for value in values)
