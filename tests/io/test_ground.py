"""Surveys from the ground, reports to the AAVSO, time scales, and long tables."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from numpy.testing import assert_allclose, assert_array_equal

from tests import real_data
from wotan_sk import Ephemeris, LightCurve, WotanWarning, read, write
from wotan_sk.io import _lines, _open

DATES = 2459000.5 + np.arange(40) / 500
MAGNITUDES = 12 + np.arange(40) % 7 / 100
FLUX = 10 ** (-0.4 * (MAGNITUDES - np.median(MAGNITUDES)))


@pytest.fixture
def saved(tmp_path):
    def save(table, before="", **options):
        text = pd.DataFrame(table).to_csv(index=False, **options)
        (tmp_path / "star.txt").write_text(before + text)
        return tmp_path / "star.txt"

    return save


def test_the_fill_rows_of_asas_sn_are_missing(saved):
    table = {"HJD": DATES, "mag": MAGNITUDES.copy(), "mag_err": np.full(40, 0.02)}
    table |= {"flux(mJy)": 50 * FLUX, "flux_err": np.ones(40)}
    for name in list(table)[1:]:
        table[name][3] = 99.99
    table["mag_err"][5], table["flux(mJy)"][7] = 99.99, 99.99  # a limit, and a true flux
    assert list(np.flatnonzero(np.isnan(read(saved(table)).flux))) == [3]
    assert list(np.flatnonzero(np.isnan(read(saved(table), flux_column="mag").flux))) == [3, 5]


@pytest.mark.skipif(real_data.data_folder() is None, reason="WOTAN_SK_DATA is not set")
def test_a_real_download_of_asas_sn():
    assert np.isfinite(read(real_data.data_folder() / "asas-sn.csv").flux).sum() == 253


@pytest.mark.parametrize(
    ("columns", "flags", "kept"),
    [
        (("hjd", "mag", "magerr", "catflags"), [32768, 4, 32772, 0], (38, 37)),
        (("JD", "Hpmag", "e_Hpmag", "flags"), [1, 2, 8, 256], (38, 36)),
        (
            ("BJD", "Magnitude", "Magnitude_Uncertainty", "Data_Quality_Flag"),
            [1, 16, 0, 0],
            (39, 38),
        ),
    ],
)
def test_the_flags_of_ztf_and_hipparcos(saved, columns, flags, kept):
    table = dict(zip(columns, (DATES, MAGNITUDES, 0.01, flags + [0] * 36), strict=True))
    path = saved(table | {"Accepted": 1} if "BJD" in table else table)
    assert [len(read(path, quality=q)) for q in ("default", "hard", "none")] == [*kept, 40]


@pytest.mark.parametrize("comment", ['10" reflector', "chart #12", '"in quotes" and more'])
def test_an_observers_comment_is_plain_text(tmp_path, comment):
    notes, names = [comment, *["clear"] * 39], ["XY TST", "XY TST", "xy tst", "XY  Tst"] * 10
    rows = [",".join(map(str, row)) for row in zip(DATES, notes, MAGNITUDES, names, strict=True)]
    (tmp_path / "a.txt").write_text("\n".join(["JD,Comments,Magnitude,Star Name", *rows]))
    curve = read(tmp_path / "a.txt")
    assert_allclose(curve.flux, FLUX)
    assert curve.meta["name"] == "XY TST"


@pytest.mark.parametrize(
    "names",
    ["", "#NAME,DATE,MAG,MERR,FILT,TRANS,MTYPE,CNAME,CMAG,KNAME,KMAG,AMASS,GROUP,CHART,NOTES\n"],
)
@pytest.mark.parametrize(("stated", "separator"), [(",", ","), ("tab", "\t"), ("!", "!")])
def test_an_extended_report(saved, names, stated, separator):
    fields = ["SS CYG", DATES, MAGNITUDES, 0.002, "V", "NO", "STD", 105, 10.5, 110, 11.0]
    table = dict(enumerate([*fields, 1 + DATES % 1, "na", "X1", "na"]))
    before = f"#TYPE=Extended\n#DELIM={stated}\n#DATE=JD\n{names.replace(',', separator)}"
    curve = read(saved(table, before, header=False, sep=separator))
    assert_array_equal(curve.time, DATES)
    assert_allclose([curve.flux, curve.columns["airmass"]], [FLUX, 1 + DATES % 1])
    assert curve.flux_err is not None and curve.meta["name"] == "SS CYG"


@pytest.mark.parametrize("names", ["", "#DATE,DIFF,ERR,DETREND_1,DETREND_2\n"])
@pytest.mark.parametrize(("kind", "values"), [("Rnflux", FLUX), ("Dmag", MAGNITUDES - 12)])
def test_an_exoplanet_report(saved, names, kind, values):
    before = "#TYPE=EXOPLANET\n#DELIM=,\n#DATE_TYPE=BJD_TDB\n#STAR_NAME=XY TST\n#EXPOSURE_TIME=60\n"
    before += "#DETREND_PARAMETERS=FWHM, AIRMASS\n#RESULTS=Tc=2459000.53 +/- 0.001,a/R*=7.1\n"
    table = dict(enumerate([DATES, values, 0.003, 3.1, 1 + DATES % 1]))
    curve = read(saved(table, f"{before}#MEASUREMENT_TYPE={kind}\n{names}", header=False))
    assert_allclose([curve.flux, curve.columns["airmass"]], [FLUX, 1 + DATES % 1])
    assert_allclose(curve.flux_err, 0.003, rtol=0.11)
    assert (curve.meta["name"], curve.meta["exposure"]) == ("XY TST", pytest.approx(1 / 1440))
    with pytest.raises(ValueError, match="Give flux_column"):  # flux or magnitudes?
        read(saved(table, before + names, header=False))


@pytest.mark.parametrize(
    ("header", "columns", "facts"),
    [
        ({"TICRAD": 2.9, "TICMASS": 2.0, "TICTEFF": 8258}, {}, [2.9, 2.0, 8258, []]),
        ({"T_EFF": 5340, "TICRAD": "nan"}, {}, [None, None, 5340, []]),
        ({}, {"SAP_X": DATES, "SAP_Y": DATES}, [None, None, None, ["x", "y"]]),
    ],
)
def test_the_star_of_cdips_and_cheops_and_the_centroid_of_qlp(tmp_path, header, columns, facts):
    table = fits.BinTableHDU(Table({"TIME": DATES, "FLUX": FLUX} | columns))
    fits.HDUList([fits.PrimaryHDU(header=fits.Header(header)), table]).writeto(tmp_path / "a.fits")
    curve = read(tmp_path / "a.fits")
    assert [*map(curve.meta.get, ("radius", "mass", "teff")), list(curve.columns)] == facts


@pytest.mark.parametrize("scale", ["utc", "tt", "tai"])
def test_one_instant_is_one_time_whatever_its_scale(scale):
    instants = getattr(Time(DATES, format="jd", scale="tdb"), scale)
    given = [
        LightCurve(instants, FLUX).time[0],
        LightCurve(DATES - DATES[0], FLUX, meta={"time_origin": instants[0]}).meta["time_origin"],
        Ephemeris(3, instants[0], 0.1).t0,
        Ephemeris.from_times(instants[::10], 0.001).times[0],
    ]
    assert_allclose(given, DATES[0], rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "scale"), [("BJD", "TDB"), ("BJD_UTC", "UTC"), ("HJD", "UTC"), ("JD_TT", "TT")]
)
def test_written_fits_states_its_scale(saved, tmp_path, name, scale):
    write(read(saved({name: DATES, "flux": FLUX})), path := tmp_path / "out.fits")
    assert fits.getval(path, "TIMESYS", 1) == scale
    assert read(path, flux_column="flux").meta.get("time_scale", "TDB") == scale


@pytest.mark.parametrize("kind", ["csv", "ecsv"])
def test_a_long_table_takes_a_few_times_its_size(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(_lines, "_AT_ONCE", 1000)
    monkeypatch.setattr(_open, "_PART", 20_000)
    time, path = 1325 + np.arange(60_000) / 4321, tmp_path / f"a.{kind}"
    Table({"time": time, "flux": 1 + np.sin(time) / 1e3}).write(path)
    assert_array_equal(read(path).time, time)
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * path.stat().st_size


def test_the_parts_of_a_long_table_may_differ(saved, monkeypatch):
    monkeypatch.setattr(_lines, "_AT_ONCE", 10)
    dates = [None] * 10 + list(pd.date_range("2020-01-01", periods=30, freq="h"))
    table = {"date": dates, "mag": ["<15", *MAGNITUDES[1:-1], "<15"], "band": [1] * 20 + ["V"] * 20}
    table["row"] = range(40)
    with pytest.warns(WotanWarning, match="2 rows only say"):
        curve = read(saved(table), band="1")
    assert len(curve) == 10 and curve.time[0] == 2458849.5
    with pytest.raises(ValueError, match="line 40 has 'x'"):
        read(saved({"time": DATES, "flux": [*FLUX[:38], "x", 1]}))
