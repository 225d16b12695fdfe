"""`fetch` through lightkurve's own search and download, against a stand-in for the archive."""

import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import MaskedColumn, Table

from wotan_sk.io import fetch

pytestmark = pytest.mark.filterwarnings("ignore:.*oktopus")
POINTS = 100


def product(mission, author, number, target, file, start, about="", seconds=1800, **columns):
    """A row of the archive, with its file's content."""
    ones = np.ones(POINTS)
    columns = columns or {"PDCSAP_FLUX": ones, "PDCSAP_FLUX_ERR": ones / 1e4}
    flags = dict.fromkeys(["QUALITY", "SAP_QUALITY"], np.zeros(POINTS, np.int32))
    table = Table({"TIME": start + np.arange(POINTS) / 48} | columns | flags)
    hdu = fits.BinTableHDU(table, fits.Header({"BJDREFI": 2454833, "BJDREFF": 0.0}))
    creator = "FluxExporter2PipelineModule" if author in ("Kepler", "K2") else author
    header = fits.Header({"TELESCOP": "Kepler", "ORIGIN": "NASA/Ames", "CREATOR": creator})
    return {
        "project": mission,
        "provenance_name": author,
        "sequence_number": number,
        "target_name": target,
        "obs_id": file,
        "t_exptime": float(seconds),
        "description": about or "FITS",
        "content": fits.HDUList([fits.PrimaryHDU(header=header), hdu]),
    }


def quarter(star, number, month=None):
    cadence, seconds = ("llc", 1800) if month is None else ("slc", 60)
    file = f"kplr{star:09d}-20{9 + number:02d}{month or 0}66043257_{cadence}.fits"
    start, about = 90 * number + 30 * (month or 0), f"Lightcurve - Q{number}"
    return product("Kepler", "Kepler", None, file[:13], file, start, about, seconds)


def campaign(star, label, author="K2", start=2000):
    file = f"{'ktwo' if author == 'K2' else author}{star}-c{label}_llc.fits"
    return product("K2", author, int(label[:2]), f"ktwo{star}", file, start)


@pytest.fixture
def taken(tmp_path, monkeypatch):
    """A function that offers rows, all at the position asked for, and returns the files taken."""
    lightkurve = pytest.importorskip("lightkurve")

    def fetch_from(rows, name, **options):
        for row in rows:
            (folder := tmp_path / "mastDownload" / "MAST" / row["obs_id"]).mkdir(parents=True)
            row["content"].writeto(folder / row["obs_id"])

        def observations(project, provenance_name=None, target_name=None, **_):
            kept = [r for r in rows if r["project"] in project]
            kept = [r for r in kept if target_name in (None, r["target_name"])]
            kept = [
                r
                for r in kept
                if r["provenance_name"] in (provenance_name or [r["provenance_name"]])
            ]
            names = ("project", "provenance_name", "target_name", "obs_id", "t_exptime")
            table = Table({name: [r[name] for r in kept] for name in names})
            numbers = np.array([r["sequence_number"] for r in kept], dtype=float)
            table["sequence_number"] = MaskedColumn(
                np.nan_to_num(numbers), mask=np.isnan(numbers), dtype=int
            )
            for name, value in {
                "t_min": 57000.0,
                "distance": 0.0,
                "obs_collection": "MAST",
            }.items():
                table[name] = np.full(len(kept), value)
            return table

        def products(found):
            kept = [r for r in rows if r["obs_id"] in list(found["obs_id"])]
            files = [(r["obs_id"], r["obs_id"], r["description"]) for r in kept]
            return Table(rows=files, names=("obs_id", "productFilename", "description"))

        mast = SimpleNamespace(query_criteria=observations, get_product_list=products)
        monkeypatch.setitem(sys.modules, "astroquery.mast", SimpleNamespace(Observations=mast))
        lightkurve.search_lightcurve.cache_clear()
        star = fetch(name, download_dir=tmp_path, **options)
        assert len(np.unique(star.time)) == len(star)
        files = [Path(file).name for file in np.atleast_1d(star.meta["file"])]
        return [place for place, row in enumerate(rows) if row["obs_id"] in files]

    yield fetch_from
    lightkurve.search_lightcurve.cache_clear()


@pytest.mark.parametrize("options", [{}, {"sectors": 2}])
def test_two_stars_at_one_position_are_named(taken, options):
    with pytest.raises(ValueError, match=r"several stars.*KIC 11, KIC 12\. Fetch the one"):
        taken([quarter(11, 1), quarter(12, 1), quarter(12, 2)], "KOI-1", **options)


def test_an_author_does_not_settle_which_star_is_meant(taken):
    rows = [campaign(201000001, "04"), campaign(201000002, "04", "EVEREST")]
    with pytest.raises(ValueError, match="several stars"):
        taken(rows, "K2-1", author="EVEREST")


def test_a_neighbour_is_not_returned_under_a_number(taken):
    with pytest.raises(ValueError, match="no light curve of KIC 11, only of KIC 12 beside it"):
        taken([quarter(12, 1)], "KIC 11")


def test_a_number_picks_its_star(taken):
    assert taken([quarter(11, 1), quarter(12, 1), quarter(12, 2)], "KIC-12") == [1, 2]


@pytest.mark.parametrize("number", [None, 99])
@pytest.mark.parametrize(("author", "expected"), [(None, [0, 1]), ("KBONUS-BKG", [2])])
def test_a_product_of_all_quarters_is_no_further_quarter(taken, number, author, expected):
    file = "hlsp_kbonus-bkg_kepler_kepler_kic-000000011_kepler_v1.0_lc.fits"
    whole = product("Kepler", "KBONUS-BKG", number, "Gaia DR3 2132155017099178624", file, 90)
    assert taken([quarter(11, 1), quarter(11, 2), whole], "Kepler-1", author=author) == expected


def test_a_split_campaign_is_taken_once_and_whole(taken):
    star = 201000001
    halves = [campaign(star, "111"), campaign(star, "112", start=2050)]
    assert taken([*halves, campaign(star, "11", "EVEREST")], "K2-1") == [0, 1]


def test_each_month_of_short_cadence_is_taken_where_there_is_no_other(taken):
    rows = [quarter(11, 1), quarter(11, 1, 1), quarter(11, 2, 1), quarter(11, 2, 2)]
    assert taken(rows, "KIC 11") == [0, 2, 3]


def test_campaign_zero(taken):
    rows = [campaign(202000001, "00"), campaign(202000001, "01", start=2100)]
    assert taken(rows, "EPIC 202000001", sectors=0) == [0]


def test_a_product_that_lightkurve_cannot_open(taken):
    columns = dict.fromkeys(["flux", "error", "trtime", "trposi"], np.ones(POINTS))
    row = product("K2", "K2SC", 4, "ktwo211000001", "hlsp_k2sc_211000001_lc.fits", 2230, **columns)
    assert taken([row], "EPIC 211000001", author="K2SC") == [0]
