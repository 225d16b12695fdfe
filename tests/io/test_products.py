"""Community products, quality flags, AAVSO's tables, and files that went through lightkurve."""

import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.layouts import ERR, FLUX, TIME, flags, make_fits
from wotan_sk import WotanWarning, read
from wotan_sk.preprocessing import Normalize

TESS = {"TELESCOP": "TESS", "MISSION": "TESS", "OBJECT": "TIC 77", "TICID": 77}
CLOCK = {"BJDREFI": 2457000, "BJDREFF": 0.0, "TIMESYS": "TDB", "TIMEDEL": 1 / 47}
OTHER = FLUX[::-1].copy()


def product(path, columns, primary=TESS):
    return make_fits(
        path, {"TIME": TIME} | columns, primary, CLOCK, {"TIME": "BJD - 2457000, days"}
    )


def spoc(path, quality=(), time=TIME, **primary):
    columns = {"TIME": time, "CADENCENO": np.arange(100), "SAP_FLUX": OTHER, "SAP_FLUX_ERR": ERR}
    columns |= {"PDCSAP_FLUX": FLUX, "PDCSAP_FLUX_ERR": ERR, "QUALITY": flags(*quality)}
    return product(
        path, columns, TESS | {"ORIGIN": "NASA/Ames", "CREATOR": "LightCurveExporter"} | primary
    )


def tasoc(path):
    columns = {"FLUX_RAW": 50 * OTHER, "FLUX_CORR": 1e6 * (FLUX - 1), "FLUX_CORR_ERR": 1e6 * ERR}
    columns |= {
        "QUALITY": flags(1, 2, 0, 4, 8, 32),
        "PIXEL_QUALITY": flags(0, 0, 128, 0, 0, 0, 2048),
    }
    return product(path, columns, TESS | {"ORIGIN": "TASOC/Aarhus"})


def test_tasoc_is_in_ppm_and_has_two_kinds_of_flag(tmp_path):
    path = tasoc(tmp_path / "t.fits")
    assert_allclose(read(path).flux, FLUX[3:])
    assert_allclose(read(path).flux_err, ERR[3:])
    assert_array_equal(read(path, quality="hard").time, np.delete(TIME, [0, 1, 2, 6]))
    assert_array_equal(read(path, quality=2048).time, np.delete(TIME, 6))


@pytest.mark.parametrize(
    ("name", "columns", "dropped"),
    [
        ("PATHOS", {"AP1_FLUX_COR": OTHER, "PSF_FLUX_COR": FLUX, "DQUALITY": flags(8)}, 1),
        ("K2VARCAT", {"APTFLUX": OTHER, "APTFLUX_ERR": 2 * ERR, "DETFLUX": FLUX}, 0),
        ("data validation", {"LC_INIT": FLUX - 1, "LC_DETREND": OTHER - 1}, 0),
    ],
)
def test_the_corrected_flux_is_read(tmp_path, name, columns, dropped):
    curve = read(product(tmp_path / "p.fits", columns))
    assert_allclose(curve.flux, FLUX[dropped:])
    assert (curve.meta["product"], curve.flux_err) == (name, None)


def test_data_validation_prefers_the_missions_flux(tmp_path):
    path = product(tmp_path / "dvt.fits", {"LC_INIT": OTHER - 1, "LC_DETREND": OTHER - 1})
    rest = Table({"TIME": TIME, "PDCSAP_FLUX": 9 * FLUX, "QUALITY": flags(32)})
    with fits.open(path, mode="append") as hdus:
        hdus.append(fits.BinTableHDU(rest, name="Statistics"))
    assert_array_equal(read(path).flux, 9 * FLUX[1:])
    assert_array_equal(read(path, flux_column="LC_DETREND").flux, OTHER[1:] - 1)


def test_an_astropy_time_column_is_its_two_parts_added(tmp_path):
    Table({"time": Time(55000 + TIME, format="mjd"), "flux": FLUX}).write(tmp_path / "t.fits")
    curve = read(tmp_path / "t.fits")
    assert_allclose(curve.time + curve.meta["time_origin"], 2455000.5 + TIME, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("mission", "known"), [("TESS", "TessQualityFlags"), ("K2", "KeplerQualityFlags")]
)
@pytest.mark.parametrize("quality", ["default", "hard", "none", 0, 64 | 4])
def test_quality_drops_what_lightkurve_drops(tmp_path, mission, known, quality):
    known = getattr(pytest.importorskip("lightkurve.utils"), known)
    bits = flags(*(1 << np.arange(21)))
    path = product(
        tmp_path / "q.fits", {"PDCSAP_FLUX": FLUX, "QUALITY": bits}, {"MISSION": mission}
    )
    assert_array_equal(
        read(path, quality=quality).time, TIME[known.create_quality_mask(bits, quality)]
    )


