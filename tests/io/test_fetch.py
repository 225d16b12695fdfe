import re
import sys

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_array_equal

from tests.io.archive import offer
from tests.planets import noisy, sector, transits
from wotan_sk import read
from wotan_sk.cli import main
from wotan_sk.io import fetch

pytest.importorskip("lightkurve")
pytestmark = pytest.mark.filterwarnings("ignore:.*oktopus")


@pytest.fixture
def files(tmp_path, monkeypatch):
    def product(name, number):
        time = 1325 + 28 * number + sector(30)
        curve = noisy(time, transits(time, 4.3, 1.0, 0.05), 2e-4, 1e-3)
        table = pd.DataFrame({"BTJD": time, "flux": curve.flux, "SAP_FLUX": curve.flux**2})
        table.to_csv(tmp_path / f"{name}.csv", index=False)
        return tmp_path / f"{name}.csv"

    rows = [
        ("TESS Sector 02", "QLP", 1800, 0.0, product("qlp2", 2)),
        ("TESS Sector 01", "SPOC", 20, 0.0, product("fast1", 1)),
        ("TESS Sector 01", "QLP", 1800, 0.0, product("qlp1", 1)),
        ("TESS Sector 01", "SPOC", 120, 0.0, product("spoc1", 1)),
        ("TESS Sector 02", "SPOC", 120, 14.0, product("neighbour", 2)),
        ("K2 Campaign 10a", "K2", 1800, 2.0, ""),
    ]
    offer(monkeypatch, "TOI-1", rows)
    return {row[4].stem: row[4] for row in rows[:-1]}


@pytest.mark.parametrize(
    ("options", "taken"),
    [
        ({"mission": "tess"}, ["spoc1", "qlp2"]),
        ({"author": "QLP"}, ["qlp1", "qlp2"]),
        ({"sectors": 1}, ["spoc1"]),
        ({"sectors": np.array([2])}, ["qlp2"]),
    ],
)
def test_one_product_a_sector_is_read(files, options, taken):
    star = fetch("TOI-1", **options, flux_column="SAP_FLUX")
    same = read([files[name] for name in taken], name="TOI-1", flux_column="SAP_FLUX")
    assert_array_equal(star.flux, same.flux)
    assert star.meta == same.meta


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("Nemo", {}, ValueError, "no light curve of 'Nemo', or does not know the name"),
        ("TOI-1", {"mission": "Kepler"}, ValueError, "with mission Kepler"),
        ("TOI-1", {"mission": "Gaia"}, ValueError, "mission must be"),
        ("TOI-1", {"sectors": [1, 7]}, ValueError, r"in \[7\], only K2 Campaign 10a, TESS"),
        ("TOI-1", {"sectors": "1"}, ValueError, "sectors must be"),
        ("TOI-1", {"sectors": 10}, OSError, "Campaign 10a.*damaged.*cache/x.fits"),
        ("TOI-1", {"sector": 1}, TypeError, "sector"),
        (150428135, {}, ValueError, "needs a star's name"),
    ],
)
def test_errors_name_their_cause(files, name, options, error, message):
    with pytest.raises(error, match=message):
        fetch(name, **options)


def test_no_network(monkeypatch):
    def search(*_):
        raise OSError("Name or service not known")

    monkeypatch.setattr("lightkurve.search_lightcurve", search)
    with pytest.raises(ConnectionError, match=r"check the network.*not known"):
        fetch("TOI-1")


def test_no_lightkurve(monkeypatch):
    monkeypatch.setitem(sys.modules, "lightkurve", None)
    with pytest.raises(ImportError, match="pip install lightkurve"):
        fetch("TOI-1")


def test_the_command_searches_a_target_as_one_star(files, tmp_path):
    line = ["search", "--target", "TOI-1", "--mission", "TESS", "-o", str(tmp_path / "out")]
    first, again = (CliRunner().invoke(main, line).output for _ in range(2))
    (row,) = pd.read_csv(tmp_path / "out" / "candidates.csv").itertuples()
    assert (row.star, row.verdict, row.file.count(".csv")) == ("TOI-1", "planet", 2)
    assert re.search(r"TOI-1: planet, 4.(300|299)", first) and "1 skipped" in again
    for words, message in ((["x.csv"], "either FILES or"), (["--target", "Nemo"], "'Nemo'")):
        refused = CliRunner().invoke(main, line + words)
        assert refused.exit_code == 2 and message in refused.output
