"""``wotan-sk completeness``, and the table of stars that every command takes."""

import subprocess
import sys

import pandas as pd
import pytest
from click.testing import CliRunner

from tests.planets import noisy, sector, transits
from wotan_sk import WotanWarning, read, write
from wotan_sk.cli import main
from wotan_sk.detrend import Biweight
from wotan_sk.population import occurrence
from wotan_sk.recipes import save_pipeline
from wotan_sk.survey import detrend_files, load_completeness

TIME = sector(30, 12)
RANGES = ("--period", 1, 4, "--planet-radius", 1, 10, "--injections", 6)
KILLED_AT_THE_THIRD = """
import os, sys
from wotan_sk.cli import main
from wotan_sk.population._trials import Experiment
trials = Experiment.trials
Experiment.trials = lambda *given: os._exit(9) if given[2] == "TIC 3" else trials(*given)
main(sys.argv[1:])
"""


def run(*words):
    return CliRunner().invoke(main, [*map(str, words), "-j", "1"])


@pytest.fixture
def folder(tmp_path):
    """Five stars without a size, of which the first has a planet, and a table of the first four."""
    (folder := tmp_path / "stars").mkdir()
    for number in range(1, 6):
        model = transits(TIME, 2.5, 1, 0.05) if number == 1 else 1
        write(noisy(TIME, model, 2e-4, seed=number, name=f"TIC {number}"), folder / f"{number}.csv")
    (folder / "sizes.csv").write_text("TIC,Radius,Mass\n1,1.0,1.0\n2,0.8,0.8\n3,1.2,\n4,1,1\n")
    return folder


def test_from_a_folder_of_stars_to_an_occurrence_rate(folder, tmp_path):
    table, out = ("--stars", folder / "sizes.csv"), tmp_path / "injected"
    result = run("completeness", folder, "-o", out, *RANGES, *table)
    assert result.exit_code == 1 and "4 done" in result.output
    assert "5.csv: No radius is known" in result.output and "with --stars" in result.output
    fitted, injections = load_completeness(out), pd.read_csv(out / "injections.csv")
    assert fitted.stars_ == ["TIC 1", "TIC 2", "TIC 3", "TIC 4"] and len(injections) == 24
    assert "planet" in set(injections.verdict) and (out / "completeness.png").stat().st_size > 1e4
    pd.testing.assert_frame_equal(pd.read_csv(out / "completeness.csv"), fitted.map())

    assert run("search", folder, "-o", tmp_path / "found", *table).exit_code == 0
    assert occurrence(tmp_path / "found", fitted, (1, 4), (4, 8)).n_found == 1
    run("search", folder / "1.csv", "-o", tmp_path / "unfinished", *table)
    with pytest.raises(ValueError, match="has finished 1 stars, and the completeness is that of 4"):
        occurrence(tmp_path / "unfinished", fitted, (1, 4), (4, 8))
    run("search", folder, "-o", tmp_path / "shorter", "--period-max", 3, *table)
    with pytest.warns(WotanWarning, match="other steps or settings"):
        occurrence(tmp_path / "shorter", fitted, (1, 4), (4, 8))
    with pytest.raises(ValueError, match="results of search"):
        load_completeness(tmp_path / "found")
    assert "other settings" in run("completeness", folder, "-o", out, *table).output


def test_a_killed_run_resumes_to_the_same_table(folder, tmp_path):
    save_pipeline(Biweight(), tmp_path / "pipeline.json")
    words = ("completeness", folder, "--pipeline", tmp_path / "pipeline.json", *RANGES)
    words += ("--stars", folder / "sizes.csv")
    run(*words, "-o", whole := tmp_path / "whole")
    line = [
        sys.executable,
        "-c",
        KILLED_AT_THE_THIRD,
        *map(str, words),
        "-j",
        "1",
        "-o",
        tmp_path / "killed",
    ]
    assert subprocess.run(line, capture_output=True).returncode == 9
    assert "2 done, 2 skipped" in run(*words, "-o", tmp_path / "killed").output
    for name in ("injections.csv", "completeness.csv"):
        assert (tmp_path / "killed" / name).read_bytes() == (whole / name).read_bytes()


def test_only_a_star_whose_row_has_changed_is_done_again(folder, tmp_path):
    sizes = pd.DataFrame({"star": ["tic-1", "2"], "st_rad": [0.5, 2.0]})  # by name, and by file
    (folder / "sizes.csv").unlink()
    assert detrend_files(folder, tmp_path / "out", Biweight(), stars=sizes).n_done == 5
    assert (tmp_path / "out" / "warnings.csv").read_text().count("has no row") == 3
    sizes.loc[1, "st_rad"] = 3.0
    assert detrend_files(folder, tmp_path / "out", Biweight(), stars=sizes).n_done == 1
    flat = [read(path) for path in sorted((tmp_path / "out").glob("*.fits"))]
    assert [star.meta.get("radius") for star in flat] == [0.5, 3.0, None, None, None]


@pytest.mark.parametrize(
    "text",
    [
        "# my stars\nname radius\nTIC_1 0.5\n",
        "My stars;\nStar;Radius (Rsun)\nTIC 0001;0,5\n",
        "kic\ttic\trad\n\t1\t0.5\n7\t\t0.9\n",
        "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: star, datatype: string}\n"
        "# - {name: radius, unit: km, datatype: float64}\nstar radius\nTIC1 347850\n",
    ],
)
def test_a_table_of_stars_in_any_form(folder, tmp_path, text):
    (tmp_path / "table.txt").write_text(text)
    assert (
        run(
            "detrend", folder / "1.csv", "-o", tmp_path / "out", "--stars", tmp_path / "table.txt"
        ).exit_code
        == 0
    )
    assert read(*(tmp_path / "out").glob("*.fits")).meta["radius"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("star,size\nTIC 1,1\n", "one named radius or mass"),
        ("star,radius\nTIC 1,1\ntic1,2\n", "two rows of tic1 that differ"),
        ("star,radius\nTIC 1,0,9\n", "line 2 does not have the 2 cells"),
        ("star,radius\nTIC 1,large\n", "column radius must hold real numbers"),
    ],
)
@pytest.mark.parametrize("command", ["search", "tune"])
def test_a_bad_table_of_stars_is_refused(folder, tmp_path, command, text, message):
    (tmp_path / "table.csv").write_text(text)
    result = run(command, folder, "-o", tmp_path / "out", "--stars", tmp_path / "table.csv")
    assert result.exit_code == 2 and message in result.output and "table.csv" in result.output
