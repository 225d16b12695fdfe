import numpy as np
import pytest

from tests.planets import noisy, sector, transits
from wotan_sk.recipes import discovery_pipeline

TIME = sector(30, 60)
DIP = 1 - transits(TIME, 4.1, 1.0, 0.035)
JITTER = np.random.default_rng(1).normal(size=len(TIME))


def vetted(dimming=DIP, **columns):
    curve = noisy(TIME, 1 - dimming, 2e-4).replace(columns=columns)
    return discovery_pipeline().transform(curve).candidates[0]


def test_calm_columns_pass_a_planet_and_none_are_not_tested():
    found = vetted(x=50 + 0.01 * JITTER, y=0.01 * JITTER[::-1], background=200 + JITTER)
    assert (found.verdict, found.reasons) == ("planet", ())
    assert found.tests["centroid_shift"] < 4 and found.tests["background"] < 0.1
    assert np.isnan([vetted().tests[name] for name in ("pointing", "background")]).all()


@pytest.mark.parametrize(("name", "word"), [("background", "background"), ("x", "pointing")])
@pytest.mark.parametrize("followed", [True, False], ids=["always", "only then"])
def test_a_dip_that_follows_a_column_is_an_artefact(name, word, followed):
    column = 300 * DIP + (0.04 if followed else 0.02) * JITTER
    found = vetted(column / 300 if followed else DIP, **{name: 100 + column})
    assert found.verdict == "artefact" and f"follows the {word}" in found.reasons[0]


def test_the_shift_of_a_blend_is_reported_and_changes_no_verdict():
    found = vetted(x=50 + 2 * DIP + 5e-4 * JITTER, y=np.full(len(TIME), 9.0))
    assert found.verdict == "planet" and "centroid shifts" in found.reasons[0]
    assert found.tests["centroid_shift"] > 10
