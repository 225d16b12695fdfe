"""The learned model's results against dense algebra with the spectrum that it learned."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from wotan_sk import LightCurve
from wotan_sk._core.ephemeris import fold
from wotan_sk._core.photometry import Photometry
from wotan_sk._noise.model import NoiseModel
from wotan_sk._transit.template import template
from wotan_sk._transit.train import TransitTrain

TIME = np.r_[0 : 4 : 1 / 48, 5 : 9 : 1 / 48]


@pytest.fixture(scope="module")
def learned():
    flux = np.random.default_rng(0).normal(1, 2e-4, len(TIME)) + 2e-3 * np.sin(2 * TIME)
    model = NoiseModel(Photometry.of(LightCurve(TIME, flux), 0.0), 0.2)
    (fit,) = model.fits
    kept = ~fit.outliers.flares[fit.segment.cell]
    cells = fit.segment.cell[kept]
    covariance = linalg.circulant(np.fft.irfft(fit.spectrum.total, fit.size))
    dimming = (fit.segment.dimming - fit.level)[kept] - fit.outliers.jumps[cells]
    return model, kept, np.linalg.inv(covariance[np.ix_(cells, cells)]), dimming


def test_the_weighted_points(learned):
    model, kept, inverse, dimming = learned
    weighted = model.weighted()
    assert_allclose(weighted.dimming[kept], inverse @ dimming, rtol=1e-4, atol=1e-2)
    # The band takes only nearby holes into account, which shows at the very ends.
    assert_allclose(weighted.precision[kept, 0][5:-5], np.diag(inverse)[5:-5], rtol=0.01)
    assert_allclose(weighted.precision[kept, 0], np.diag(inverse), rtol=0.05)


def test_the_depth_of_a_train(learned):
    model, kept, inverse, dimming = learned
    shape = template(fold(TIME, 1.7, 0.4), 0.1, 1 / 48)[kept]
    expected = shape @ inverse @ dimming / (shape @ inverse @ shape)
    assert model.depth(TransitTrain(1.7, 0.4, 0.1)) == pytest.approx(expected, rel=1e-4)
