"""Resuming, refusing, naming and joining, in one process."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from wotan_sk import Candidate, LightCurve, read, write
from wotan_sk._utils.warnings import warn
from wotan_sk.detrend import Biweight
from wotan_sk.preprocessing import Normalize
from wotan_sk.search._base import Search
from wotan_sk.survey import SurveyResult, detrend_files, search_files

TIME = np.arange(0, 4, 0.02)


class LevelSearch(Search):
    """Finds a candidate as strong as the flux is high, so that results are known exactly."""

    def transform_curve(self, curve):
        level = float(np.median(curve.flux))
        if level == 3:
            warn("test", "an odd star.")
        return curve.replace(candidates=[Candidate(1.0, 0.5, 0.1, 1e-3, level, level, 4)])

    def __init__(self):
        pass


def star_file(path, level=1.0, shift=0.0, **meta):
    path.parent.mkdir(exist_ok=True, parents=True)
    curve = LightCurve(TIME + shift, np.full(len(TIME), level), meta=meta)
    write(curve, path, overwrite=True)
    return path


@pytest.fixture
def files(tmp_path):
    for level in (1, 2, 3):
        star_file(tmp_path / "in" / f"star{level}.csv", level)
    return tmp_path / "in"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def search(files, out, threshold=99, **options):
    result = search_files(files, out, LevelSearch(), threshold=threshold, **options)
    return result, pd.read_csv(out / "candidates.csv")


def test_a_rerun_does_only_what_is_new_changed_or_missing(files, out):
    calls = []
    result = detrend_files(files, out, Normalize(), progress=lambda *call: calls.append(call))
    assert (result, calls) == (SurveyResult(3, 0, 0), [(0, 3), (1, 3), (2, 3), (3, 3)])
    assert detrend_files([files, files / "star1.csv"], out, Normalize(n_jobs=2)).n_skipped == 3
    star_file(files / "star1.csv", 10)
    star_file(files / "star4.csv")
    next(out.glob("star2-*")).unlink()
    assert detrend_files(files, out, Normalize()) == SurveyResult(3, 1, 0)
    assert read(next(out.glob("star2-*"))).meta["pipeline"]["$estimator"]["class"] == "Normalize"


def test_the_table_is_ranked_and_follows_changes(files, out):
    _, table = search(files, out, threshold=3)
    assert list(table["star"]) == ["star3", "star2", "star1"]
    assert list(table["strong"]) == [True, False, False]
    assert (out / table["sheet"][0]).read_bytes().startswith(b"\x89PNG")
    assert list(pd.read_csv(out / "warnings.csv")["warning"]) == ["an odd star."]
    _, table = search(star_file(files / "star3.csv", 0.5), out, threshold=3)
    assert list(table["star"]) == ["star2", "star1", "star3"]
    assert list((out / "sheets").iterdir()) == []
    assert not (out / "warnings.csv").exists()


def window(days):
    return lambda curve: days


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (
            {"pipeline": Biweight(window(1.0), edge_cutoff=0.1)},
            "edge_cutoff was 0.0 and is now 0.1",
        ),
        ({"pipeline": Biweight(window(2.0))}, "was 1.0 and is now 2.0"),
        ({"format": "csv"}, "format"),
        ({"join": True}, "join"),
        ({"read_options": {"quality": "none"}}, "quality"),
    ],
)
def test_other_settings_are_refused(files, out, change, named):
    detrend_files(files, out, Biweight(window(1.0)))
    with pytest.raises(ValueError, match=f"other settings.*{named}"):
        detrend_files(files, out, **({"pipeline": Biweight(window(1.0))} | change))


def test_a_bad_file_is_reported_and_tried_again(files, out):
    (files / "empty.csv").touch()
    result, table = search([files, files / "gone.csv"], out)
    assert (result, len(table)) == (SurveyResult(3, 0, 2), 3)
    causes = pd.read_csv(out / "failures.csv")["cause"]
    assert list(causes) == ["the file is empty.", "No such file or directory."]
    star_file(files / "empty.csv")
    assert search(files, out)[0] == SurveyResult(1, 3, 0)
    assert not (out / "failures.csv").exists()


def test_settings_may_change_while_nothing_has_succeeded(files, out):
    assert search(files, out, read_options={"flux_column": "typo"})[0].n_failed == 3
    assert search(files, out)[0].n_done == 3


def test_wrong_arguments_raise_at_once(files, out):
    with pytest.raises(ValueError, match="window_length must be"):
        detrend_files(files, out, Biweight(-1))
    with pytest.raises(ValueError, match="ends in a search"):
        search_files(files, out, Normalize())
    assert not out.exists()
    with pytest.raises(ValueError, match="no light-curve files"):
        detrend_files([], out, Normalize())


def test_inputs_are_kept_and_equal_names_do_not_collide(files):
    star_file(files / "deeper" / "star1.csv", 7)
    (files / "deeper" / "loop").symlink_to(files)
    before = {path: path.read_bytes() for path in files.rglob("*.csv")}
    for expected in (SurveyResult(4, 0, 0), SurveyResult(0, 4, 0)):
        assert detrend_files(files, files, Biweight(), format="csv") == expected
    assert {path: path.read_bytes() for path in before} == before
    assert {read(path).trend[0] for path in files.glob("star1-*")} == {1, 7}
    with pytest.raises(ValueError, match="cannot be an input"):
        detrend_files(files.glob("star1-*"), files, Biweight(), format="csv")


def test_a_foreign_table_is_not_replaced(files, out):
    star_file(out / "candidates.csv")
    with pytest.raises(ValueError, match="would be replaced"):
        search(files, out)


def test_hostile_names_stay_text(tmp_path, out):
    names = ["<b>x</b>", "=1+1", "../x"]
    for level, name in enumerate(names):
        star_file(tmp_path / "in" / f"{level}.fits", 9 - level, name=name)
    _, table = search(tmp_path / "in", out, threshold=0, join=True)
    assert list(table["star"]) == ["<b>x</b>", "'=1+1", "../x"]
    page = (out / "index.html").read_text()
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>" not in page
    assert not re.search(r"""[:"'(]//""", page)  # no address on the network
    sheets = sorted(path.relative_to(out).as_posix()[:-19] for path in tmp_path.rglob("*.png"))
    assert sheets == ["sheets/1-1", "sheets/b-x-b", "sheets/x"]


