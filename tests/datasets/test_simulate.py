import numpy as np
import pytest
from numpy.testing import assert_array_equal

from wotan_sk._core.sampling import white_noise
from wotan_sk.datasets import make_light_curves


@pytest.mark.parametrize(
    ("mission", "minutes", "span"), [("kepler", 29.42, 90), ("k2", 29.42, 80), ("tess", 2, 27.4)]
)
def test_sampling(mission, minutes, span):
    (star,) = make_light_curves(mission=mission, random_state=0)
    steps = np.diff(star.time)
    assert np.median(steps) * 1440 == pytest.approx(minutes, abs=0.01)
    assert np.ptp(star.time) == pytest.approx(span, abs=0.2)
    assert steps.max() > 0.5
    assert white_noise(star.flux) == pytest.approx(star.flux_err[0], rel=0.15)


def test_activity_orders_the_variability():
    scatter = [
        np.median([star.flux.std() for star in make_light_curves(9, activity=a, random_state=0)])
        for a in ("quiet", "active", "young")
    ]
    assert scatter[0] < 1e-3 < scatter[1] < scatter[2]


def test_a_star_does_not_depend_on_how_many_are_made():
    few, many = (make_light_curves(n, random_state=3) for n in (2, 5))
    assert_array_equal(few[1].flux, many[1].flux)


def test_bad_arguments():
    with pytest.raises(ValueError, match=r"mission must be one of .*'tess'.*'corot'"):
        make_light_curves(mission="corot")
    with pytest.raises(ValueError, match="in days"):
        make_light_curves(cadence=120)
