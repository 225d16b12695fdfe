import warnings

import astropy.units as u
import batman
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests import real_data
from wotan_sk import LightCurve, WotanWarning, t14
from wotan_sk.datasets import inject_transits, make_light_curves


def batman_flux(time, row, exposure):
    params = batman.TransitParams()
    params.t0, params.per, params.rp, params.a = row.t0, row.period, row.radius_ratio, row.a_over_r
    params.inc, params.ecc, params.w = np.degrees(np.arccos(row.impact / row.a_over_r)), 0, 90
    params.u, params.limb_dark = [0.4, 0.25], "quadratic"
    # batman's subsamples include both ends of the exposure, which needs many to converge.
    model = batman.TransitModel(params, time, supersample_factor=301, exp_time=exposure)
    return model.light_curve(params)


@pytest.mark.parametrize("cadence", [2 / 1440, 30 / 1440])
@pytest.mark.parametrize(("ratio", "impact"), [(0.01, 0.0), (0.1, 0.05), (0.1, 0.7), (0.3, 0.98)])
def test_matches_batman(cadence, ratio, impact):
    time = np.arange(0, 5, cadence)
    star = LightCurve(time, np.full(len(time), 7.0))
    (curve,), y = inject_transits(
        star, period=2.1, radius_ratio=ratio, impact=impact, random_state=0
    )
    row = y.iloc[0]
    expected = batman_flux(time, row, cadence)
    assert_allclose(curve.flux / 7, expected, atol=3e-3 * row.depth, rtol=0)
    ends = row.t0 + row.duration / 2 * np.array([0, 0.999, 1.001])
    centre, inside, outside = batman_flux(ends, row, 1e-9)
    assert 1 - centre == pytest.approx(row.depth, rel=1e-3)
    assert inside < outside == 1


def test_sizes_and_table_of_truth():
    stars = make_light_curves(2, random_state=0)
    X, y = inject_transits(stars, 3, snr=(15, 16), period=(48, 96) * u.hour, random_state=1)
    assert list(y.star) == [star.meta["name"] for star in stars for _ in range(3)]
    assert y.period.between(2, 4).all()
    for curve, row in zip(X, y.itertuples(), strict=True):
        star = stars[row.Index // 3]
        assert np.linalg.norm((star.flux - curve.flux) / star.flux_err) == pytest.approx(15.5, 0.12)
        assert curve.meta == star.meta
    _, y = inject_transits(stars[0], planet_radius=1 * u.R_jup, impact=0, random_state=0)
    size = {name: stars[0].meta[name] for name in ("radius", "mass")}
    assert y.radius_ratio[0] == pytest.approx(0.10276 / size["radius"], rel=1e-3)
    assert y.duration[0] == pytest.approx(t14(y.period[0], planet_radius=11.2, **size), rel=0.02)


def test_seed_and_table_reproduce_the_curves():
    stars = make_light_curves(2, random_state=0)
    X, y = inject_transits(stars, 2, random_state=5)
    for again, table in (
        inject_transits(stars, 2, random_state=5),
        inject_transits(stars, table=y),
    ):
        pd.testing.assert_frame_equal(table, y)
        assert_array_equal(again[3].flux, X[3].flux)


def test_snr_agrees_with_the_published_table(data):
    table = real_data.injection_table()
    _, y = inject_transits(list(real_data.stars("rotators").values()), table=table)
    assert np.median(y.snr / table.white_snr) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"snr": 10, "radius_ratio": 0.1}, "one of"),
        ({"period": (5, 2)}, "period"),
        ({"n_injections": 0}, "n_injections"),
        ({"planet_radius": 500}, "exceeds"),
        ({"table": {"star": ["x"], "period": [1], "t0": [0], "radius_ratio": [0.1]}}, "'x'"),
        ({"table": {"star": [0], "period": [1]}}, "radius_ratio"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        inject_transits(make_light_curves(random_state=0), **arguments)


def test_ambiguous_names_and_unreachable_sizes():
    (star,) = make_light_curves(random_state=0)
    with pytest.warns(WotanWarning, match="cannot reach"):
        _, y = inject_transits(star, snr=1e7, random_state=0)
    with pytest.raises(ValueError, match="several curves"):
        inject_transits([star, star], table=y)


def test_an_empty_star_keeps_its_row():
    with pytest.warns(WotanWarning, match="no data"):
        X, y = inject_transits(LightCurve(np.arange(9), np.full(9, np.nan)), random_state=0)
    assert len(X) == len(y) == 1


def test_periods_can_be_log_uniform_and_epochs_blind_to_the_gaps():
    time = np.arange(0, 27, 0.02)
    star = LightCurve(
        time[np.abs(time - 13) > 5], 1 + 0 * time[np.abs(time - 13) > 5], meta={"radius": 1}
    )
    options = {"period": (2, 18), "radius_ratio": 0.1, "random_state": 0}
    usual = inject_transits(star, 300, **options)[1]
    blind = inject_transits(star, 300, log_period=True, ignore_gaps=True, **options)[1]
    assert usual.n_transits.min() == 2 and blind.n_transits.min() <= 1
    assert blind.period.median() == pytest.approx(6, rel=0.15)
    assert (blind.t0 / blind.period).mean() == pytest.approx(0.5, abs=0.05)
    with pytest.raises(ValueError, match="leave out ignore_gaps"):
        inject_transits(star, single=True, ignore_gaps=True)


def test_the_table_has_the_planets_radius_and_the_sun_is_not_assumed_silently():
    star = LightCurve(np.arange(0, 20, 0.02), np.ones(1000), meta={"name": "Nemo"})
    y = inject_transits(star.with_meta(radius=0.5), radius_ratio=0.1)[1]
    assert y.planet_radius[0] == pytest.approx(5.454, rel=1e-3)
    with pytest.warns(WotanWarning, match="Nemo: it has no radius, so it is taken for the Sun"):
        y = inject_transits(star, planet_radius=2)[1]
    assert y.planet_radius[0] == pytest.approx(2)
    with warnings.catch_warnings(action="error"):  # an orbit that is given needs no star
        assert np.isnan(inject_transits(star, table=y.assign(a_over_r=9.0))[1].planet_radius[0])
