"""Pickles of earlier releases load."""

import inspect
import pickle
import pkgutil
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import wotan_sk
from wotan_sk import Ephemeris, WotanWarning, t14
from wotan_sk.detrend import Biweight
from wotan_sk.metrics import TransitRecoveryScorer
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


def public_things():
    packages = (found.name for found in pkgutil.iter_modules(wotan_sk.__path__))
    modules = [
        import_module(f"wotan_sk.{name}") for name in packages if not name.startswith(("_", "cli"))
    ]
    return [getattr(module, name) for module in (wotan_sk, *modules) for name in module.__all__]


def test_every_path_that_a_pickle_may_name_still_leads_somewhere():
    """Add new names to the list. Take none out: if a module moves, `redirect` its old path."""
    paths = (SAMPLE.parent / "pickled-paths.txt").read_text().split()
    assert all(callable(pkgutil.resolve_name(path)) for path in paths)
    assert {f"{thing.__module__}:{thing.__name__}" for thing in public_things()} <= set(paths)


def test_the_source_of_public_classes_can_be_shown():
    for thing in filter(inspect.isclass, public_things()):
        assert f"class {thing.__name__}" in inspect.getsource(thing)


@pytest.mark.parametrize(
    ("thing", "name"), [(Biweight(0.3), "c"), (TransitRecoveryScorer("sde"), "tolerance")]
)
def test_a_parameter_that_a_pickle_lacks_takes_its_default(thing, name):
    older = pickle.loads(pickle.dumps(thing))
    delattr(older, name)
    assert vars(pickle.loads(pickle.dumps(older))) == vars(thing)
