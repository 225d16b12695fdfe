"""Archive products, other containers, refusals and joining."""

import gzip
import warnings

import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.layouts import ERR, FLUX, TIME, flags, make_fits
from wotan_sk import WotanWarning, read
from wotan_sk.io import _open
from wotan_sk.preprocessing import Bin


@pytest.mark.filterwarnings("ignore:.*left out col2")
def test_every_real_file_gives_its_listed_columns_and_origin(data):
    asked = []
    for row in pd.read_csv(data / "formats.csv").itertuples():
        path = data / "formats" / row.file
        try:
            curve = read(path, quality="none")
        except ValueError as error:
            assert "magnitudes" in str(error)
            asked.append(row.flux_column)
            curve = read(path, flux_column=row.flux_column, magnitudes=row.magnitudes)
        finite = np.isfinite(curve.flux)
        assert finite.sum() == row.finite_points, row.file
        assert np.ptp(curve.time[finite]) == pytest.approx(row.span_days, abs=0.01), row.file
        assert curve.meta["time_origin"] == row.time_offset_jd, row.file
        listed = row.flux_column.replace("col2", "flux").partition("nanmedian")[0][:11]
        assert (
            curve.meta["flux_column"]
            .replace(" (", "")
            .replace(" ", "")
            .startswith(listed.replace(" ", ""))
        )
        assert (abs(np.nanmedian(curve.flux) - 1) < 1e-6) >= row.magnitudes, row.file
    assert asked == ["col1", "col1"]


def test_mission_files_match_lightkurve(data):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        lightkurve = pytest.importorskip("lightkurve")
    paths = [p for p in (data / "formats").iterdir() if p.name[:4] in ("kplr", "ktwo", "tess")]
    assert len(paths) == 5
    for path in paths:
        ours, theirs = read(path), lightkurve.read(path)
        assert_allclose(ours.time, theirs.time.value, rtol=0, atol=1e-9)
        assert_array_equal(ours.flux, theirs.flux.filled(np.nan).value)
        assert_array_equal(ours.flux_err, theirs.flux_err.filled(np.nan).value)


@pytest.mark.parametrize("ending", ["fits", "csv", "ecsv"])
@pytest.mark.filterwarnings("ignore::UserWarning:lightkurve")
def test_files_that_lightkurve_wrote(tmp_path, ending):
    lightkurve = pytest.importorskip("lightkurve")
    time = Time(2000 + np.arange(100) / 48, format="btjd")
    curve = lightkurve.TessLightCurve(time=time, flux=FLUX, flux_err=ERR, meta={"TARGETID": 7})
    curve["quality"] = flags()
    path = tmp_path / f"a.{ending}"
    curve.to_fits(path) if ending == "fits" else curve.write(path)
    assert read(path).meta["time_origin"] == 2457000
    assert_allclose(np.c_[read(path).flux, read(path).flux_err], np.c_[FLUX, ERR], rtol=1e-6)


def test_everest_keeps_its_outliers_which_may_be_transits(tmp_path):
    columns = {"CADN": np.arange(100.0), "FLUX": 2 * FLUX, "FRAW": 3 * FLUX, "FRAW_ERR": ERR}
    columns |= {
        "QUALITY": flags(32 | 1 << 22, 1 << 23, 1 << 20, 1 << 24, 1 << 22),
        "TIME": TIME,
        "FCOR": FLUX,
    }
    path = make_fits(
        tmp_path / "e.fits", columns, {"KEPLERID": 201367065}, units={"TIME": "BJD - 2454833"}
    )
    curve = read(path)
    assert_array_equal(curve.flux, FLUX[3:])
    assert_array_equal(curve.flux_err, ERR[3:])
    facts = [curve.meta[key] for key in ("product", "name", "time_origin")]
    assert facts == ["EVEREST", "EPIC 201367065", 2454833]
    assert len(read(path, quality="none")) == 100


@pytest.mark.parametrize(
    ("columns", "chosen"),
    [
        ({"KSPSAP_FLUX": FLUX**0, "KSPSAP_FLUX_ERR": ERR, "QUALITY": flags(4096)}, "SAP_FLUX"),
        (
            {
                "DET_FLUX": FLUX**0,
                "DET_FLUX_ERR": ERR,
                "QUALITY": flags(2**30),
                "SYS_RM_FLUX": FLUX,
            },
            "SYS_RM_FLUX",
        ),
    ],
)
def test_qlp_is_read_before_its_flattening(tmp_path, columns, chosen):
    columns = {"TIME": TIME, "SAP_FLUX": FLUX, **columns}
    curve = read(make_fits(tmp_path / "q.fits", columns, header={"BJDREFI": 2457000}))
    assert (curve.meta["flux_column"], curve.meta["time_origin"]) == (chosen, 2457000)
    assert_array_equal(curve.flux_err, ERR[1:])


@pytest.mark.parametrize("raw", [True, False])
def test_k2sc_gives_the_star_without_the_pointing_in_both_conventions(tmp_path, raw):
    star, pointing = 0.02 * np.sin(5 * TIME), 0.01 * (np.arange(100) % 12 / 12)
    columns = {"time": TIME, "flux": FLUX + raw * (star + pointing)}
    columns |= {"trtime": 1 + star, "trposi": 1 + pointing}
    assert np.std(read(make_fits(tmp_path / "k.fits", columns)).flux - FLUX - star) < 1e-12


