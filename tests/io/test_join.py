"""Joining curves in memory, and taking some of a curve's points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wotan_sk
from wotan_sk import Candidate, LightCurve, WotanWarning, join
from wotan_sk.detrend import Biweight

TIME = np.arange(0, 5, 0.02)


def part(start, level, **meta):
    flux = level * (1 + 0.01 * np.sin(TIME))
    columns = {"x": start + TIME}
    return LightCurve(start + TIME, flux, level / 100, mask=TIME < 1, meta=meta, columns=columns)


def test_join_gives_what_read_gives_for_files(tmp_path):
    parts = (
        part(1500, 800, name="A", time_origin="BTJD"),
        part(200, 50, name="A", time_origin="BKJD"),
    )
    paths = [tmp_path / f"{index}.fits" for index in range(2)]
    for curve, path in zip(parts, paths, strict=True):
        wotan_sk.write(curve, path)
    joined, read = join(parts), wotan_sk.read(paths)
    assert joined.to_pandas().equals(read.to_pandas())
    assert joined.time[-1] == pytest.approx(1500 + TIME[-1] + 2457000 - 2454833)
    assert np.median(joined.flux) == pytest.approx(1)
    assert "file" not in joined.meta and joined.meta["time_origin"] == 2454833


def test_join_takes_any_kind_of_curve_and_needs_no_names():
    assert_allclose(
        join([(TIME + 9, np.full(250, 7.0)), {"time": TIME, "flux": TIME + 1}]).flux[-1], 1
    )
    assert join([part(0, 5)], name="B").meta["name"] == "B"


def test_join_refuses_other_stars_unless_they_are_vouched_for():
    with pytest.raises(ValueError, match=r"curves are of different stars \(A, B\)"):
        join([part(0, 1, name="A"), part(9, 1, name="B")])
    with pytest.raises(ValueError, match=r"curves\[1\] covers the same times"):
        join([part(0, 1), part(1, 1)])
    with pytest.warns(WotanWarning, match="overlaps an earlier curve"):
        assert len(join([part(0, 1), part(1, 1)], name="A")) == 2 * len(TIME)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (part(9, 1, time_origin="BTJD"), r"curves\[0\] does not state its time origin"),
        (Biweight().transform(part(9, 1)), "cannot be put on one scale"),
        (LightCurve([np.nan], [1.0]), r"curves\[1\] has no finite time"),
    ],
)
def test_join_names_the_part_that_does_not_fit(other, cause):
    with pytest.raises(ValueError, match=cause):
        join([part(0, 1), other])


def test_parts_of_one_curve_list_its_flares_once_when_joined():
    one = {"start": 1.0, "peak": 1.1, "end": 1.5, "amplitude": 0.1}
    star = part(0, 1, flares=[one], set_aside=np.array([0.5]))
    whole = join([star.select(slice(100)), star.select(slice(100, None))])
    assert list(whole.meta["flares"]) == [one] and list(whole.meta["set_aside"]) == [0.5]


def test_join_carries_every_parts_flares_to_one_time_axis():
    one = {"start": 1.0, "peak": 1.1, "end": 1.5, "amplitude": 0.1}
    parts = [part(0, 1, flares=[one], time_origin=origin) for origin in (2457010, 2457000)]
    assert [flare["peak"] for flare in join(parts).meta["flares"]] == [1.1, 11.1]


@pytest.mark.parametrize(
    "which", [(TIME > 1.01) & (TIME < 3.01), np.arange(51, 151), slice(51, 151)]
)
def test_select_keeps_all_that_a_point_carries(which):
    star = part(0, 50, name="A").replace(candidates=[Candidate(2.0, 1.0, 0.1, 0.01, 9.0, 9.0, 3)])
    step = Biweight(0.3, mode="subtract")
    flat = step.transform(Biweight().transform(star))
    chosen = flat.select(which)
    assert_array_equal(chosen.to_pandas(), flat.to_pandas()[51:151])
    assert_allclose(step.inverse_transform(chosen).flux, star.flux[51:151])
    assert chosen.meta == flat.meta and chosen.candidates == star.candidates
    assert not chosen.flux.flags.writeable and not chosen.columns["x"].flags.writeable


@pytest.mark.parametrize(
    ("which", "cause"),
    [
        (TIME > 9, "chose no points"),
        ([], "chose no points"),
        ([True, False], "2 flags for a curve of 250"),
        ([0, 250], "beyond the curve's 250"),
        ((1.5, 2.5), "For a range of time"),
        (3, "True or False for each point"),
        (slice(1.5, 2.5), "For a range of time"),
    ],
)
def test_select_refuses_what_it_could_misread(which, cause):
    with pytest.raises(ValueError, match=cause):
        part(0, 1).select(which)
