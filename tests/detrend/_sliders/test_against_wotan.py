"""Agreement with wotan on real stars. `python -m tests.benchmarks.sliders` checks more of them."""

import pytest

from tests.benchmarks.sliders import CADENCE_FILTERS, SLIDERS, SLOW, agreement
from tests.real_data import stars

pytest.importorskip("wotan")


def test_biweight_on_every_star(data):
    for name, star in {**stars("hosts"), **stars("rotators")}.items():
        assert agreement("biweight", star.time, star.flux) >= 0.999, name


@pytest.mark.parametrize("method", [*SLIDERS, *CADENCE_FILTERS])
def test_other_methods(data, method):
    part = slice(500, 750 if method in SLOW else 3000)
    chosen = [stars("hosts")["WASP-75"], stars("rotators")["EPIC-247970815"]]
    for star in chosen if method in SLOW else [*chosen, stars("hosts")["AU-Mic"]]:
        assert agreement(method, star.time[part], star.flux[part]) >= 0.99
