import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.instruments import nights
from wotan_sk import LightCurve, read, write
from wotan_sk._core.convert import as_curve
from wotan_sk.preprocessing import Bin
from wotan_sk.systematics import Decorrelate

NAMES = ["x", "X", "Sky/Pixel (e-)", "=1+1", "quality", "column_0", "größe", "fluxerr"]


@pytest.mark.parametrize("suffix", ["fits", "ecsv", "csv"])
def test_stored_curves_keep_columns_of_any_name_and_their_correction(tmp_path, suffix):
    curve = Decorrelate().transform(nights()[0])
    curve = curve.replace(columns={name: curve.time + k for k, name in enumerate(NAMES)})
    write(curve, tmp_path / f"a.{suffix}")
    again = read(tmp_path / f"a.{suffix}")
    assert list(again.columns) == NAMES
    pd.testing.assert_frame_equal(again.to_pandas(), curve.to_pandas())
    assert "correction" in again.to_pandas()


def test_tables_pickles_and_lightkurve_keep_them():
    curve = Decorrelate().transform(nights()[0])
    for again in (curve.to_pandas(), pickle.loads(pickle.dumps(curve)), curve.to_lightkurve()):
        assert_array_equal(as_curve(again).columns["seeing"], curve.columns["seeing"])
        assert_array_equal(as_curve(again)._correction, curve._correction)


def test_bins_average_the_finite_values():
    curve = LightCurve(range(6), np.ones(6), columns={"x": [1, 3, np.nan, 5, np.nan, np.nan]})
    assert_array_equal(Bin(2).transform(curve).columns["x"], [2, 5, np.nan])


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"x": [1]}, "x has 1 points"), ({"Flux": [1, 2]}, "other than"), ([1, 2], "map names")],
)
def test_bad_columns_are_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        LightCurve([0, 1], [1, 1], columns=columns)


def test_read_keeps_what_is_asked_for_and_joins_files(tmp_path):
    (tmp_path / "a.csv").write_text("time,flux,AIRMASS,fwhm\n1,5,1.5,3\n2,5,1.6,4\n")
    (tmp_path / "b.csv").write_text("time,flux,fwhm\n3,7,5\n4,7,6\n")
    assert list(read(tmp_path / "a.csv").columns) == ["airmass"]
    assert_array_equal(read(tmp_path / "a.csv", columns={"seeing": 3}).columns["seeing"], [3, 4])
    joined = read([tmp_path / "b.csv", tmp_path / "a.csv"], columns=["FWHM"], name="one")
    assert_array_equal(joined.columns["FWHM"], [3, 4, 5, 6])
    assert_array_equal(joined.columns["airmass"], [1.5, 1.6, np.nan, np.nan])
    with pytest.raises(ValueError, match=r"'roll' is not among .*'fwhm'"):
        read(tmp_path / "a.csv", columns=["roll"])


def test_missions_files_give_the_same_through_lightkurve(data):
    import lightkurve

    path = data / "formats" / "ktwo211916756-c05_llc.fits"
    ours, theirs = read(path), as_curve(lightkurve.read(path))
    assert list(ours.columns) == list(theirs.columns) == ["x", "y", "background"]
    assert_allclose(ours.columns["x"], theirs.columns["x"])
