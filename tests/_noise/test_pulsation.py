import numpy as np
import pytest

from wotan_sk import LightCurve
from wotan_sk._noise.pulsation import without_pulsation
from wotan_sk.datasets import inject_transits
from wotan_sk.recipes import discovery_pipeline

TIME = np.arange(0, 40, 0.0204)
NOISE = 1 + 2e-4 * np.random.default_rng(0).normal(size=len(TIME))


def sawtooth(period):
    angle = 2 * np.pi * TIME / period
    return np.exp(0.3 * sum(0.65**k * np.cos(k * angle - 0.9 * k**0.5) for k in range(1, 20)))


@pytest.mark.parametrize("period", [0.47, 0.613, 3.9])
def test_a_planet_of_a_large_pulsator_is_found_whole(period):
    star = LightCurve(TIME, sawtooth(period) * NOISE)
    (curve,), _ = inject_transits(star, period=1.7, radius_ratio=0.08, random_state=0)
    flat = discovery_pipeline().transform(curve)
    found = flat.candidates[0]
    assert (found.verdict, found.period) == ("planet", pytest.approx(1.7, rel=1e-3))
    assert found.solution.radius_ratio == pytest.approx(0.08, rel=0.05)
    np.testing.assert_allclose(flat.flux * flat.trend, curve.flux)


def test_the_wave_of_a_contact_binary_is_left_to_the_search():
    binary = LightCurve(TIME, (0.8 + 0.3 * np.abs(np.sin(2 * np.pi * TIME / 0.7))) * NOISE)
    assert without_pulsation(binary) is binary