def test_a_quality_that_cannot_be_applied_is_said(tmp_path):
    path = product(tmp_path / "q.fits", {"FLUX": FLUX})
    with pytest.warns(WotanWarning, match="drops nothing"):
        read(path, quality="hard")
    with pytest.raises(ValueError, match="quality must be"):
        read(path, quality=-1)


def test_aavso_download_with_bands_and_limits(tmp_path):
    magnitudes = ["<15.5", *(f"{12 + i % 2 + i / 1000:.3f}" for i in range(1, 100))]
    table = {"JD": TIME + 2457000, "Magnitude": magnitudes, "Uncertainty": 0.01}
    table |= {"Band": ["V", "B"] * 50, "Kmag": 11.0, "HJD": [2459000.1] + [None] * 99}
    pd.DataFrame(table).to_csv(path := tmp_path / "aavso.txt", index=False)
    with pytest.warns(WotanWarning, match="1 rows only say 'fainter than'"):
        curve = read(path, band="V")
    assert_allclose(curve.time, TIME[::2] + 2457000, rtol=0, atol=1e-8)
    assert np.isnan(curve.flux[0])
    assert curve.flux[1] / curve.flux[-1] == pytest.approx(10 ** (0.4 * 0.096))
    with pytest.raises(ValueError, match="no rows of band 'R', only of B, V"):
        read(path, band="R")


def test_aavso_report_names_its_mixed_filters(tmp_path):

    rows = [f"X Y,{2459000 + i / 50},{12 + i % 2}.1,0.01,{'VB'[i % 2]},na" for i in range(20)]
    (path := tmp_path / "r.txt").write_text(
        "\n".join(["#TYPE=EXTENDED", "#NAME,DATE,MAG,MERR,FILT,NOTES", *rows, ""])
    )
    with pytest.warns(WotanWarning, match="several bands"):
        read(path)
    assert_array_equal(read(path, band="B").flux, np.ones(10))


@pytest.mark.filterwarnings("ignore::astropy.units.UnitsWarning")
class TestLightkurve:
    def test_its_curve_has_the_files_meta(self, tmp_path):
        import lightkurve

        path = spoc(tmp_path / "s.fits", RADIUS=2.0, LOGG=4.0, TEFF=6100.0)
        direct, other = read(path).meta, Normalize().transform(lightkurve.read(path)).meta
        assert (direct["teff"], round(direct["mass"], 2)) == (6100, 1.46)
        for key in (
            "name",
            "target",
            "mission",
            "radius",
            "mass",
            "teff",
            "exposure",
            "time_origin",
        ):
            assert other[key] == pytest.approx(direct[key])

    def test_its_fits_file_is_of_the_same_star(self, tmp_path):
        import lightkurve

        lightkurve.read(spoc(tmp_path / "a.fits")).to_fits(tmp_path / "saved.fits")
        both = read([tmp_path / "saved.fits", spoc(tmp_path / "b.fits", time=TIME + 30)])
        assert (both.meta["target"], len(both)) == ("TIC 77", 200)

    def test_the_users_flux_wins_over_the_products(self, tmp_path):
        columns = {"SAP_FLUX": OTHER, "KSPSAP_FLUX": OTHER, "KSPSAP_FLUX_ERR": 2 * ERR}
        pd.DataFrame({"time": TIME, "flux": FLUX, "flux_err": ERR} | columns).to_csv(
            tmp_path / "q.csv"
        )
        assert_array_equal(read(tmp_path / "q.csv").flux, FLUX)
        assert_array_equal(read(tmp_path / "q.csv").flux_err, ERR)

    def test_a_copied_column_keeps_its_unit(self, tmp_path):
        import lightkurve

        lightkurve.read(path := tasoc(tmp_path / "t.fits")).to_csv(tmp_path / "t.csv")
        assert_allclose(read(tmp_path / "t.csv").flux, read(path).flux)
