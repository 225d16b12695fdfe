"""Written curves come back whole, in this release and from earlier ones."""

import dataclasses
import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_equal

from wotan_sk import Candidate, Ephemeris, LightCurve, WotanWarning, read, write
from wotan_sk._core.candidate import Periodogram
from wotan_sk.preprocessing import SigmaClip

SAMPLES = Path(__file__).parent / "samples"
FORMATS = ["fits", "ecsv", "csv"]


def rich_curve():
    """What the version-1 samples hold. Never change it."""
    time = np.array([0.5, 0.1, np.nan, 1 / 3]) + 1500
    periodogram = Periodogram(np.arange(1.0, 41), np.arange(40, dtype=np.float32) / 4)
    found = Candidate(
        2.5, 1500.1, 0.1, 1e-3, 9.5, np.inf, 3, found_by=("a",), periodogram=periodogram
    )
    meta = {
        "name": 'Ä "b", =1+1\n<b>',
        "time_origin": "BTJD",
        "trend_mode": "subtract",
        "planets": [Ephemeris(3.0, 1500.2, 0.1)],
        "knots": [np.float32(0.5), np.int64(3), np.bool_(True), None, np.array([[1, 2]])],
        "scores": {"a": {"b": np.nan}, (1, 2): -np.inf, "$float": "1"},
        "radius": 0.8 * u.R_sun,
    }
    parts = {"mask": time > 1500.4, "trend": time / 7, "meta": meta, "candidates": [found]}
    curve = LightCurve(time, [1, np.nan, 1e-300, -np.inf], time / 9, **parts)
    return curve._evolve(_gain=time / 3)


def assert_same(curve, expected):
    def state(curve):
        candidates = [dataclasses.asdict(candidate) for candidate in curve.candidates]
        return curve.__getstate__() | {"candidates": candidates, "types": repr(curve.meta)}

    assert_equal(state(curve), state(expected))


@pytest.mark.parametrize("ending", [*FORMATS, "FITS.gz"])
@pytest.mark.parametrize("curve", [rich_curve(), LightCurve([1.0], [np.nan])], ids=["rich", "bare"])
def test_round_trip(tmp_path, ending, curve):
    write(curve, tmp_path / f"a.{ending}")
    assert_same(read(tmp_path / f"a.{ending}"), curve)
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("ending", FORMATS)
def test_version_1_still_opens(ending):
    assert_same(read(SAMPLES / f"version-1-{ending}.sample"), rich_curve())


@pytest.mark.parametrize("ending", FORMATS)
def test_newer_versions_and_cut_files_are_refused(tmp_path, ending):
    path = tmp_path / f"a.{ending}"
    write(rich_curve(), path)
    content = path.read_bytes()
    path.write_bytes(content.replace(b'"format_version": 1', b'"format_version": 3'))
    with pytest.raises(ValueError, match=r"format version 3.*Upgrade"):
        read(path)
    path.write_bytes(content[: -2880 * 2] if ending == "fits" else content.rsplit(b"\n", 2)[0])
    with pytest.raises(ValueError, match="truncated"):
        read(path)


def test_the_pipeline_is_recorded_and_survives_rewriting(tmp_path):
    write(rich_curve(), tmp_path / "a.csv", pipeline=SigmaClip(high=2.5))
    write(read(tmp_path / "a.csv"), tmp_path / "b.fits")
    step = read(tmp_path / "b.fits").meta["pipeline"]["$estimator"]
    assert (step["class"], step["params"]["high"]) == ("SigmaClip", 2.5)


@pytest.mark.parametrize("origin", ["BTJD", "BKJD", "MJD", "BJD", 2450000.0, None])
def test_lightkurve_opens_the_fits(tmp_path, origin):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        lightkurve = pytest.importorskip("lightkurve")
    meta = {"name": "x", "mission": "TESS", "time_origin": origin}
    curve = LightCurve([1500, 1501.0], [1, 2.0], [0.1, 0.2], mask=[1, 0], trend=[3, 3], meta=meta)
    write(curve, tmp_path / "a.fits")
    theirs = lightkurve.read(tmp_path / "a.fits")
    assert_allclose(theirs.time.jd, curve.time + curve.meta.get("time_origin", 0), rtol=1e-14)
    assert_equal((theirs.flux.value, theirs.flux_err.value), (curve.flux, curve.flux_err))
    assert theirs.label == "x"


def test_other_programs_and_other_columns(tmp_path):
    write(rich_curve(), tmp_path / "a.csv")
    assert_allclose(pd.read_csv(tmp_path / "a.csv", comment="#")["trend"], rich_curve().trend)
    assert "=" not in (tmp_path / "a.csv").read_text()
    assert_equal(read(tmp_path / "a.csv", flux_column="trend").flux, rich_curve().trend[[0, 1, 3]])


def test_nothing_is_lost_silently(tmp_path):
    with pytest.warns(WotanWarning, match=r"meta\['odd'\] is a complex"):
        write(LightCurve([1], [1], meta={"odd": 1j}), tmp_path / "a.csv")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        write(rich_curve(), tmp_path / "a.csv")
    with pytest.raises(ValueError, match=r"must end in \.fits"):
        write(rich_curve(), tmp_path / "a.xls")
