"""Tests and figures of a user's own, from `Vet` to a survey's files."""

import csv

import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.pipeline import make_pipeline

from tests.planets import noisy, sector, transits
from wotan_sk import plot, write
from wotan_sk._core.summary import VET_FIGURES
from wotan_sk.recipes import planet_finder
from wotan_sk.survey import search_files
from wotan_sk.vetting import Vet

TIME = sector(30, 15)
STAR = noisy(TIME, transits(TIME, 3.0, 1.0, 0.05), 2e-4, name="host")


@pytest.fixture(scope="module")
def found():
    return planet_finder().transform(STAR)


def near_three_days(curve, candidate):
    distance = abs(candidate.period - 3)
    return distance, "The wheels are unloaded every three days." if distance < 0.01 else None


def judged(curve, *checks):
    return Vet(checks=checks).transform(curve).candidates[0]


def test_the_list_of_vets_own_figures_is_complete(found):
    assert set(judged(found).tests) == set(VET_FIGURES)


def test_a_check_gives_a_figure_a_reason_and_a_verdict(found):
    passed = judged(found, lambda curve, c: len(curve), ("named", lambda *_: (2, None)))
    assert (passed.verdict, passed.tests["check_0"], passed.tests["named"]) == (
        "planet",
        len(TIME),
        2,
    )
    failed = judged(found, near_three_days, ("later", lambda *_: (1, "Red.", "binary")))
    assert failed.verdict == "artefact"
    assert failed.reasons[-2:] == ("The wheels are unloaded every three days.", "Red.")
    assert judged(found, lambda *_: (1, "Red.", "binary")).verdict == "binary"


@pytest.mark.parametrize("result", [None, "bad", (1, True), (1, "Why.", "junk"), np.ones(2)])
def test_a_wrong_result_names_the_check(result, found):
    with pytest.raises(ValueError, match="the check 'mine' returned"):
        judged(found, ("mine", lambda *_: result))


def test_a_check_cannot_take_the_name_of_another(found):
    with pytest.raises(ValueError, match="already called 'snr'"):
        judged(found, ("snr", lambda *_: 1))


def test_own_figures_reach_the_sheet_the_table_and_the_page(found, tmp_path):
    vet = Vet(checks=[near_three_days, ("depth", lambda *_: 0.125)])
    figure = Figure(plot.SHEET_SIZE)
    plot.vetting_sheet(vet.transform(found), ax=figure.add_axes((0, 0, 1, 1)))
    assert any(
        "depth 0.125" in text.get_text()
        for text in figure.findobj(lambda a: hasattr(a, "get_text"))
    )
    write(STAR, tmp_path / "host.fits")
    search_files(tmp_path / "host.fits", tmp_path / "out", make_pipeline(planet_finder(), vet))
    with (tmp_path / "out" / "candidates.csv").open() as file:
        row = next(csv.DictReader(file))
    assert float(row["near_three_days"]) < 0.01 and row["verdict"] == "artefact"
    assert float(row["test_depth"]) == 0.125 > 10 * float(row["depth"])
    assert '["near_three_days","test_depth"]' in (tmp_path / "out" / "index.html").read_text()
