"""The metrics that count false alarms, and the comparison of pipelines."""

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import Pipeline, make_pipeline

from tests.metrics.told import Told, told_sample
from wotan_sk import Candidate, LightCurve, plot
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.detrend import Biweight
from wotan_sk.metrics import TransitRecoveryScorer, compare, recovery_rate
from wotan_sk.search import TransitSearch
from wotan_sk.systematics import CommonTrends
from wotan_sk.vetting import Vet

STARS = make_light_curves(4, span=20, random_state=0)
X, Y = inject_transits(STARS, snr=30, n_nulls=1, random_state=0)


def by_hand(planets, nulls):
    """Curves whose candidates are given as (period, sde, verdict); the true period is 3 d."""
    curves = [
        LightCurve([0, 1], [1, 1]).with_meta(
            found={"a": [Candidate(p, 0, 0.1, 0.01, sde, sde, 5, verdict=v) for p, sde, v in own]}
        )
        for own in (*planets, *nulls)
    ]
    null = np.arange(len(curves)) >= len(planets)
    return curves, pd.DataFrame({"period": np.where(null, np.nan, 3.0), "null": null})


@pytest.mark.parametrize(
    ("rate", "expected"), [(0, 1 / 5), (0.24, 1 / 5), (0.25, 2 / 5), (0.75, 3 / 5)]
)
def test_yield_counts_the_planets_above_all_but_a_share_of_the_nulls(rate, expected):
    planets = [[(3, 13, None)], [(3, 11, None)], [(3, 9, None)], [(4, 30, None)], []]
    sample = by_hand(planets, [[(5, 12, None)], [(5, 9, None)], [(2, 6, None), (7, 10, None)], []])
    scorer = TransitRecoveryScorer(["yield", "auc", "recovery"], false_alarm_rate=rate)
    auc = (4 + 3 + 1) / 20
    assert scorer(Told(), *sample) == pytest.approx(
        {"yield": expected, "auc": auc, "recovery": 0.6}
    )


def test_where_the_pipeline_vets_only_planets_count_on_both_sides():
    planets = [[(3, 10, "planet")], [(3, 40, "binary")], [(9, 50, "artefact"), (3, 9, "planet")]]
    sample = by_hand(planets, [[(5, 20, "variable"), (6, 8, "planet")]])
    assert TransitRecoveryScorer("yield")(Told(), *sample) == pytest.approx(2 / 3)


def test_weights_count_for_planets_and_nulls():
    sample = by_hand([[(3, 10, None)], [(3, 7, None)]], [[(5, 20, None)], [(5, 8, None)]])
    scorer = TransitRecoveryScorer("yield")
    assert scorer(Told(), *sample) == 0
    assert scorer(Told(), *sample, sample_weight=[3, 1, 0, 1]) == 0.75
    for wrong in ([1, 1], [1, 1, 0, 0], [1, -1, 1, 1]):
        with pytest.raises(ValueError, match="sample_weight"):
            scorer(Told(), *sample, sample_weight=wrong)


@pytest.mark.parametrize("engine", ["fast", "bls", "tls"])
def test_every_engine_gives_a_yield(engine):
    stars = make_light_curves(2, span=10, random_state=1)
    sample = inject_transits(stars, period=2, snr=40, n_nulls=1, random_state=0)
    search = TransitSearch(engine, period_min=1.2, period_max=4)
    assert TransitRecoveryScorer(["yield", "auc"], search)(Biweight(), *sample) == {
        "yield": 1,
        "auc": 1,
    }


def test_single_transits_are_set_against_single_events():
    sample = inject_transits(STARS, single=True, snr=30, n_nulls=1, random_state=0)
    scorer = TransitRecoveryScorer("yield")
    assert scorer(Biweight(1.5), *sample) >= 0.75 > 0.25 >= scorer(Biweight(0.07), *sample)


def test_without_y_it_makes_both_kinds_and_without_nulls_it_says_how():
    assert TransitRecoveryScorer("yield")(Biweight(), STARS) >= 0.75
    with pytest.raises(ValueError, match=r"n_nulls=1"):
        TransitRecoveryScorer("auc")(Biweight(), X[::2], Y[::2])
    with pytest.raises(ValueError, match="only null curves"):
        TransitRecoveryScorer()(Biweight(), X[1::2], Y[1::2])


def test_null_curves_lower_no_recovery():
    pipeline = make_pipeline(Biweight(), TransitSearch())
    assert TransitRecoveryScorer()(pipeline, X, Y) == pipeline.score(X, Y) == 1
    assert recovery_rate(Y, pipeline.predict(X)) == 1


def test_a_function_gets_the_searched_curves_and_y():
    def highest_null(curves, y):
        return max(c.candidates[0].sde * null for c, null in zip(curves, y["null"], strict=True))

    scorer = TransitRecoveryScorer([highest_null, "yield"])
    scores, table = scorer(Biweight(), X, Y), scorer.per_star(Biweight(), X, Y)
    assert scores["highest_null"] == table["highest_null"].max() == table.found_sde[Y["null"]].max()
    assert TransitRecoveryScorer(highest_null)(Biweight(), X, Y) == scores["highest_null"]
    row = compare({"a": Biweight()}, X, Y, highest_null).iloc[0]
    assert row.low < row.score <= row.high
    with pytest.raises(ValueError, match="its own name"):
        TransitRecoveryScorer([highest_null, highest_null])


