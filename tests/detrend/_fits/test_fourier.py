import numpy as np
import pytest
from numpy.testing import assert_allclose

from wotan_sk._kernels.harmonics import durbin_watson
from wotan_sk.detrend import Segment
from wotan_sk.detrend._fits._fourier import FourierFit

NOISE = 1e-3
SAMPLINGS = {
    "even": np.linspace(0, 20, 500),
    "random": np.sort(np.random.default_rng(0).uniform(0, 30, 243)),
    "nights": (np.arange(15)[:, None] + np.linspace(0, 0.1, 30)).ravel(),
    "a lone point in a gap": np.r_[np.linspace(0, 3, 150), 11, np.linspace(20, 23, 150)],
    "far apart": np.r_[np.linspace(0, 1, 80), np.linspace(1000, 1001, 80)],
    "fewer times than functions": np.repeat(np.linspace(0, 30, 40), 5),
    "two times": np.repeat([0.0, 9.0], 30),
    "seven points": np.linspace(0, 1, 7),
}


def dense(time, y, precision, order, wanted):
    """The damped problem, written out."""

    def design(at):
        phase = (at - time[0]) / np.ptp(time)
        angles = np.outer(phase, np.pi * np.arange(1, order + 1))
        return np.column_stack((0 * at + 0.5**0.5, 2 * phase - 1, np.cos(angles), np.sin(angles)))

    damping = 1e-10 * np.sqrt(len(time)) * np.eye(2 * order + 2)
    q, r = np.linalg.qr(np.vstack((design(time) * precision[:, None], damping)))
    return design(wanted) @ np.linalg.solve(r, q[: len(time)].T @ (y * precision))


def star(time):
    rng = np.random.default_rng(1)
    y = np.sin(7 * time / time[-1]) + rng.normal(0, NOISE, len(time))
    return y, 10 ** rng.uniform(-1, 0, len(time))


@pytest.mark.parametrize("name", SAMPLINGS)
def test_every_order_is_the_damped_least_squares(name):
    time = SAMPLINGS[name]
    y, precision = star(time)
    fit = FourierFit(Segment(time, y, None, time, 0.5), y, precision)
    trends = [fit.trend(order) for order in range(fit.highest + 1)]
    assert len(trends) == fit.highest + 1 > 1
    for order, trend in enumerate(trends):
        assert_allclose(trend, dense(time, y, precision, order, time), atol=1e-3 * NOISE, rtol=0)


def test_masked_points_follow_the_fit():
    wanted = np.linspace(0, 10, 400)
    time = np.delete(wanted, np.r_[0, 50:58, 200, 399])
    y, precision = star(time)
    fit = FourierFit(Segment(time, y, None, wanted, 0.5), y, precision)
    trend = fit.trend(fit.highest)[fit.in_time]
    assert_allclose(trend, dense(time, y, precision, 19, wanted), atol=1e-2 * NOISE, rtol=0)


@pytest.mark.parametrize("per_bin", [1, 3])
def test_the_whitest_order_is_that_of_the_dense_fits(per_bin):
    time = SAMPLINGS["even"]
    precision = star(time)[1]
    y = np.sin(2.5 * time) + np.random.default_rng(3).normal(0, NOISE / precision)
    fit = FourierFit(Segment(time, y, None, time, 0.5), y, precision)
    starts = np.arange(0, 500, per_bin)
    trends = [dense(time, y, precision, order, time) for order in range(fit.highest + 1)]
    binned = np.add.reduceat((y - trends) * precision**2, starts, axis=1)
    binned /= np.add.reduceat(precision**2, starts) ** 0.5
    correlation = np.abs(np.sum(np.diff(binned) ** 2, axis=1) / np.sum(binned**2, axis=1) - 2)
    order, trend = fit.whitest(1, fit.highest, np.append(starts, 500))
    assert 1 < order == correlation.argmin() < fit.highest
    assert_allclose(trend, trends[order], atol=1e-3 * NOISE, rtol=0)


@pytest.mark.parametrize("size", [1, 2, 100])
def test_durbin_watson(size):
    series = np.random.default_rng(2).normal(size=size)
    assert durbin_watson(series) == pytest.approx(np.sum(np.diff(series) ** 2) / np.sum(series**2))
