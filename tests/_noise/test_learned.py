"""The learned model's results against dense algebra with the covariance that it learned."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from wotan_sk import LightCurve
from wotan_sk._core.ephemeris import fold
from wotan_sk._core.photometry import Photometry
from wotan_sk._core.trend import undetrended
from wotan_sk._noise.learned import LearnedNoise
from wotan_sk._transit.shape import Shape, template
from wotan_sk._transit.signal import Signal
from wotan_sk._transit.timing import Single
from wotan_sk.detrend import Biweight

SAMPLINGS = {
    "even": np.r_[0 : 4 : 1 / 48, 5 : 9 : 1 / 48],
    "binned": np.r_[0 : 1.5 : 1 / 720],
    "nights": (np.arange(12)[:, None] + np.arange(0, 0.2, 1 / 288)).ravel(),
}


@pytest.fixture(scope="module", params=SAMPLINGS)
def learned(request):
    """A model, and the dense inverse covariance of its points."""
    time = SAMPLINGS[request.param]
    flux = np.random.default_rng(1).normal(1, 2e-4, len(time)) + 5e-4 * np.sin(2 * time)
    model = LearnedNoise(Photometry.of(LightCurve(time, flux), 0.0), 0.2)
    (fit,) = model.parts
    if request.param == "nights":
        covariance = fit._kernel.to_dense(fit.segment.time, fit._white)
    else:
        covariance = linalg.circulant(np.fft.irfft(fit.spectrum.total, fit.process.size))[
            np.ix_(fit.segment.cell, fit.segment.cell)
        ]
    kept = np.ix_(fit.kept, fit.kept)
    cells = np.zeros(covariance.shape)
    cells[kept] = np.linalg.inv(covariance[kept])
    member = (
        np.searchsorted(fit.segment.starts, np.arange(len(time)), "right") - 1
        == np.arange(len(cells))[:, None]
    )
    weights = member * model.points.weight
    means = weights / weights.sum(axis=1, keepdims=True)
    within = np.diag(fit.kept @ weights) - weights.T * fit.kept @ means
    return model, cells, means.T @ cells @ means + within


def test_the_weighted_cells(learned):
    model, cells, _ = learned
    (fit,), weighted = model.parts, model.weighted(0.2)
    expected = cells @ (fit.segment.dimming - fit.level)
    assert_allclose(weighted.dimming, expected, atol=0.02 * expected.std())
    # The band takes only nearby holes into account, which shows at the very ends.
    assert_allclose(weighted.precision[0][5:-5, 0], np.diag(cells)[5:-5], rtol=0.01)
    assert_allclose(weighted.precision[0][:, 0], np.diag(cells), rtol=0.05)


def test_products_and_residuals_of_unbinned_signals(learned):
    model, _, inverse = learned
    time = model.points.time
    rows = np.array([1e-3 * template(fold(time, 1.0, t0), 0.08, 0.001) for t0 in (0.1, 0.12)])
    index = np.flatnonzero(rows.any(axis=0))
    for products in (partial(model.products, index), model.products_at(index, calls=100)):
        assert_allclose(products(rows[:, index]), rows @ inverse @ rows.T, rtol=1e-4)
    expected = inverse @ rows[0]
    assert_allclose(
        model.weighted_residuals(0 * time) - model.weighted_residuals(rows[0]),
        expected,
        atol=0.02 * expected.max(),
    )


def test_noise_that_is_learned_again_keeps_its_flares_and_its_trend():
    time = np.arange(0, 30, 1 / 48)
    flare = 0.01 * np.exp(-np.abs(time - 12) / 0.05) * (time >= 12)
    noise = np.random.default_rng(0).normal(0, 1e-4, len(time))
    points = Photometry.of(LightCurve(time, 1 + 0.003 * np.sin(time) + flare + noise), 0.0)
    first = LearnedNoise(points, 0.3)
    for duration in (0.2, 0.8):  # the longer one needs more padding
        again = first.around([Signal(Single(20.0), Shape(duration))])
        assert not again.parts[0].kept[np.argmax(flare) :][:5].any()
        assert np.std(again.variability - first.variability) < 3e-5
    assert again.parts[0].process.size > first.parts[0].process.size


def test_trimming_the_ends_leaves_the_cells_and_the_epochs_where_they_are():
    time = np.r_[0 : 5 : 1 / 720, 6 : 10 : 1 / 720]
    flux = np.random.default_rng(0).normal(1, 2e-4, len(time))
    cells, epochs = [], []
    for part in (slice(None), slice(3, -2)):
        points = Photometry.of(LightCurve(time[part], flux[part]), time[part][0])
        noise = LearnedNoise(points, 0.3)
        cells.append(noise.parts[0].segment.time + points.origin)
        epochs.append(noise.events(0.1, 0.02, noise.known).epochs + points.origin)
    for whole, trimmed in (cells, epochs):
        assert np.abs(trimmed[50:-50, None] - whole).min(axis=1).max() < 1e-9


def test_undoing_a_trend_gives_the_same_points_again():
    time = np.arange(0, 30, 1 / 48)
    flux = np.random.default_rng(0).normal(1, 2e-4, len(time))
    curve = LightCurve(time, flux, np.linspace(1e-4, 2e-4, len(time)))
    again = undetrended(Biweight().transform(curve))
    assert not np.array_equal(again.flux, curve.flux)
    one, other = (Photometry.of(c, 0.0) for c in (curve, again))
    assert np.array_equal(one.dimming, other.dimming) and np.array_equal(one.weight, other.weight)
