import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from tests.metrics.told import Told, told_sample
from tests.planets import noisy, sector, transits
from wotan_sk import Candidate, Ephemeris, LightCurve, plot
from wotan_sk._core.candidate import Periodogram
from wotan_sk._core.trend import remove_correction
from wotan_sk._transit.solution import Solution
from wotan_sk.recipes import discovery_pipeline

PERIODS = np.geomspace(1, 9, 200)
FOUND = Candidate(3, 1.0, 0.2, 2e-3, 12, 30, 7, periodogram=Periodogram(PERIODS, np.sin(PERIODS)))


def binary(level=1.0):
    """Odd eclipses of 3 ppt, even ones of 1 ppt, a secondary of 0.5 ppt, and a gap."""
    time = np.arange(0, 21, 0.01)
    time = time[(time < 8.8) | (time > 9.5)]
    flux = level + np.random.default_rng(0).normal(0, 2e-5, len(time))
    for period, t0, depth in ((6, 1, 3e-3), (6, 4, 1e-3), (3, 2.5, 5e-4)):
        flux -= depth * (np.abs((time - t0 + period / 2) % period - period / 2) < 0.1)
    meta = {"name": r"$\bad{ <b>", "time_origin": "BTJD"}
    return LightCurve(time, flux, trend=50 + time, meta=meta, candidates=[FOUND])


def central_means(ax):
    points = [bars.lines[0].get_data() for bars in ax.containers]
    return [y[np.argmin(np.abs(x))] for x, y in points]


TIMES = np.array([[0, 1, 2], [1.001, 3.998, 7.0], [1e-3, 1e-3, np.nan], [0] * 3, [0] * 3])
FIT = Solution(period=3, t0=1, duration=0.2, radius_ratio=0.04, _times=TIMES)
FITTED = binary().replace(candidates=[replace(FOUND, solution=FIT)])
CORRECTED = remove_correction(binary().replace(trend=None), 1 + 0.01 * np.sin(binary().time))
INJECTIONS = pd.DataFrame({"period": [1, 1, 1, 9], "snr": [10, 10, 40, 40]})
COMPARED = pd.DataFrame({"score": 0.5, "low": 0.3, "high": 0.7, "params": [{"c": 4}, {"c": 5}]})
MAP = pd.DataFrame(
    {"period_low": [1, 2], "period_high": [2, 4], "completeness": [0.9, 0.4]}
).assign(planet_radius_low=1, planet_radius_high=2, geometric=False)
CALLS = {
    plot.trend: (binary(),),
    plot.correction: (CORRECTED,),
    plot.transit_times: (FITTED,),
    plot.river: (binary(),),
    plot.periodogram: (binary(),),
    plot.folded_transit: (binary(),),
    plot.vetting_sheet: (binary(),),
    plot.method_boxplot: ({"$a": [1, 2, np.nan], "b": [3, 4]},),
    plot.recovery_map: (INJECTIONS, [1, 0, 1, 0]),
    plot.completeness: (MAP,),
    plot.tuning_curve: (COMPARED,),
    plot.detection_curve: ({"$a": Told()}, *told_sample(5, 0)),
}


@pytest.mark.parametrize("name", plot.__all__)
def test_each_draws_into_the_given_axes_or_its_own(name):
    function, ax = getattr(plot, name), Figure().subplots()
    before = pyplot.get_fignums()
    assert function(*CALLS[function], ax=ax) is ax
    assert pyplot.get_fignums() == before
    ax.figure.savefig(io.BytesIO(), dpi=30)
    assert function(*CALLS[function]).figure is pyplot.gcf()
    pyplot.close()


def test_trend_lies_on_the_original_flux_and_breaks_at_gaps():
    curve = binary()
    ax = plot.trend(curve, ax=Figure().subplots())
    assert_allclose(ax.lines[0].get_ydata(), curve.flux * curve.trend)
    assert np.isnan(ax.lines[1].get_ydata()).sum() == 1
    assert ax.get_xlabel() == "Time (BTJD)"


@pytest.mark.parametrize(("level", "scale"), [(1.0, 1.0), (0.0, 1e-3)])
def test_the_sheet_separates_odd_even_and_secondary(level, scale):
    *_, odd_even, secondary = plot.vetting_sheet(binary(level), ax=Figure().subplots()).child_axes
    depths = central_means(odd_even) + central_means(secondary)
    assert_allclose(depths, scale * np.array([-3, -1, -0.5]), rtol=0.05)


