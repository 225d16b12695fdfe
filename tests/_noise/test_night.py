"""Which curves get a baseline for each night."""

import numpy as np
import pytest

from tests.planets import MINUTE, noisy
from wotan_sk._model.curves import points_of
from wotan_sk._noise.night import are_visits
from wotan_sk._transit.shape import Shape
from wotan_sk._transit.signal import Signal
from wotan_sk._transit.timing import Periodic


def nights(middles):
    time = np.add.outer(middles, np.arange(-0.1, 0.1, 5 * MINUTE)).ravel()
    return points_of(noisy(time, 1, 1e-3))


def planet(period, t0=0.1):
    return Signal(Periodic(period, t0), Shape(0.08))


@pytest.mark.parametrize("period", [0.79, 0.94, 3.1])
def test_many_nights_are_visits_if_they_were_timed_for_a_planet(period):
    points = nights(period * np.arange(0, 90, 3))
    assert are_visits(points, [planet(period)]) and not are_visits(points)


def test_nights_may_be_timed_for_several_planets():
    points = nights(np.sort(np.append(7.3 * np.arange(7), 80 + 4.4 * np.arange(10))))
    planets = [planet(7.3), planet(4.4, 80.1)]
    assert are_visits(points, planets) and not are_visits(points, planets[:1])


@pytest.mark.parametrize("period", [0.3, 0.5, 0.79, 0.9973, 1.0, 2.0, 3.1])
def test_the_nights_of_a_survey_are_no_visits_whatever_the_period(period):
    assert not are_visits(nights(np.arange(40.0)), [planet(period)])
