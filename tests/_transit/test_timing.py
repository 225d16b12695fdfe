"""The three kinds of timing, and signals that have them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from wotan_sk._transit.shape import Shape
from wotan_sk._transit.signal import Signal
from wotan_sk._transit.timing import Periodic, Single, Tabulated

TIME = np.linspace(0, 20, 997)
EPOCHS = {
    Periodic(6.0, 14.5): [2.5, 8.5, 14.5],
    Single(7.0): [7.0],
    Tabulated(6.0, 2.5, (2.4, 8.7, 14.4, 32.4)): [2.4, 8.7, 14.4],
}
each_timing = pytest.mark.parametrize("timing", EPOCHS, ids=lambda timing: type(timing).__name__)


@each_timing
def test_epochs_and_offsets(timing):
    assert_allclose(timing.epochs(20.0), EPOCHS[timing])
    apart = TIME[:, None] - timing.epochs(40.0)
    nearest = apart[np.arange(len(TIME)), np.abs(apart).argmin(axis=1)]
    assert_allclose(timing.offset(TIME), nearest, atol=1e-12)


@each_timing
@given(shift=st.floats(-0.3, 0.3), drift=st.floats(-0.05, 0.05))
def test_each_transit_moves_by_the_shift_and_its_share_of_the_drift(timing, shift, drift):
    epochs = timing.epochs(20.0)
    expected = epochs + shift + drift * np.arange(len(epochs))
    assert_allclose(timing.moved(shift, drift).epochs(20.0), expected)


def test_only_a_neighbouring_transit_limits_a_reach():
    assert [timing.limited(5.0, 0.5) for timing in EPOCHS] == pytest.approx([3, 5, 3])


def test_a_signal_covers_its_secondary_eclipse_too():
    shape = Shape(0.2, 1e-3)
    signal = Signal(Periodic(6.0, 1.0), shape, Signal(Periodic(6.0, 3.0), shape))
    assert_array_equal(signal.covers(np.array([1.1, 2.0, 9.1])), [True, False, True])
    assert not signal.primary.covers(9.1)
