"""The moving line fits against one least-squares solve a point."""

import numpy as np
import pytest
from hypothesis import given, settings

from tests.detrend._fits.curves import awkward_points, line_at
from wotan_sk._kernels.local_linear import boxcar_fit, tricube_fit
from wotan_sk.detrend._fits._local import _spans


def locked(*arrays):
    """Read-only, as the detrenders pass times, so that nothing is compiled twice."""
    for array in arrays:
        array.flags.writeable = False


@settings(max_examples=60)
@given(awkward_points())
def test_tricube(points):
    time, y, weights = points
    locked(time)
    radius, fitted = 0.253, np.full(len(time), np.nan)
    bounds = np.searchsorted(time, [time - radius, time + radius])
    tricube_fit(time, y, weights, time.copy(), bounds, radius, fitted)
    for centre, value in zip(time, fitted, strict=True):
        taper = weights * np.maximum(1 - np.abs((time - centre) / radius) ** 3, 0) ** 3
        if not taper.any():
            assert np.isnan(value)
        elif len(np.unique(time[taper > 1e-3])) != 1 or np.ptp(time[taper > 0]) == 0:
            expected = line_at(centre, time, y, taper)
            assert value == pytest.approx(expected, abs=1e-5 * np.abs(y[taper > 0]).max())


@pytest.mark.parametrize("leave_out", [False, True])
@settings(max_examples=60)
@given(awkward_points())
def test_boxcar(leave_out, points):
    time, y, weights = points
    locked(time)
    weights, fitted = weights + 0.1, np.empty(len(time))
    bounds = _spans(time, time, 0.503)
    boxcar_fit(time, y, weights, time, bounds, leave_out, fitted)
    is_sparse = (np.abs(time - time[:, None]) <= 0.2515).sum(axis=1).min() < 3
    for index, (first, stop) in enumerate(bounds.T):
        near = np.flatnonzero(np.abs(time - time[index]) <= 0.2515)
        assert stop - first >= 3
        assert first <= near[0] <= near[-1] < stop
        assert stop - first <= len(near) + (2 if is_sparse else 0)
        used = [i for i in range(first, stop) if not (leave_out and i == index)]
        expected = line_at(time[index], time[used], y[used], weights[used])
        assert fitted[index] == pytest.approx(expected, rel=1e-5, abs=1e-7 * np.abs(y).max())
