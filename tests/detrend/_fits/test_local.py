import numpy as np
import pytest
from statsmodels.nonparametric.smoothers_lowess import lowess
from supersmoother import SuperSmoother as Reference

from tests.detrend._fits.curves import rms, smooth, spotted
from wotan_sk.detrend import Lowess, SuperSmoother


@pytest.mark.parametrize(
    ("per_window", "rounds", "limit"), [(24, 1, 1e-6), (24, 4, 0.01), (360, 4, 0.01)]
)
def test_lowess_is_statsmodels_away_from_the_ends(per_window, rounds, limit):
    curve = spotted(8, 0.5 / per_window, depth=0.003, period=6)
    expected = lowess(curve.flux, curve.time, (per_window + 1) / len(curve), it=rounds - 1)[:, 1]
    inner = (curve.time > 1) & (curve.time < 7)
    assert rms((Lowess(max_iter=rounds).transform(curve).trend - expected)[inner]) < limit


@pytest.mark.parametrize("bass", [None, 8])
def test_supersmoother_is_close_to_the_package(bass):
    curve = spotted(20, 0.5 / 74.5, period=5, amplitude=1e-3)
    span = 75.01 / len(curve)
    reference = Reference(bass, None, (span, 3 * span), 3 * span, 2 * span)
    expected = reference.fit(curve.time, curve.flux).predict(curve.time)
    assert rms(SuperSmoother(bass=bass).transform(curve).trend - expected) < 0.03


def test_bass_smooths_more():
    curve = spotted()
    errors = [
        rms(SuperSmoother(bass=bass).transform(curve).trend - smooth(curve.time))
        for bass in (None, 10)
    ]
    assert np.diff(errors) > 1
