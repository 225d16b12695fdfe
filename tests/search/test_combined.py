"""AdaptiveSearch and EnsembleSearch."""

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

from wotan_sk import Candidate, LightCurve, WotanWarning
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.detrend import Biweight, HuberSpline, MedianFilter
from wotan_sk.metrics import depth_retention
from wotan_sk.recipes import paper_pipeline
from wotan_sk.search import AdaptiveSearch, EnsembleSearch, TransitSearch
from wotan_sk.search._ensemble import _aliases


def test_the_window_follows_the_duration():
    (star,) = make_light_curves(noise=2e-4, random_state=0)
    windows = []
    for period, radius in ((1.1, 0.5), (19.0, 1.8)):
        host = star.with_meta(radius=radius, mass=radius**0.5)
        X, y = inject_transits(host, period=period, snr=25, impact=0, random_state=0)
        flat = AdaptiveSearch().transform(X[0])
        assert flat.candidates[0].period == pytest.approx(period, rel=1e-3)
        assert depth_retention(flat, y) > 0.85
        windows.append(flat.meta["window_length"])
    assert windows[0] < 0.2 and windows[1] > 0.6
    assert depth_retention(Biweight(0.5).transform(X[0]), y) < 0.5


def test_any_windowed_detrender_serves():
    X, y = inject_transits(make_light_curves(span=30, random_state=0), snr=30, random_state=0)
    assert AdaptiveSearch(HuberSpline()).score(X, y) == 1
    with pytest.raises(ValueError, match="with a window_length"):
        AdaptiveSearch(MedianFilter()).fit(X)


def test_flux_about_zero_and_nothing_left():
    X, y = inject_transits(make_light_curves(span=30, random_state=0), snr=30, random_state=0)
    assert EnsembleSearch().score([X[0].replace(flux=X[0].flux - 1)], y) == 1
    with pytest.warns(WotanWarning):
        assert np.isnan(AdaptiveSearch(Biweight(edge_cutoff=20)).predict(X[0]))


def test_ensemble_merges_aliases_and_ranks():
    time = np.arange(0, 60, 1 / 48)
    curve = LightCurve(time, np.random.default_rng(0).normal(1, 2e-4, len(time)))
    for period, snr in ((2.0, 40), (8.3, 15)):
        (curve,), _ = inject_transits(curve, period=period, snr=snr, random_state=0)
    pipelines = [
        ("double", make_pipeline(Biweight(), TransitSearch(period_min=3.9, period_max=4.1))),
        ("paper", paper_pipeline(n_planets=2)),
    ]
    first, second = EnsembleSearch(pipelines).transform(curve).candidates
    assert (first.period, second.period) == pytest.approx((2.0, 8.3), rel=1e-3)
    assert (first.found_by, second.found_by) == (("double", "paper"), ("paper",))
    assert first.sde > second.sde
    with pytest.raises(ValueError, match="must end in a search"):
        EnsembleSearch([Biweight()]).fit(curve)


def test_planets_in_resonance_are_no_aliases():
    def signal(period, t0):
        return Candidate(period, t0, 0.1, 1e-3, 10, 10, int(60 / period))

    assert _aliases(signal(4, 1), signal(8, 5))
    assert _aliases(signal(4, 1), signal(6, 3))
    assert not _aliases(signal(4, 1), signal(8, 2.3))
    assert not _aliases(signal(4, 1), signal(5.3, 1))
