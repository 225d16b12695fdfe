import numpy as np
import pytest

from wotan_sk._core.sampling import cadence


@pytest.mark.parametrize("count", [1, 2, 3, 500, 501])
@pytest.mark.parametrize("digits", [1, 10])
def test_the_cadence_is_the_median_step_between_distinct_times(count, digits):
    steps = np.random.default_rng(count).uniform(0.1, 1, count).round(digits)
    time = np.append(0, steps.cumsum())
    assert cadence(np.repeat(time, 3)) == np.median(np.diff(time))


@pytest.mark.parametrize("count", [0, 1, 5])
def test_equal_times_have_no_cadence(count):
    assert cadence(np.ones(count)) == 0
