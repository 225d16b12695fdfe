import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso, Ridge
from sklearn.neighbors import KNeighborsRegressor

from tests.detrend._fits.curves import rms, smooth, spotted
from wotan_sk.detrend import BasisRegression


def test_it_is_the_regressor_on_dense_gaussians():
    curve = spotted(29.9)
    centres, spacing = np.linspace(0, curve.time[-1], 59, retstep=True)
    design = np.exp(-0.5 * ((curve.time[:, None] - centres) / (2 * spacing)) ** 2)
    expected = Ridge(alpha=0.1).fit(design, curve.flux).predict(design)
    step = BasisRegression(regressor=Ridge(copy_X=False)).set_params(regressor__alpha=0.1)
    assert_allclose(step.transform(curve).trend, expected, rtol=1e-10)
    assert not hasattr(step.regressor, "coef_")


def test_a_lasso_penalty_means_the_same_in_any_unit():
    curve, step = spotted(period=9), BasisRegression(regressor=Lasso(1e-5, max_iter=10**5))
    scaled = step.transform(curve.replace(flux=1e6 * curve.flux))
    assert_allclose(scaled.flux, step.transform(curve).flux, rtol=1e-9)


def test_a_regressor_without_weights():
    curve, regressor = spotted(), KNeighborsRegressor(9)
    trend = BasisRegression(regressor=regressor).transform(curve).trend
    assert rms(trend - smooth(curve.time)) < 0.5
    with pytest.raises(ValueError, match="sample_weight"):
        BasisRegression(regressor=regressor, weighted=True).fit(curve)
