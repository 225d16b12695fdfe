"""The commands, called in this process."""

import shlex

import click
import pandas as pd
import pytest
from click.testing import CliRunner

from tests.benchmarks.survey import make_files
from tests.instruments import nights, rolling
from tests.planets import transits
from wotan_sk import read
from wotan_sk.cli import main
from wotan_sk.recipes import load_pipeline, paper_pipeline, save_pipeline


@pytest.fixture(autouse=True)
def stars(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return make_files(tmp_path / "stars", 3, every=3)


def run(line, status=0):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


@pytest.mark.parametrize("name", main.commands)
def test_help_has_examples_whose_options_exist(name):
    examples = [line for line in run(f"{name} --help").splitlines() if "  wotan-sk " in line]
    assert examples
    for _, command, *words in map(shlex.split, examples):
        context = click.Context(main.commands[command])
        assert context.command.make_parser(context).parse_args(words)[1] == []


def test_search_finds_the_planet_and_tells_of_a_bad_file(stars, tmp_path):
    (stars / "mags.txt").write_text("1 12.1\n2 12.2\n3 12.1\n")
    output = run("search stars --out found -j 1 --period-max 3", status=1)
    assert "mags.txt: col1 has no name" in output
    assert "--magnitudes or --no-magnitudes" in output
    table = pd.read_csv("found/candidates.csv")
    assert {"star", "period", "t0", "duration", "depth", "sde", "snr"} <= set(table)
    assert list(table["star"][table["strong"]]) == ["star 0"]
    assert table["sheet"][0] in (tmp_path / "found" / "index.html").read_text()
    (stars / "mags.txt").unlink()
    assert "0 done, 3 skipped" in run("search stars --out found -j 1 --period-max 3")
    assert "period_max was 3.0" in run("search stars --out found -j 1", status=2)


def test_tune_writes_a_winner_that_the_other_commands_take(tmp_path):
    line = "tune stars/star-0001.csv --out tuned -j 1 --injections 4 --method sliding-median"
    line += " --window-length 0.07 --window-length 0.8"
    assert "Best: SlidingMedian 0.8 d" in run(line)
    assert list(pd.read_csv("tuned/ranking.csv")["window_length"]) == [0.8, 0.07]
    assert load_pipeline("tuned/pipeline.json")["detrend"].window_length == 0.8
    assert (tmp_path / "tuned" / "boxplot.png").stat().st_size > 5000
    assert "--overwrite" in run(line, status=2)

    run("detrend stars --out flat -j 1 --pipeline tuned/pipeline.json --format ecsv")
    flat = read(next((tmp_path / "flat").glob("star-0000-*.ecsv")))
    assert flat.trend is not None
    assert not flat.candidates
    run("search stars --out found -j 1 --pipeline tuned/pipeline.json --threshold 1e9")
    assert pd.read_csv("found/candidates.csv")["star"][0] == "star 0"


def test_demo_on_files(tmp_path):
    output = run("demo stars/star-0001.csv stars/star-0002.csv")
    table, verdict = output.split("Best: ")
    assert table.count("Biweight") == table.count("WienerFilter") == 3 and "p_best" in table
    assert "above the false alarms" in verdict and "Its lead is within chance" in verdict
    assert (tmp_path / "wotan-sk-demo.png").stat().st_size > 20_000


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("detrend stars --out o --method nope", "must be one of"),
        ("detrend stars --out o --method MedianFilter --window-length 1", "no window in days"),
        ("detrend stars --out o --time-origin soon", "--time-origin must be"),
        ("search stars --out o --pipeline stars/star-0000.csv", "not valid JSON"),
        ("search stars --out o --period-min 5 --period-max 2", "period_m"),
        ("demo --out stars/star-0000.csv", ".png"),
        ("demo nothing.csv", "No such file"),
    ],
)
def test_refusals_are_one_clear_line(line, message):
    assert message in run(line, status=2)


def test_auto_fits_and_vets_and_shows_planets_first(tmp_path):
    run("search stars --out found -j 1 --n-planets auto")
    table = pd.read_csv("found/candidates.csv")
    assert list(table["verdict"]) == ["planet", "weak", "weak"]
    assert table["fap"][0] < 1e-6 < table["period_err"][0] < table["radius_ratio"][0]
    page = (tmp_path / "found" / "index.html").read_text()
    assert page.index("Planet candidates: 1") < page.index("Weak signals: 2")
    assert "neither a number" in run("search stars --out o --n-planets many", status=2)


def test_corrections_come_before_the_pipeline(tmp_path):
    curve, _ = rolling(lambda time: transits(time, 3.7, 1, 0.02))
    curve.to_pandas().rename(columns={"flux": "SAP_FLUX"}).to_csv("raw.csv", index=False)
    run("search raw.csv --out found --flux-column SAP_FLUX --correct pointing -j 1")
    assert pd.read_csv("found/candidates.csv").query("verdict == 'planet'").period.round(
        2
    ).tolist() == [3.7]
    nights()[0].to_pandas().to_csv("night.csv", index=False)
    run("detrend night.csv --out flat --decorrelate airmass --decorrelate seeing -j 1")
    assert read(next((tmp_path / "flat").glob("night*"))).flux.std() < 8e-4
    assert "'fwhm' is not among" in run("detrend night.csv --out no --decorrelate fwhm -j 1", 1)


def test_the_threshold_is_explained_for_other_pipelines():
    save_pipeline(paper_pipeline(), "paper.json")
    assert "go by the verdicts" in run("search stars --out a -j 1 --pipeline paper.json")
    assert "go by the verdicts" not in run("search stars --out b -j 1")


@pytest.mark.parametrize("command", ["search", "detrend", "tune"])
def test_files_are_needed(command):
    assert "Missing argument 'FILES" in run(f"{command} --out o", status=2)