def test_per_star_gives_the_verdict_and_the_fit_and_averages_to_the_score():
    pipeline = make_pipeline(Biweight(), TransitSearch(), Vet())
    scorer = TransitRecoveryScorer(["yield", "auc", "depth"])
    table, planets = scorer.per_star(pipeline, X, Y), ~Y["null"]
    assert dict(table[scorer.metric].mean()) == pytest.approx(scorer(pipeline, X, Y))
    assert list(table.verdict == "planet") == list(planets)
    assert list(table.fitted_radius_ratio[planets]) == pytest.approx(
        Y.radius_ratio[planets], rel=0.3
    )


@pytest.mark.parametrize("metric", ["yield", "auc", "recovery"])
def test_the_interval_covers_the_score_of_a_large_sample(metric):
    truth = TransitRecoveryScorer(metric)(Told(), *told_sample(6000, 0))
    rows = [compare({"a": Told()}, *told_sample(25, seed), metric) for seed in range(1, 41)]
    table = pd.concat(rows)
    assert np.mean((table.low <= truth) & (truth <= table.high)) >= 0.87
    assert np.median(table.high - table.low) < 6 * table.score.std()


def test_equal_pipelines_get_no_clear_winner_and_a_better_one_does():
    rivals = {name: Told(name) for name in "ab"}
    chances = [compare(rivals, *told_sample(25, seed)).p_best.max() for seed in range(30)]
    assert np.mean(np.array(chances) > 0.95) <= 0.1
    same = compare({"a": Told(), "again": Told()}, *told_sample(25, 0))
    assert list(same.p_best) == pytest.approx([0.5, 0.5], abs=0.05)
    clear = compare({"worse": Told("worse"), "a": Told()}, *told_sample(25, 0))
    assert list(clear.index) == ["a", "worse"] and clear.p_best["a"] > 0.95


def test_many_planets_in_few_stars_are_no_surer_than_the_stars():
    curves, y = told_sample(10, 0)
    wide, narrow = (
        compare({"a": Told()}, curves * 5, many, "recovery").eval("high - low").item()
        for many in (
            pd.concat([y] * 5),
            pd.concat(y.assign(star=y.star + 10 * i) for i in range(5)),
        )
    )
    assert wide > 1.7 * narrow


def test_for_one_star_its_curves_are_drawn():
    curves, y = told_sample(25, 0)
    table = compare({"worse": Told("worse"), "a": Told()}, curves, y.assign(star="one"), "auc")
    assert table.p_best["a"] > 0.95 and (table.high - table.low).max() < 0.35


def test_a_grid_search_is_compared_and_drawn():
    grid = {"detrend__window_length": [0.07, 0.5], "detrend__c": [4, 5]}
    scorer = TransitRecoveryScorer(["recovery", "yield"])
    search = GridSearchCV(
        Pipeline([("detrend", Biweight())]), grid, scoring=scorer, refit="yield", cv=GroupKFold(2)
    ).fit(X, Y, groups=Y["star"])
    table = compare(search, X, Y)
    assert [one["detrend__window_length"] for one in table.params] == [0.5, 0.5, 0.07, 0.07]
    assert table.p_best.sum() == pytest.approx(1) and table.score.is_monotonic_decreasing
    for results in (search, table):
        ax = plot.tuning_curve(results, "detrend__window_length")
        assert sorted(line.get_label() for line in ax.lines) == ["c=4", "c=5"]
        assert list(ax.lines[0].get_xdata()) == [0.07, 0.5] and ax.lines[0].get_ydata()[1] == 1
        assert ax.get_ylabel() == "Yield" and len(ax.collections) == 2
    with pytest.raises(ValueError, match="numeric ones"):
        plot.tuning_curve(search, "nonsense")
    with pytest.raises(ValueError, match="to_pickle"):
        plot.tuning_curve(table.astype({"params": str}))


def test_the_detection_curve_passes_through_the_yield():
    sample = told_sample(40, 0)
    line = plot.detection_curve({"a": Told()}, *sample).lines[0]
    false, found = line.get_data()
    assert found[false <= 5][-1] == pytest.approx(
        100 * TransitRecoveryScorer("yield")(Told(), *sample)
    )
    assert np.all(np.diff(found) >= 0) and false[-1] == 100


def test_a_pipeline_that_learns_is_never_fitted_to_the_stars_that_it_is_scored_on():
    class Strict(CommonTrends):
        def _learn(self, curves):
            self.seen_ = {curve.meta["name"] for curve in curves}

        def transform_curve(self, curve):
            assert curve.meta["name"] not in self.seen_
            return curve

    assert compare({"a": make_pipeline(Biweight(), Strict())}, X, Y).score.item() == 1


@pytest.mark.parametrize("wrong", [{}, [Biweight()], GridSearchCV(Biweight(), {})])
def test_compare_says_what_it_takes(wrong):
    with pytest.raises(ValueError, match="a dict of them by name"):
        compare(wrong, X, Y)
