"""Pickles of earlier releases load, and new ones name only public paths."""

import pickle
import pickletools
from dataclasses import replace
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from wotan_sk import Ephemeris, WotanWarning, t14
from wotan_sk.datasets import make_light_curves
from wotan_sk.detrend import Biweight
from wotan_sk.metrics import TransitRecoveryScorer, cdpp
from wotan_sk.recipes import paper_pipeline, planet_finder
from wotan_sk.search import TransitSearch

SAMPLE = Path(__file__).parent / "samples" / "version-0.1.0.pickle"


def test_a_pickle_of_release_0_1_0_loads():
    curve, search, detrender, scorer, warning, function = pickle.loads(SAMPLE.read_bytes())
    assert_array_equal(curve.flux, [1, 0.5, 1])
    assert curve.meta["planets"] == [Ephemeris(3, 1, 0.1)]
    assert curve.candidates == (replace(curve.candidates[0]),)
    assert curve.candidates[0].periodogram.power[0] == 9
    assert search.get_params() == TransitSearch(noise="gp").get_params()
    assert detrender.get_params() == Biweight(0.3).get_params()
    assert repr(scorer) == repr(TransitRecoveryScorer("sde"))
    assert isinstance(warning, WotanWarning) and function is t14


def test_new_pickles_name_no_private_module():
    (star,) = make_light_curves(span=10, random_state=0)
    things = (
        planet_finder(),
        paper_pipeline(),
        planet_finder().transform(star),
        TransitRecoveryScorer(),
        cdpp,
    )
    words = {word for _, word, _ in pickletools.genops(pickle.dumps(things))}
    modules = {word for word in words if isinstance(word, str) and word.startswith("wotan_sk")}
    assert "wotan_sk.detrend" in modules
    assert not [module for module in modules if "._" in module]


@pytest.mark.parametrize(
    ("thing", "name"), [(Biweight(0.3), "c"), (TransitRecoveryScorer("sde"), "tolerance")]
)
def test_a_parameter_that_a_pickle_lacks_takes_its_default(thing, name):
    older = pickle.loads(pickle.dumps(thing))
    delattr(older, name)
    assert vars(pickle.loads(pickle.dumps(older))) == vars(thing)
