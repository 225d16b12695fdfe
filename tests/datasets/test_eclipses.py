import batman
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wotan_sk import LightCurve
from wotan_sk._transit.binary import Binary
from wotan_sk._transit.model import LIMB_DARKENING
from wotan_sk.datasets import inject_eclipses, inject_transits, make_light_curves

TIME = np.arange(0, 20, 1 / 720)
FLAT = LightCurve(TIME, np.ones(len(TIME)))


@pytest.mark.parametrize(("eccentricity", "omega", "impact"), [(0, 0, 0.2), (0.4, 1.0, 1.1)])
def test_the_eclipses_are_those_of_batman(eccentricity, omega, impact):
    binary = Binary(5.0, 1.0, 0.5, 0.4, 0.0, 14.0, impact, eccentricity, omega)
    orbit = batman.TransitParams()
    orbit.t0, orbit.per, orbit.rp, orbit.a = 1.0, 5.0, 0.5, 14.0
    orbit.ecc, orbit.w = eccentricity, np.degrees(omega)
    distance = 14 * (1 - eccentricity**2) / (1 + eccentricity * np.sin(omega))
    orbit.inc = np.degrees(np.arccos(impact / distance))
    orbit.limb_dark, orbit.u = "quadratic", list(LIMB_DARKENING)
    model = batman.TransitModel(orbit, TIME)
    primary, behind = 1 - model.light_curve(orbit), model.get_t_secondary(orbit)
    assert binary.secondary_phase == pytest.approx((behind - 1) / 5 % 1, abs=1e-4)
    # The secondary eclipse is the primary star's transit across its companion.
    orbit.t0, orbit.rp, orbit.a, orbit.w = behind, 2.0, 28.0, orbit.w + 180
    secondary = 1 - batman.TransitModel(orbit, TIME).light_curve(orbit)
    expected = (primary + 0.1 * secondary) / 1.1
    assert_allclose(
        binary.dimming(TIME, np.zeros(len(TIME))), expected, atol=0.002 * expected.max()
    )


def test_the_table_describes_the_copies():
    X, y = inject_eclipses(FLAT, 20, period=(5, 9), random_state=0)
    assert y["period"].isna().all() and y["null"].all()
    assert y["depth"].min() < 0.01 < y["depth"].max() and y["eccentricity"].max() > 0.3
    for curve, row in zip(X, y.itertuples(), strict=True):
        phase = ((TIME - row.t0) / row.binary_period + 0.1) % 1 - 0.1
        for centre, depth in ((0, row.depth), (row.secondary_phase, row.secondary_depth)):
            found = 1 - curve.flux[np.abs(phase - centre) < 0.02].min()
            assert found == pytest.approx(depth, abs=0.004 * (1 - row.dilution))


def test_it_is_seeded_and_its_table_joins_that_of_planets():
    stars = make_light_curves(2, span=10, random_state=0)
    (first, y), (again, _) = (inject_eclipses(stars, 2, random_state=3) for _ in range(2))
    assert_array_equal(first[3].flux, again[3].flux)
    both = pd.concat([inject_transits(stars, random_state=0)[1], y])
    assert both["period"].notna().tolist() == [True] * 2 + [False] * 4
    assert both["star"].nunique() == 2


@pytest.mark.parametrize(
    "wrong",
    [
        {"period": -1},
        {"dilution": 1},
        {"eccentricity": (0.5, 0.1)},
        {"radius_ratio": 2},
        {"impact": 1.9, "radius_ratio": 0.3},
        {"n_injections": 0},
    ],
)
def test_a_wrong_range_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        inject_eclipses(FLAT, **wrong)
