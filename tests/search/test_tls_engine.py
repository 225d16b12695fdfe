"""What the wrapper of transitleastsquares adds to it."""

import threading
import warnings

import numpy as np
import pytest

from wotan_sk._utils.warnings import ignoring
from wotan_sk.search import TransitSearch


def test_it_starts_at_period_min():
    time = np.arange(0, 6, 0.01)
    flux = np.random.default_rng(0).normal(1, 2e-4, 600) - 2e-3 * (time % 0.35 < 0.04)
    found = (
        TransitSearch("tls", period_min=0.25, period_max=1).transform((time, flux)).candidates[0]
    )
    assert found.period == pytest.approx(0.35, rel=0.01)
    assert found.periodogram.period.min() == pytest.approx(0.25, rel=0.01)


def test_warnings_are_hidden_until_the_last_thread_leaves():
    before, entered, may_leave = list(warnings.filters), threading.Event(), threading.Event()

    def other():
        with ignoring(message="hidden"):
            entered.set()
            may_leave.wait(10)

    thread = threading.Thread(target=other)
    with ignoring(message="hidden"):
        thread.start()
        entered.wait(10)
    assert warnings.filters != before
    may_leave.set()
    thread.join()
    assert warnings.filters == before