def test_fits_time_keywords(tmp_path):
    header = {"MJDREFI": 51910, "MJDREFF": 0.25, "TIMEUNIT": "s", "TIMEZERO": 43200.0}
    columns = {"TIME": (TIME - 2000) * 86400, "RATE": FLUX, "ERROR": ERR}
    curve = read(make_fits(tmp_path / "x.fits", columns, header=header))
    assert_allclose(curve.time, TIME - 2000)
    assert curve.meta["time_origin"] == 2400000.5 + 51910.75
    assert_array_equal(curve.flux_err, ERR)


@pytest.mark.parametrize("kind", ["ascii.ecsv", "ascii.ipac", "fits", "parquet"])
def test_astropy_tables_with_units_and_masks(tmp_path, kind):
    table = Table({"Time": TIME * 24, "Flux": np.ma.masked_array(FLUX, TIME[5] == TIME)})
    table["Time"].unit = "h"
    if kind == "parquet":
        table.to_pandas().rename(columns={"Time": "time_h"}).to_parquet(tmp_path / "t")
    else:
        table.write(tmp_path / "t", format=kind)
    (tmp_path / "t.gz").write_bytes(gzip.compress((tmp_path / "t").read_bytes()))
    curve = read(tmp_path / "t.gz")
    assert_allclose(curve.time, TIME)
    assert_allclose(curve.flux, table["Flux"].filled(np.nan))


def test_ecsv_with_a_time_object(tmp_path):
    path = tmp_path / "t.ecsv"
    Table({"time": Time(TIME + 56000, format="mjd", scale="tdb"), "flux": FLUX}).write(path)
    assert read(path).meta["time_origin"] == 2400000.5
    path.write_text(
        path.read_text().replace("format: mjd", "format: bkjd").replace("\n580", "\n20")
    )
    assert read(path).meta["time_origin"] == 2454833
    assert_allclose(read(path).time, TIME)


@pytest.mark.parametrize("size", [100, 2880, 3000, 5760, 6500])
def test_truncated_fits(tmp_path, size):
    path = make_fits(tmp_path / "t.fits", {"TIME": TIME, "FLUX": FLUX})
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(ValueError, match="truncated"):
        read(path)


def test_pixel_files(tmp_path):
    fits.PrimaryHDU(np.ones((5, 5))).writeto(tmp_path / "image.fits")
    make_fits(tmp_path / "tpf.fits", {"TIME": TIME, "FLUX": np.ones((100, 3, 3))})
    for name in ("image.fits", "tpf.fits"):
        with pytest.raises(ValueError, match="pixel file"):
            read(tmp_path / name)


def test_the_size_limit_also_holds_after_gzip(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(_open.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="512 MiB"):
        read(tmp_path / "big.csv")
    monkeypatch.setattr(_open, "MAX_BYTES", 2**20)
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"1,1\n" * 2**19))
    with pytest.raises(ValueError, match="limit of 1 MiB"):
        read(tmp_path / "big.gz")


def test_wrong_arguments(tmp_path):
    path = make_fits(tmp_path / "t.fits", {"TIME": TIME, "FLUX": FLUX})
    with pytest.raises(ValueError, match="quality must be one of"):
        read(path, quality="best")
    with pytest.raises(ValueError, match=r"flux_column='sap' is not among.*1 'FLUX'"):
        read(path, flux_column="sap")
    with pytest.raises(ValueError, match="folder"):
        read(tmp_path)


def sector(path, star, origin, level=1.0):
    columns = {"TIME": TIME, "FLUX": level * FLUX, "FLUX_ERR": level * ERR}
    return make_fits(path, columns, {"OBJECT": star}, {"BJDREFI": origin})


def test_files_of_one_star_are_levelled_and_put_on_one_axis(tmp_path):
    late, early = sector(tmp_path / "a", "x", 2457000, 5), sector(tmp_path / "b", "x", 2454833, 900)
    curve = read([late, early])
    assert curve.meta["time_origin"] == 2454833
    assert_allclose(curve.time, np.r_[TIME, TIME + 2167])
    assert_allclose(curve.flux, np.r_[FLUX, FLUX] / np.median(FLUX))
    assert_allclose(curve.flux_err, 1e-3 / np.median(FLUX))


def test_different_stars_are_never_joined_silently(tmp_path):
    paths = [sector(tmp_path / "a", "KIC 1", 2454833), sector(tmp_path / "b", "TIC 2", 2457000)]
    with pytest.raises(ValueError, match=r"different stars \(KIC 1, TIC 2\)"):
        read(paths)
    assert read(paths, name="one").meta["name"] == "one"

    a, b, c = (tmp_path / f"{name}.csv" for name in "abc")
    for path, shift in ((a, 0), (b, 0.1), (c, 50)):
        pd.DataFrame({"time": TIME + shift, "flux": FLUX}).to_csv(path)
    with pytest.raises(ValueError, match="same times"):
        read([a, b])
    with pytest.warns(WotanWarning, match="names no star"):
        assert len(read([a, c])) == 200
    with pytest.raises(ValueError, match="Give time_origin"):
        read([c, paths[1]], name="one")


@pytest.mark.parametrize(
    ("seconds", "expected"), [([30] * 4, 30), ([30, 30, 90, 90], None), ([900] * 4, None)]
)
def test_a_column_states_the_exposure_if_one_holds_for_all_rows(tmp_path, seconds, expected):
    rows = "".join(f"{0.003 * i},1,{value}\n" for i, value in enumerate(seconds))
    (tmp_path / "a.csv").write_text(f"time,flux,EXPTIME\n{rows}")
    curve = read(tmp_path / "a.csv")
    assert curve.meta.get("exposure") == (expected and pytest.approx(expected / 86400))
    assert "exposure" not in Bin(0.005).transform(curve).meta
