"""Profiles averaged over exposures, against a profile whose means are known exactly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wotan_sk._transit.shape import Shape, exposure_means

STEPS = 200
EXPOSURES = pytest.mark.parametrize("steps", [0, 0.4, 1.3, 2.5, 30])


def area(offset):
    """The running integral of the profile cos(pi * offset)**2, which has unit duration."""
    offset = np.clip(offset, -0.5, 0.5)
    return (offset + 0.5) / 2 + np.sin(2 * np.pi * offset) / (4 * np.pi)


def means_and_truth(offset, exposure):
    table = area(np.linspace(-0.5, 0.5, STEPS + 1))
    (means,) = exposure_means(table[None], np.ones(1), offset[None], exposure)
    half = max(exposure, 1e-4) / 2
    return means, (area(offset + half) - area(offset - half)) / (2 * half)


@EXPOSURES
def test_exposures_of_any_length_have_the_profiles_mean_and_its_slope(steps):
    offset = np.linspace(-0.7, 0.7, 3001)
    means, truth = means_and_truth(offset, steps / STEPS)
    assert_allclose(means, truth, atol=2e-4)
    assert_allclose(np.gradient(means, offset), np.gradient(truth, offset), atol=0.06)


@EXPOSURES
def test_a_box_keeps_its_area_and_its_depth_and_ends_within_a_step(steps):
    offset, shape = np.linspace(-0.7, 0.7, 14001), Shape(1.0, 0.01, 0.0, 0.0)
    dimming = shape.dimming(offset, steps / STEPS)
    assert dimming.mean() * 1.4 == pytest.approx(0.01 * shape.fullness, rel=1e-3)
    assert dimming.min() == 0 and dimming.max() == pytest.approx(0.01)
    assert not dimming[np.abs(offset) > 0.5 + (1 + steps / 2) / STEPS].any()
