import pytest

from wotan_sk.datasets import make_light_curves
from wotan_sk.population import Completeness
from wotan_sk.recipes import planet_finder


@pytest.fixture(scope="session")
def stars():
    """Quiet Suns with 20 days of data."""
    curves = make_light_curves(6, span=20, activity="quiet", random_state=0)
    return [star.with_meta(radius=1.0, mass=1.0) for star in curves]


@pytest.fixture(scope="session")
def fitted(stars):
    """It has seen the first four stars."""
    return Completeness(planet_finder(), (1, 16), (0.3, 10), 30, random_state=0).fit(stars[:4])
