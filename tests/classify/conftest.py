import pandas as pd
import pytest

from wotan_sk.classify import CandidateClassifier
from wotan_sk.datasets import inject_eclipses, inject_transits, make_light_curves
from wotan_sk.recipes import planet_finder


def made(n_stars, seed):
    stars = make_light_curves(n_stars, span=15, random_state=seed)
    planets, y = inject_transits(stars, snr=(15, 60), n_nulls=1, random_state=seed)
    binaries, rows = inject_eclipses(stars, random_state=seed)
    return planets + binaries, pd.concat([y, rows])


@pytest.fixture(scope="session")
def raw():
    return made(9, 0)


@pytest.fixture(scope="session")
def searched(raw):
    return planet_finder().transform(raw[0]), raw[1]


@pytest.fixture(scope="session")
def unseen():
    X, y = made(5, 1)
    return planet_finder().transform(X), y


@pytest.fixture(scope="session")
def fitted(searched):
    return CandidateClassifier().fit(*searched)
