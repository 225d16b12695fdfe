"""Delimited text in the spellings that people and spreadsheets produce."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from wotan_sk import WotanWarning, read

TIME = 100 + np.arange(60) / 48
FLUX = 1 + np.random.default_rng(0).normal(0, 1e-3, 60)
ERR = np.full(60, 1.1e-3)


def rows(*columns, sep=","):
    return "".join(sep.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


PLAIN = "time,flux\n" + rows(TIME, FLUX)


@pytest.fixture
def load(tmp_path):
    def load(content, name="star.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **options)

    return load


SPELLINGS = {
    "gzip": gzip.compress(PLAIN.encode()),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "code page": ("Étoile à éclipses\n" + PLAIN).encode("cp1252"),
    "CR": PLAIN.replace("\n", "\r"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "decimal commas between spaces": PLAIN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": "time,flux\n"
    + rows(*([f'"{x}"'.replace(".", ",") for x in c] for c in (TIME, FLUX))),
    "trailing commas": PLAIN.replace("\n", ",,\n"),
    "empty rows": PLAIN.replace("\n", "\n,\n\n"),
    "title and footer": "Run 7, 2019\n\n" + PLAIN + "End of data\n",
    "units row": PLAIN.replace("flux\n", "flux\nd,e-/s\n"),
    "commented header, other order": "# FLUX  Time (d)\n" + rows(FLUX, TIME, sep="  "),
    "prose under the header": "n, flux, time\nMade by me\n" + rows(range(60), FLUX, TIME, sep=" "),
    "repeated header": "time,flux\n"
    + rows(TIME[:9], FLUX[:9])
    + "time,flux\n"
    + rows(TIME[9:], FLUX[9:]),
    "text column": "band,time,flux,note\n" + rows(["V"] * 60, TIME, FLUX, ["thin cloud"] * 60),
    "no header": rows(TIME, FLUX, sep="\t"),
    "no header, row index": rows(range(60), TIME, FLUX),
    "pandas, numbered columns": pd.DataFrame(np.c_[TIME, FLUX]).to_csv(index=False),
    "pandas, numbered rows and columns": pd.DataFrame(np.c_[TIME, FLUX]).to_csv(),
    "R": '"time" "flux"\n' + rows([f'"{i}"' for i in range(60)], TIME, FLUX, sep=" "),
    "Fortran": rows(*([f"{x:.17E}".replace("E", "D") for x in c] for c in (TIME, FLUX)), sep=" "),
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings_give_the_same_curve(load, content):
    curve = load(content)
    assert_array_equal(curve.time, TIME)
    assert_array_equal(curve.flux, FLUX)
    assert curve.flux_err is None


@settings(max_examples=150)
@given(
    data=st.lists(
        st.tuples(st.floats(0, 1e3), st.floats(-1e12, 1e12) | st.just(np.nan), st.floats(1e-9, 9)),
        min_size=1,
        max_size=8,
    ).filter(lambda data: not np.isnan(data[0][1])),
    order=st.permutations(range(3)),
    sep=st.sampled_from([",", ", ", ";", "\t", " ", "   ", "|"]),
    commas=st.booleans(),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    above=st.lists(
        st.sampled_from(["", "# 1, 2, 3", "Night 2 of 3", "Größe: µ", "sep=;"]), max_size=3
    ),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    missing=st.sampled_from(["nan", "NaN", "NA", "null", "--"]),
)
def test_any_mix_of_spellings_is_read_exactly(
    tmp_path_factory, data, order, sep, commas, case, above, end, encoding, missing
):
    mark = "," if commas and "," not in sep else "."
    table = [list(map(case, ("time", "flux", "flux_err")))]
    table += [[repr(x).replace(".", mark).replace("nan", missing) for x in row] for row in data]
    text = end.join([*above, *(sep.join(row[i] for i in order) for row in table)])
    path = tmp_path_factory.getbasetemp() / "mixed.txt"
    path.write_bytes(text.encode(encoding))
    curve = read(path)
    assert_array_equal(np.c_[curve.time, curve.flux, curve.flux_err], data)


@settings(max_examples=300)
@given(st.text('0123456789 ,;.\t\n\n"#|-e:\\timeflux', max_size=60) | st.binary(max_size=40))
@pytest.mark.filterwarnings("ignore::wotan_sk.WotanWarning")
def test_junk_is_read_or_refused_by_name(tmp_path_factory, junk):
    path = tmp_path_factory.getbasetemp() / "junk.txt"
    path.write_bytes(junk.encode() if isinstance(junk, str) else junk)
    try:
        assert np.isfinite(read(path).time).all()
    except ValueError as error:
        assert str(error).startswith(str(path))


@settings(max_examples=60)
@given(row=st.integers(0, 59), cell=st.sampled_from(["1.0.1", "1x", "1,000.5", "1 2", '"1']))
def test_a_damaged_cell_is_named_by_its_line(tmp_path_factory, row, cell):
    flux = [cell if index == row else value for index, value in enumerate(FLUX)]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text("time,flux\n" + rows(TIME, flux))
    with pytest.raises(ValueError, match=f"line {row + 2} "):
        read(path)


@pytest.mark.parametrize(
    ("header", "time", "days", "origin"),
    [
        ("BJD - 2454833", TIME, TIME, 2454833),
        ("Time [BTJD]", TIME, TIME, 2457000),
        ("MJD", TIME + 58000, TIME + 58000, 2400000.5),
        ("BJD_TDB", TIME + 2458000, TIME + 2458000, 0),
        ("HJD", TIME + 58000, TIME + 58000, None),
        ("time", TIME, TIME, None),
        ("time", TIME + 1300, TIME + 1300, 2457000),
        ("time (s)", TIME * 86400, TIME, None),
        ("time_hours", TIME * 24, TIME, None),
        ("date", pd.to_datetime(TIME, unit="D"), TIME + 2440587.5, 0),
    ],
)
def test_time_units_and_origins(load, header, time, days, origin):
    curve = load(f"{header},flux\n" + rows(time, FLUX))
    assert_allclose(curve.time, days, rtol=0, atol=1e-8)
    assert curve.meta.get("time_origin") == origin


def test_a_given_origin_replaces_a_guess_but_not_a_statement(load):
    content = rows(TIME + 1300, FLUX)
    assert load(content, time_origin="BKJD").meta["time_origin"] == 2454833
    assert load("btjd,flux\n" + content, time_origin="BKJD").meta["time_origin"] == 2457000


def test_a_third_column_is_errors_only_if_it_looks_like_them(load):
    assert_array_equal(load(rows(TIME, FLUX, ERR)).flux_err, ERR)
    with pytest.warns(WotanWarning, match="flux_err_column"):
        assert load(rows(TIME, FLUX, FLUX * 1e7)).flux_err is None
    assert_array_equal(load(rows(TIME, FLUX, FLUX * 1e7), flux_column=2).flux, FLUX * 1e7)


def test_errors_belong_to_the_chosen_column(load):
    content = "time,sap_flux,sap_flux_err,pdcsap_flux\n" + rows(TIME, 2 * FLUX, ERR, FLUX)
    assert load(content).flux_err is None
    assert_array_equal(load(content, flux_column="SAP_FLUX").flux_err, ERR)


def test_magnitudes_become_flux(load):
    magnitudes = 12 - 2.5 * np.log10(FLUX)
    named = load("hjd,Vmag,err\n" + rows(TIME, magnitudes, ERR))
    assert_allclose(named.flux, FLUX / np.median(FLUX), rtol=1e-6)
    assert_array_equal(load(rows(TIME, magnitudes), magnitudes=True).flux, named.flux)
    assert_array_equal(load(rows(TIME, magnitudes), magnitudes=False).flux, magnitudes)


REFUSALS = {
    "magnitudes=True": rows(TIME, FLUX + 11),
    "magnitudes=False": rows(TIME, FLUX - 1),
    "Give time_column, counting": rows(FLUX, TIME),
    "5 columns without names": rows(TIME, FLUX * 300, FLUX * 400, FLUX * 1e4, ERR),
    "Give flux_column, by name": "time,airmass\n" + rows(TIME, FLUX),
    "Give time_column and flux_column": "Zeit;Fluss\n" + rows(TIME, FLUX, sep=";"),
    "could both be meant": "time,gmag,rmag\n" + rows(TIME, FLUX, FLUX),
    "names 2 stars": "star,time,flux\n" + rows("ab" * 30, TIME, FLUX),
    "ISO dates": "date,flux\n" + rows(["01/02/2024"] * 60, FLUX),
    "line 3 .* 3 cells": "time flux err\n1 2 3\n2 3\n3 2 1\n4 2 1\n",
    "truncated": "time,flux,err\n" + rows(TIME, FLUX, ERR) + "102,0",
    "line 1 has 'about 1'": "about 1,1.0\n" + rows(TIME, FLUX),
    "thousands separators": rows([f"2 458 {x:.4f}" for x in TIME], FLUX),
    "spreadsheet's dates": "date,flux\n" + rows(TIME + 45000, FLUX),
    "is empty": b"",
    "gzip file is truncated": gzip.compress(PLAIN.encode())[:-40],
    "no rows": "time,flux\n",
    "spreadsheet": b"PK\x03\x04\x00",
    "neither FITS": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_name_the_file_and_the_mend(load, message):
    with pytest.raises(ValueError, match=rf"star\.csv: .*{message}"):
        load(REFUSALS[message])


def test_given_names_mark_the_header(load):
    curve = load(
        "Fluss Zeit\n" + rows(FLUX, TIME, sep=" "), time_column="zeit", flux_column="Fluss"
    )
    assert_array_equal(curve.flux, FLUX)


def test_names_that_only_resemble_time_or_magnitudes(load):
    curve = load("T,HJD,image_sum\n" + rows(ERR, TIME, FLUX), flux_column="image_sum")
    assert_array_equal(np.c_[curve.time, curve.flux], np.c_[TIME, FLUX])


def test_mixed_bands_warn(load):
    with pytest.warns(WotanWarning, match="several bands"):
        load("time,mag,filter\n" + rows(TIME, FLUX, "gr" * 30))
