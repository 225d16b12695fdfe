"""The ready-made tuning."""

import astropy.units as u
import pytest

from wotan_sk import plot
from wotan_sk.datasets import make_light_curves
from wotan_sk.detrend import Biweight
from wotan_sk.recipes import load_pipeline, paper_pipeline, tune


@pytest.fixture(scope="module")
def tuning():
    stars = make_light_curves(2, span=20, random_state=0)
    methods = [Biweight(), ("paper", paper_pipeline())]
    return tune(stars, methods, [0.05, 18 * u.hour], n_injections=2, period_max=6)


def test_a_window_that_erases_transits_is_ranked_last(tuning):
    assert list(tuning.scores) == ["Biweight 0.05 d", "Biweight 0.75 d", "paper"]
    assert tuning.ranking["window_length"].iloc[-1] == 0.05
    assert tuning.best[-1].period_max == 6 and tuning.y["period"].max() < 6
    assert tuning.best.score(tuning.X, tuning.y) == tuning.ranking["recovery"][0] == 1


def test_saving_replaces_nothing_unasked(tuning, tmp_path):
    tuning.save(tmp_path / "new")
    assert repr(load_pipeline(tmp_path / "new" / "pipeline.json")) == repr(tuning.best)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        tuning.save(tmp_path / "new")


def test_wrong_methods_are_named():
    with pytest.raises(ValueError, match=r"methods must be.*'Biweight'"):
        tune(make_light_curves(span=5), ["Biweight"])


def test_it_ranks_by_yield_and_says_whether_the_lead_is_chance(tuning):
    ranking = tuning.ranking
    assert list(ranking)[:6] == ["rank", "method", "window_length", "recovery", "margin", "sde"]
    assert ranking["yield"].is_monotonic_decreasing and not tuning.y["null"].any()
    assert (ranking.low <= ranking["yield"]).all() and (ranking["yield"] <= ranking.high).all()
    assert "within chance" in tuning.lead and "4 above the false alarms" in str(tuning)
    assert [line.get_label() for line in plot.tuning_curve(ranking).lines].count("paper") == 1
    stars = make_light_curves(8, span=12, random_state=0)
    assert "is clear" in tune(stars, [Biweight()], [0.05, 0.75], n_injections=1).lead


def test_the_box_plot_follows_the_ranking(tuning, tmp_path, monkeypatch):
    drawn, draw = [], plot.method_boxplot
    monkeypatch.setattr(plot, "method_boxplot", lambda *a, **k: drawn.append(draw(*a, **k)))
    tuning.save(tmp_path)
    labels = [text.get_text() for text in drawn[0].get_yticklabels()]
    assert (labels[-1], labels[0]) == (tuning.name, "Biweight 0.05 d")
