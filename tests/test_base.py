"""Behaviour that steps inherit, and that shows only in combination."""

import gc
import multiprocessing
import os
import subprocess
import sys
import threading
import time
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

from wotan_sk import Ephemeris, LightCurve, WotanWarning
from wotan_sk._core.sampling import point_noise, uniform_segments
from wotan_sk.datasets import make_light_curves
from wotan_sk.detrend import Biweight, Detrender, HuberSpline
from wotan_sk.preprocessing import Normalize, SigmaClip, TransitMask
from wotan_sk.recipes import paper_pipeline

(STAR,) = make_light_curves(activity="active", span=20, random_state=0)


class Median(Detrender):
    def estimate_trend(self, segment):
        segment.diagnostics["points"] = len(segment.time)
        return np.full(len(segment.time), np.median(segment.flux))


def test_a_custom_detrender_inherits_gaps_masks_units_and_workers():
    import astropy.units as u

    hours = np.r_[0:5, 100:105] * u.hour
    flux = [2, 2, 9, 2, 2, 4, 4, 4, 4, 4]
    curve = LightCurve(hours, flux, mask=np.arange(10) == 2)
    for flat in Median(6 * u.hour, n_jobs=2).transform([curve, curve]):
        assert_array_equal(flat.trend, [2] * 5 + [4] * 5)
        assert flat.meta["points"] == [4, 5]


def test_a_custom_detrender_that_returns_the_wrong_shape():
    class Wrong(Detrender):
        def estimate_trend(self, segment):
            return [1.0]

    with pytest.raises(ValueError, match=r"k2-active-0: Wrong.estimate_trend returned shape"):
        Wrong().transform(STAR)


@pytest.mark.parametrize(
    "modes", [("divide", "divide"), ("subtract", "subtract"), ("divide", "subtract", "subtract")]
)
def test_a_chain_is_undone(modes):
    raw = STAR.replace(flux=5e4 * STAR.flux, flux_err=5e4 * STAR.flux_err)
    steps = [HuberSpline(2.0 / (k + 1), mode=mode) for k, mode in enumerate(modes)]
    pipeline = make_pipeline(Normalize(), *steps, SigmaClip())
    flat = pipeline.fit_transform(raw)
    assert np.nanstd(flat.flux) < 1e-3
    kept = np.isfinite(flat.flux)
    restored = pipeline.inverse_transform(flat)
    assert_allclose(restored.flux[kept], raw.flux[kept])
    assert_allclose(restored.flux_err, raw.flux_err)


def test_errors_name_the_star_and_warnings_come_once():
    zero = LightCurve(STAR.time, STAR.flux - 1)
    with pytest.raises(ValueError, match=r"^star 1: .*subtract"):
        Biweight(n_jobs=2).transform([STAR, zero])
    empty = LightCurve(STAR.time, STAR.flux * np.nan)
    with pytest.warns(WotanWarning, match="star 0: .* Likewise star 1, .* and 2 more") as caught:
        Biweight(n_jobs=2).transform([empty] * 6)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(WotanWarning, match="same time"):
        Biweight().transform((np.zeros(9), np.ones(9)))


def test_no_thread_works_on_after_an_error():
    started, finished = threading.Event(), []

    class Slow(Detrender):
        def estimate_trend(self, segment):
            if segment.flux[0] == 2:
                assert started.wait(60)
                raise ValueError("broken")
            started.set()
            time.sleep(0.2)
            finished.append(1)
            return segment.flux

    curves = [([0, 0.1], [level, level]) for level in [2] + [1] * 50]
    with pytest.raises(ValueError, match="star 0: broken"):
        Slow(n_jobs=2).transform(curves)
    assert 1 <= len(finished) < 25


def test_warnings_come_back_from_worker_processes():
    import joblib

    empty = LightCurve(STAR.time, STAR.flux * np.nan)
    with joblib.parallel_config(backend="loky"), pytest.warns(WotanWarning, match="star 1"):
        flat, _ = Biweight(n_jobs=2).transform([STAR, empty])
    assert_array_equal(flat.flux, Biweight().transform(STAR).flux)


def test_a_window_function_must_give_a_length():
    with pytest.raises(ValueError, match=r"window_length must be a number > 0.*got -1"):
        Biweight(lambda curve: -1).transform(STAR)


def test_a_wholly_masked_segment_is_bridged():
    time = np.r_[0:1:0.02, 2:2.2:0.02, 3:4:0.02]
    curve = TransitMask(Ephemeris(10, 2.1, 0.3)).transform((time, np.full(len(time), 3.0)))
    assert_allclose(Biweight().transform(curve).flux, 1)


def test_segments_follow_cadence_and_gaps():
    time = np.r_[0 : 5 : 1 / 48, 5 : 6 : 1 / 720, 8 : 9 : 1 / 720]
    assert [part.start for part in uniform_segments(time)] == pytest.approx([0, 240, 960], abs=1)
    sigma = np.select([time < 5, time < 7], [1.0, 4.0], 0.5)
    measured = point_noise(time, np.random.default_rng(0).normal(0, sigma))
    assert_allclose(measured[[100, 600, 1200]], [1, 4, 0.5], rtol=0.2)


def _period():
    return paper_pipeline().predict(STAR)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_gives_the_same_result():
    expected = _period()
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe()
    child = context.Process(target=lambda: sender.send(_period()))
    child.start()
    assert receiver.poll(120)
    assert receiver.recv() == expected
    child.join()


def test_works_where_numba_can_write_no_cache():
    script = (
        "import numba.core.caching as caching; caching.CacheImpl._locator_classes = []\n"
        "from wotan_sk._kernels.events import train_sums; import numpy as np\n"
        "assert type(train_sums._cache).__name__ == 'NullCache'\n"
        "sums = np.empty((2, 1))\n"
        "train_sums(np.arange(9.0), np.ones(9), np.array([3.0]), np.ones(1), sums); print(*sums)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.strip() == "[12.] [3.]", result.stderr


def test_importing_leaves_the_heavy_libraries_alone():
    script = (
        "import sys, wotan_sk.detrend, wotan_sk.recipes, wotan_sk.metrics, wotan_sk.features\n"
        "heavy = 'numba astropy matplotlib statsmodels george celerite2 pygam wotan batman'\n"
        "print([name for name in (heavy + ' transitleastsquares').split() if name in sys.modules])"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.strip() == "[]", result.stderr


def test_repeated_calls_keep_no_memory():
    pipeline, (short,) = paper_pipeline(), make_light_curves(span=4, random_state=0)
    sizes = []
    tracemalloc.start()
    try:
        for _ in range(3):
            for _ in range(30):
                pipeline.transform(short)
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert sizes[2] - sizes[1] < 30 * short.flux.nbytes
