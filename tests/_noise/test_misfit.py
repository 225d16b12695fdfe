"""The further noise in deep transits."""

import numpy as np

from wotan_sk._noise.misfit import misfit_variance


def test_artefacts_do_not_lend_their_misfit_to_a_good_transit_even_if_they_are_more():
    doubtful = np.arange(60) % 20 < 10
    residuals = np.repeat([1.0, 30.0, 40.0], 20)
    variance = misfit_variance(residuals, doubtful, 0.25)
    np.testing.assert_allclose(variance[::10], [0.5, 0, 899.5, 0, 1599.5, 0])
