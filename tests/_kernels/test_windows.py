import numpy as np
import pytest
from numpy.testing import assert_array_equal

from wotan_sk._kernels.windows import window_limits

RNG = np.random.default_rng(0)
TICKS = {
    "even": np.arange(300.0),
    "a few missing": np.delete(np.arange(900.0), RNG.choice(900, 25)),
    "many missing": np.delete(np.arange(900.0), RNG.choice(900, 400)),
    "random": np.sort(RNG.uniform(0, 400, 400)),
    "ties": np.sort(RNG.integers(0, 400, 400)).astype(float),
    "two cadences": np.r_[np.arange(100.0), 100 + np.arange(300) / 4],
}


@pytest.mark.parametrize("dtype", [np.int32, np.int64])
@pytest.mark.parametrize("half", [0.4, 3.0, 12.5, 1000.0])
@pytest.mark.parametrize("name", TICKS)
def test_limits_are_those_of_a_binary_search_in_each_segment(name, half, dtype):
    # The segments overlap in time, as padded ones do, and some of their points are masked.
    wanted = [TICKS[name][part] for part in (slice(150), slice(3), slice(140, None), slice(20))]
    kept = [np.delete(at, np.s_[60:66]) for at in wanted]
    edges, at_edges = (np.cumsum([0, *map(len, parts)]) for parts in (kept, wanted))
    lo, hi = np.full((2, at_edges[-1]), -1, dtype=dtype)
    time, at = np.concatenate(kept), np.concatenate(wanted)
    longest = window_limits(time, edges, at, at_edges, half, half, lo, hi)
    for found, shift in ((lo, -half), (hi, half)):
        parts = zip(edges[:-1], kept, wanted, strict=True)
        expected = [start + own.searchsorted(centres + shift) for start, own, centres in parts]
        assert_array_equal(found, np.concatenate(expected))
    assert longest == (hi - lo).max()
