"""Pipeline files."""

import json
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline

from tests.test_contract import ESTIMATORS, over, star
from wotan_sk import Ephemeris
from wotan_sk._storage.codec import describe
from wotan_sk.detrend import BasisRegression, Biweight
from wotan_sk.preprocessing import SigmaClip, TransitMask
from wotan_sk.recipes import load_pipeline, paper_pipeline, planet_finder, save_pipeline
from wotan_sk.search import AdaptiveSearch, EnsembleSearch

SAMPLE = Path(__file__).parent / "samples" / "version-1.json"


def sample_pipeline():
    """What the version-1 sample holds. Never change it."""
    inner = Pipeline([("basis", BasisRegression(regressor=Ridge(alpha=np.float64(0.5))))])
    steps = [
        ("mask", TransitMask([Ephemeris(2.3, 1.1, 0.12), (5.0, 0.3, 0.1)])),
        ("detrend", Biweight(12 * u.h, break_tolerance=np.inf)),
        ("inner", inner),
        ("skipped", "passthrough"),
        ("clip", SigmaClip(high=3)),
    ]
    return Pipeline(steps)


def round_trip(pipeline, folder):
    save_pipeline(pipeline, folder / "p.json", overwrite=True)
    return load_pipeline(folder / "p.json")


@over(ESTIMATORS)
def test_every_step_can_be_saved(step, tmp_path):
    assert describe(round_trip(step, tmp_path)) == describe(step)


def ensemble():
    return EnsembleSearch([("paper", paper_pipeline()), ("adaptive", AdaptiveSearch(Biweight()))])


@pytest.mark.parametrize("make", [paper_pipeline, planet_finder, sample_pipeline, ensemble])
def test_pipelines_come_back_equal(make, tmp_path):
    loaded = round_trip(make(), tmp_path)
    assert (describe(loaded), repr(loaded)) == (describe(make()), repr(make()))


def test_version_1_still_loads_and_runs():
    loaded = load_pipeline(SAMPLE)
    assert loaded["detrend"].window_length == 12 * u.h
    assert_array_equal(loaded.transform(star()).flux, sample_pipeline().transform(star()).flux)


class Mine(Biweight):
    pass


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (Biweight(lambda curve: 1), r"steps\[0\]\[1\]\.window_length: it is a function"),
        (Mine(), "it is a Mine"),
        (type("Biweight", (Mine,), {})(), "it is a Biweight"),
    ],
)
def test_what_cannot_be_saved_is_named(step, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        save_pipeline(Pipeline([("a", step)]), tmp_path / "p.json")
    assert list(tmp_path.iterdir()) == []


def estimator(name, **params):
    return {"pipeline": {"$estimator": {"class": name, "params": params}}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 4}, "format version 4.*Upgrade"),
        ({"format": "other"}, "not a pipeline file"),
        ({"pipeline": [1]}, "no estimator"),
        ({"pipeline": {"$call": "print"}}, "does not know"),
        (estimator("builtins.print"), "not one of"),
        (estimator("Pipeline", steps=[], memory="cache"), "pickles"),
        (estimator("Biweight", windw=1), "windw"),
        (estimator("Biweight", window_length=-1), "window_length must be"),
    ],
)
def test_edited_files_are_checked(change, message, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(ValueError, match=rf"p\.json: .*{message}"):
        load_pipeline(tmp_path / "p.json")


def test_the_cache_folder_is_left_out_and_files_are_not_replaced(tmp_path):
    assert round_trip(Pipeline([("a", Biweight())], memory="cache"), tmp_path).memory is None
    with pytest.raises(FileExistsError):
        save_pipeline(Biweight(), tmp_path / "p.json")