def test_join_groups_the_files_of_each_star(tmp_path, out):
    star_file(tmp_path / "in" / "a.fits", 5, name="one")
    star_file(tmp_path / "in" / "b.fits", 6, name="two")
    for sector in (1, 2):
        table = pd.DataFrame({"time": TIME + 10 * sector, "flux": sector})
        table.to_csv(tmp_path / "in" / f"three_s0{sector}.csv")
    assert detrend_files(tmp_path / "in", out, Normalize(), join=True) == SurveyResult(3, 0, 0)
    new = star_file(tmp_path / "in" / "c.fits", 7, 10, name="one")
    assert detrend_files(new, out, Normalize(), join=True) == SurveyResult(1, 0, 0)
    assert detrend_files(tmp_path / "in", out, Normalize(), join=True) == SurveyResult(0, 3, 0)
    curves = {curve.meta["name"]: curve for curve in map(read, out.glob("*.fits"))}
    assert {name: len(c) for name, c in curves.items()} == {"one": 400, "two": 200, "three": 400}
    assert_array_equal(curves["one"].time, np.r_[TIME, TIME + 10])


def test_one_run_at_a_time(files, out):
    def second_run(ended, total):
        if ended == 1:
            with pytest.raises(ValueError, match="another run is using it"):
                search(files, out)

    assert search(files, out, progress=second_run)[0].n_done == 3


def test_a_version_1_folder_still_opens_and_a_newer_one_does_not(files, out):
    out.mkdir()
    with closing(sqlite3.connect(out / "survey.sqlite")) as db:
        db.executescript((Path(__file__).parent / "samples" / "version-1.sql").read_text())
    assert list(search(files, out)[1]["star"]) == ["old", "star3", "star2", "star1"]
    with closing(sqlite3.connect(out / "survey.sqlite")) as db:
        db.execute("PRAGMA user_version = 2")
    with pytest.raises(ValueError, match=r"format version 2.*Upgrade"):
        search(files, out)
