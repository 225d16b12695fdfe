"""The learned model's results against dense algebra with the covariance that it learned."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from wotan_sk import LightCurve
from wotan_sk._core.ephemeris import fold
from wotan_sk._core.photometry import Photometry
from wotan_sk._noise.model import NoiseModel
from wotan_sk._transit.template import template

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
    model = NoiseModel(Photometry.of(LightCurve(time, flux), 0.0), 0.2)
    (fit,) = model.fits
    if request.param == "nights":
        covariance = fit._kernel().to_dense(fit.segment.time, fit._white())
    else:
        covariance = linalg.circulant(np.fft.irfft(fit.spectrum.total, fit.size))[
            np.ix_(fit.cell, fit.cell)
        ]
    kept = np.ix_(fit.kept, fit.kept)
    cells = np.zeros(covariance.shape)
    cells[kept] = np.linalg.inv(covariance[kept])
    member = (
        np.searchsorted(fit.segment.starts, np.arange(len(time)), "right") - 1
        == np.arange(len(cells))[:, None]
    )
    weights = member * model.photometry.weight
    means = weights / weights.sum(axis=1, keepdims=True)
    within = np.diag(fit.kept @ weights) - weights.T * fit.kept @ means
    return model, cells, means.T @ cells @ means + within


def test_the_weighted_cells(learned):
    model, cells, _ = learned
    (fit,), weighted = model.fits, model.weighted(0.2)
    expected = cells @ (fit.segment.dimming - fit.level)
    assert_allclose(weighted.dimming, expected, atol=0.02 * expected.std())
    # The band takes only nearby holes into account, which shows at the very ends.
    assert_allclose(weighted.precision[0][5:-5, 0], np.diag(cells)[5:-5], rtol=0.01)
    assert_allclose(weighted.precision[0][:, 0], np.diag(cells), rtol=0.05)


def test_products_and_pulls_of_unbinned_signals(learned):
    model, _, inverse = learned
    time = model.photometry.time
    rows = np.array([1e-3 * template(fold(time, 1.0, t0), 0.08, 0.001) for t0 in (0.1, 0.12)])
    index = np.flatnonzero(rows.any(axis=0))
    assert_allclose(model.gram(index, rows[:, index]), rows @ inverse @ rows.T, rtol=1e-4)
    expected = inverse @ rows[0]
    assert_allclose(
        model.pull(0 * time) - model.pull(rows[0]), expected, atol=0.02 * expected.max()
    )


def test_a_model_resumed_with_more_padding_keeps_its_flares_and_its_trend():
    time = np.arange(0, 30, 1 / 48)
    flare = 0.01 * np.exp(-np.abs(time - 12) / 0.05) * (time >= 12)
    noise = np.random.default_rng(0).normal(0, 1e-4, len(time))
    points = Photometry.of(LightCurve(time, 1 + 0.003 * np.sin(time) + flare + noise), 0.0)
    short = NoiseModel(points, 0.3)
    long = NoiseModel(points, 2.0, start=short, unlearned=np.abs(time - 20) < 0.2)
    (before,), (after,) = short.fits, long.fits
    assert after.size > before.size and not after.kept[np.argmax(flare) :][:5].any()
    assert np.std(long.star - short.star) < 3e-5
