"""Every kind of object that users bring."""

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time, TimeDelta
from astropy.timeseries import TimeSeries
from astropy.utils.masked import Masked
from numpy.testing import assert_allclose, assert_array_equal

from wotan_sk import LightCurve
from wotan_sk._core.convert import as_curves

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:lightkurve")
TIME = 1500 + np.arange(40) / 32
FLUX = 100.0 + np.arange(40) % 7
CURVE = LightCurve(TIME, FLUX)
ROWS = np.column_stack([TIME, FLUX])
HIDDEN = np.arange(40) == 3


def lightkurve(kind="LightCurve"):
    import lightkurve

    curve = lightkurve.LightCurve(time=Time(TIME, format="btjd"), flux=FLUX * u.electron / u.s)
    return curve if kind == "LightCurve" else lightkurve.LightCurveCollection([curve, curve])


def locked(array):
    array = array.copy()
    array.flags.writeable = False
    return array


SINGLE = {
    "LightCurve": lambda: CURVE,
    "lightkurve": lightkurve,
    "Table": lambda: Table({"TIME": TIME, "Flux": FLUX}),
    "Table in hours": lambda: Table({"time": TIME * 24 * u.hour, "flux": FLUX}),
    "QTable": lambda: QTable({"time": TIME * 86400 * u.s, "flux": FLUX * u.Jy}),
    "TimeSeries": lambda: TimeSeries(time=Time(TIME, format="mjd"), data={"flux": FLUX}),
    "TimeDelta": lambda: (TimeDelta(TIME * u.day), FLUX),
    "DataFrame": lambda: pd.DataFrame({"time": TIME, "flux": FLUX}, index=np.arange(40)[::-1]),
    "dict": lambda: {"time": list(TIME), "flux": FLUX.astype(int)},
    "records": lambda: np.rec.fromarrays([TIME, FLUX], names="time,flux"),
    "(n, 2)": lambda: ROWS,
    "(n, 3)": lambda: np.column_stack([ROWS, np.ones(40)]),
    "list of rows": ROWS.tolist,
    "pair": lambda: (TIME, FLUX),
    "list pair": lambda: [TIME, FLUX],
    "Series pair": lambda: (pd.Series(TIME), pd.Series(FLUX, dtype="Float64")),
    "big-endian": lambda: (TIME.astype(">f8"), FLUX.astype(">f4")),
    "float32": lambda: (TIME.astype("f4"), FLUX.astype("f4")),
    "read-only": lambda: (locked(TIME), locked(FLUX)),
    "(n, 1)": lambda: (TIME[:, None], FLUX[:, None]),
}
SEVERAL = {
    "list": lambda: [CURVE, ROWS],
    "tuple": lambda: (CURVE, CURVE),
    "pairs": lambda: [(TIME, FLUX), (TIME, FLUX)],
    "generator": lambda: (CURVE for _ in range(2)),
    "object array": lambda: np.array([CURVE, CURVE], dtype=object),
    "Series": lambda: pd.Series([CURVE, CURVE], index=[7, 3]),
    "lightkurve": lambda: lightkurve("collection"),
    "(stars, n, 2)": lambda: np.stack([ROWS, ROWS]),
}


@pytest.mark.parametrize(("kinds", "count"), [(SINGLE, 1), (SEVERAL, 2)], ids=["one", "several"])
def test_accepted_objects(kinds, count):
    for name, make in kinds.items():
        curves, single = as_curves(make())
        assert (len(curves), single) == (count, count == 1), name
        for curve in curves:
            assert curve.time.dtype == curve.flux.dtype == np.float64
            assert_allclose(curve.time, TIME, atol=1e-9, rtol=0, err_msg=name)
            assert_array_equal(curve.flux, FLUX, err_msg=name)


@pytest.mark.parametrize(
    "flux",
    [
        np.ma.array(FLUX, mask=HIDDEN),
        MaskedColumn(FLUX, mask=HIDDEN),
        Masked(FLUX * u.Jy, mask=HIDDEN),
        pd.Series(FLUX, dtype="Float64").mask(HIDDEN),
    ],
    ids=lambda flux: type(flux).__name__,
)
def test_masked_means_missing(flux):
    assert_array_equal(np.isnan(LightCurve(TIME, flux).flux), HIDDEN)


def test_dates_and_origins():
    dates = pd.Series(pd.to_datetime(["2000-01-01 12:00", "2000-01-02 00:00"]))
    for time in (dates, Time(list(dates), scale="tdb")):
        curve = LightCurve(time, [1, 1])
        assert_allclose(curve.time, [2451545, 2451545.5], rtol=0, atol=1e-9)
        assert curve.meta["time_origin"] == 0
    assert as_curves(lightkurve())[0][0].meta["time_origin"] == 2457000


def test_errors_take_the_unit_of_the_flux():
    assert_allclose(LightCurve(TIME, FLUX * u.Jy, np.ones(40) * u.mJy).flux_err, 1e-3)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (FLUX, r"LightCurve\(time, flux\)"),
        (list(FLUX), r"LightCurve\(time, flux\)"),
        (pd.Series(FLUX), r"LightCurve\(time, flux\)"),
        (np.ones((5, 40)), "from_matrix"),
        (np.ones((2, 40)), "from_matrix"),
        ([FLUX] * 5, "from_matrix"),
        ([FLUX, FLUX], "from_matrix"),
        ({"t": TIME, "flux": FLUX}, "named time and flux"),
        ((TIME, FLUX[1:]), "flux has 39 points but time has 40"),
        (([], []), "empty"),
        ([], "empty"),
        (((TIME + 2457000).astype("f4"), FLUX), "float32.*too coarse"),
        ((TIME * u.m, FLUX), "unit of time"),
        ({"time": TIME, "flux": ["a"] * 40}, "real numbers"),
        ({"time": TIME, "flux": FLUX, "mask": np.arange(40)}, "not indices"),
        ([CURVE, {"time": TIME}], "star 1"),
        (["star.fits"], "wotan_sk.read"),
        (None, "NoneType"),
    ],
)
def test_refusals_name_the_cause(X, message):
    with pytest.raises((TypeError, ValueError), match=message):
        as_curves(X)
