"""Settings that a resumed survey cannot compare, and backends that give no stream of results."""

import joblib
import pytest
from numpy.testing import assert_array_equal

from wotan_sk import WotanWarning, read, write
from wotan_sk.datasets import make_light_curves
from wotan_sk.detrend import Biweight
from wotan_sk.survey import detrend_files

STAR = make_light_curves(span=6, random_state=0)[0]
WINDOW = {"days": 0.3}


@pytest.fixture
def files(tmp_path):
    for name in "ab":
        write(STAR, tmp_path / f"{name}.csv")
    return [tmp_path / "a.csv", tmp_path / "b.csv"]


def test_a_function_is_never_taken_to_be_unchanged(files, tmp_path, monkeypatch):
    step = Biweight(lambda curve: WINDOW["days"])
    detrend_files(files[0], tmp_path / "out", step)
    monkeypatch.setitem(WINDOW, "days", 1.5)
    with pytest.warns(WotanWarning, match="window_length is a function"):
        assert detrend_files(files[0], tmp_path / "out", step).n_done == 1
    (result,) = (tmp_path / "out").glob("*.fits")
    assert_array_equal(read(result).flux, Biweight(1.5).transform(STAR).flux)


def test_the_multiprocessing_backend_works(files, tmp_path):
    with joblib.parallel_config(backend="multiprocessing"):
        assert detrend_files(files, tmp_path / "out", Biweight(), n_jobs=2).n_done == 2