def test_boxes_span_the_papers_percentiles():
    ax = plot.method_boxplot({"a": np.arange(101)}, missed={"a": 3}, ax=Figure().subplots())
    assert list(ax.lines[0].get_xdata()) == [10, 90]
    assert list(ax.patches[0].get_bbox().intervalx) == [25, 75]
    assert ax.child_axes[0].get_yticklabels()[0].get_text() == "3 missed"


def test_recovery_map_counts():
    ax = plot.recovery_map(INJECTIONS, [1, 0, 1, 0], bins=2, ax=Figure().subplots())
    cells = {text.get_position(): text.get_text() for text in ax.texts}
    assert cells == {(0.5, 0.5): "1/2", (0.5, 1.5): "1/1", (1.5, 1.5): "0/1"}


def test_recovery_map_takes_edges():
    bins = [0.1, 1000], np.array([0.1, 0.2, 1000])
    ax = plot.recovery_map(INJECTIONS, [1, 0, 1, 0], bins=bins, ax=Figure().subplots())
    assert {text.get_position(): text.get_text() for text in ax.texts} == {(0.5, 1.5): "2/4"}
    assert [label.get_text() for label in ax.get_yticklabels()] == ["0.1", "0.2", "1e+03"]
    with pytest.raises(ValueError, match="rising edges"):
        plot.recovery_map(INJECTIONS, [1, 0, 1, 0], bins=([2, 1], 3))


def test_a_missing_candidate_is_explained():
    with pytest.raises(ValueError, match=r"no candidate 0.*search"):
        plot.folded_transit(binary().replace(candidates=()))


def test_transit_times_are_minutes_from_the_ephemeris():
    ax = plot.transit_times(FITTED, ax=Figure().subplots())
    assert_allclose(ax.containers[0].lines[0].get_ydata().astype(float), [1.44, -2.88])
    with pytest.raises(ValueError, match="TransitFit adds them"):
        plot.transit_times(binary())


def test_a_correction_shows_the_flux_before_and_after():
    before, after = (
        line.get_ydata() for line in plot.correction(CORRECTED, ax=Figure().subplots()).lines
    )
    assert_allclose(before, 1e3 * (binary().flux - 1), atol=0.02)
    assert_allclose(np.ptp(after - before), 20, rtol=0.02)
    with pytest.raises(ValueError, match="not been corrected"):
        plot.correction(binary())


def test_years_between_sectors_take_little_of_the_axis():
    time = np.r_[sector(30), 1000 + sector(30)]
    ax = plot.trend((time, np.ones(len(time))), ax=Figure().subplots())
    ax.autoscale_view()
    start, stop, restart, end = ax.transData.transform([(t, 1) for t in (0, 27, 1000, 1027)])[:, 0]
    assert restart - stop < 0.03 * (end - start) and end - start > 0.95 * ax.bbox.width
    assert len(ticks := ax.get_xticks()) > 3 and not ((ticks > 27) & (ticks < 1000)).any()


def test_the_sheet_has_the_verdict_the_errors_and_an_eccentric_secondary():
    time = sector(30, 80)
    model = transits(time, 4.3, 1.0, 0.1) * transits(time, 4.3, 2.4, 0.03)
    star = discovery_pipeline().transform(noisy(time, model, 1e-4, 1e-3))
    ax = plot.vetting_sheet(star, ax=Figure(plot.SHEET_SIZE).subplots())
    text = " ".join(text.get_text() for text in ax.texts)
    assert "BINARY" in text and "secondary eclipse at phase 0.33" in text and "±" in text
    assert central_means(ax.child_axes[-1]) == pytest.approx([-1.05], rel=0.1)


def test_flares_do_not_set_the_scale_of_a_fold():
    time, rng = np.arange(0, 30, 0.02), np.random.default_rng(0)
    known = Ephemeris(3.0, 1.0, 0.1)
    flux = 1 + rng.normal(0, 1e-3, len(time)) + 0.3 * (np.arange(len(time)) % 37 == 0)
    curve = LightCurve(time, flux)
    curve = curve.replace(flux=flux - 5e-3 * known.in_transit(curve))
    low, high = plot.folded_transit(curve, known, ax=Figure().subplots()).get_ylim()
    assert low < -5 and 2 < high < 10
    sheet = plot.vetting_sheet(curve, replace(FOUND, depth=5e-3), ax=Figure().subplots())
    assert all(panel.get_ylim()[1] < 20 for panel in sheet.child_axes)
    assert "7 of 7 transits" in " ".join(panel.get_title("left") for panel in sheet.child_axes)
