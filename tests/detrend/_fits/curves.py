"""Inputs and slow references for the tests of the fitted trends."""

import numpy as np
from hypothesis import strategies as st

from wotan_sk import LightCurve

NOISE = 3e-4


def smooth(time, period=3.1, amplitude=4e-3):
    return 1 + amplitude * np.sin(2 * np.pi * time / period)


def spotted(days=12.0, step=1 / 49, depth=0.0, seed=0, **shape):
    """A smooth star with white noise, and box transits of 0.1 d every 2.7 d."""
    time = np.arange(0, days, step)
    noise = np.random.default_rng(seed).normal(0, NOISE, len(time))
    return LightCurve(time, smooth(time, **shape) - depth * in_transit(time) + noise)


def in_transit(time):
    return (time + 1.2) % 2.7 < 0.1


def rms(values):
    """In units of the noise."""
    return np.sqrt(np.mean(np.square(values))) / NOISE


def line_at(centre, time, y, weights):
    """The weighted least-squares line at `centre`; the mean if all times are equal."""
    if np.ptp(time[weights > 0]) == 0:
        return np.average(y, weights=weights)
    design = np.column_stack((np.ones(len(time)), time - centre)) * np.sqrt(weights)[:, None]
    return np.linalg.lstsq(design, y * np.sqrt(weights))[0][0]


@st.composite
def awkward_points(draw):
    """Times, values and weights with ties, gaps, mixed cadence, zero weights and huge outliers."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    steps = [0.02] * 4
    for _ in range(draw(st.integers(1, 5))):
        steps += [draw(st.sampled_from([0.0, 0.0014, 0.02, 0.2]))] * draw(st.integers(1, 40))
        steps += [draw(st.sampled_from([0.02, 0.9]))]
    time = draw(st.sampled_from([0.0, 1400.0])) + np.cumsum(steps)
    y = np.sin(time) * draw(st.sampled_from([0, 1])) + rng.normal(size=len(time)) * draw(
        st.sampled_from([1e-12, 1e-3, 1.0])
    )
    y[rng.integers(len(y))] *= draw(st.sampled_from([1, 1e8]))
    weights = rng.uniform(0.2, 2, len(y))
    weights[4:] *= rng.random(len(y) - 4) > draw(st.sampled_from([0, 0.3]))
    return time, y, weights
