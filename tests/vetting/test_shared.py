"""Signals that many stars share."""

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

from wotan_sk import Candidate, LightCurve
from wotan_sk.vetting import SharedSignals

TIME = np.arange(0, 80, 0.02)


def star(name, period, t0, origin=2454833.0):
    signal = Candidate(
        period, t0, 0.1, 1e-3, 9.0, 9.0, int(np.nan_to_num(80 / period, nan=1)), verdict="planet"
    )
    return LightCurve(
        TIME + 2454833.0 - origin,
        np.ones(len(TIME)),
        meta={"name": name, "time_origin": origin},
        candidates=[signal],
    )


def field(count=60):
    rng = np.random.default_rng(0)
    return [
        star(f"star {i}", period, rng.uniform(0, period))
        for i, period in enumerate(rng.uniform(1, 30, count))
    ]


def flagged(curves):
    return [curve.meta["name"] for curve in curves if curve.candidates[0].verdict == "artefact"]


def test_unrelated_planets_stay():
    assert flagged(SharedSignals().fit_transform(field())) == []


def test_a_shared_period_is_known_in_new_stars_too():
    step = SharedSignals().fit(
        field() + [star(f"bad {i}", 1.9613 + 1e-4 * i, 0.4 * i) for i in range(5)]
    )
    new = step.transform([star("new", 1.9615, 1.1), star("other", 1.99, 1.1)])
    assert flagged(new) == ["new"] and "1.96" in new[0].candidates[0].reasons[0]


def test_a_shared_moment_across_time_origins():
    bad = [star(f"bad {i}", np.nan, 33.3) for i in range(4)] + [
        star("jd", np.nan, 2454866.3, origin=0.0)
    ]
    assert flagged(SharedSignals().fit_transform(field(20) + bad)) == [c.meta["name"] for c in bad]


def test_one_star_shares_nothing_with_itself():
    assert flagged(SharedSignals().fit_transform([star("same", 3.0, 1.0)] * 6)) == []


def test_it_must_be_fitted():
    with pytest.raises(NotFittedError):
        SharedSignals().transform(field(2))
