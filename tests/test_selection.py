import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.pipeline import make_pipeline

from wotan_sk import LightCurve
from wotan_sk.detrend import Biweight
from wotan_sk.preprocessing import Bin, SigmaClip
from wotan_sk.selection import AutoDetrend

TIME = np.arange(0, 60, 1 / 48)
NOISE = np.random.default_rng(0).normal(0, 3e-4, len(TIME))
WINDOWS = [0.08, 0.4, 3.0]


@pytest.mark.parametrize(("amplitude", "window"), [(0, 3.0), (3e-3, 0.4)])
def test_neither_the_least_scatter_nor_the_most_depth_wins(amplitude, window):
    star = LightCurve(TIME, 1 + amplitude * np.sin(TIME * 2 * np.pi / 4.1) + NOISE)
    flat = AutoDetrend([("slider", Biweight())], window_lengths=WINDOWS).transform(star)
    scores = flat.meta["detrender_scores"]
    assert list(scores) == ["slider, 0.08 d", "slider, 0.4 d", "slider, 3 d"]
    assert flat.meta["detrender"] == max(scores, key=scores.get) == f"slider, {window:g} d"
    assert_array_equal(flat.flux, Biweight(window).transform(star).flux)


def test_score_is_the_snr_of_one_trial_transit():
    flat = AutoDetrend([Biweight(5.0)]).transform((TIME, 1 + NOISE))
    # Six for a box; a limb-darkened transit smeared by the exposure has about 0.8 of that.
    assert flat.meta["detrender_scores"] == {"Biweight(window_length=5.0)": pytest.approx(4.8, 0.1)}


def test_pipelines_and_subtraction():
    candidates = [make_pipeline(Biweight(w, mode="subtract"), SigmaClip()) for w in (0.08, 2.0)]
    assert "2.0" in AutoDetrend(candidates).transform((TIME, NOISE)).meta["detrender"]
    sized = AutoDetrend(candidates[:1], window_lengths=[0.08, 2]).transform((TIME, NOISE))
    assert sized.meta["detrender"].endswith(", 2 d")
    assert AutoDetrend().transform((TIME, NOISE)).meta["trend_mode"] == "subtract"
    with pytest.raises(ValueError, match="number of points"):
        AutoDetrend([Bin(0.1)]).transform((TIME, 1 + NOISE))
