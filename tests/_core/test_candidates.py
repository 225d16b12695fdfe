import pickle
from dataclasses import replace

import numpy as np
import pytest
from astropy import units

from tests.planets import noisy, sector, transits
from wotan_sk import Candidate, LightCurve
from wotan_sk.fitting import Solution
from wotan_sk.recipes import discovery_pipeline

SINGLE = Candidate(float("nan"), 3.0, 0.2, 1e-3, float("nan"), 9, 1, reasons=("<b>Odd.",))


@pytest.fixture(scope="module")
def found():
    time = sector(30)
    star = noisy(time, transits(time, 4.3, 1.0, 0.05), 2e-4, 1e-3, radius=1.0, mass=1.0)
    planet = discovery_pipeline().transform(star).candidates[0]
    return star.replace(candidates=[planet, SINGLE]).candidates


def test_tables_have_the_fit_and_units(found):
    frame, table, fit = found.to_pandas(), found.to_table(), found[0].solution
    assert list(frame) == table.colnames and list(table["verdict"]) == ["planet", ""]
    assert list(frame.loc[0, ["fit_t0", "t0_err"]]) == [fit.t0, fit.t0_err]
    assert frame["radius_ratio"].isna().tolist() == [False, True]
    assert table["duration_err"].quantity[0].to_value("h") == pytest.approx(24 * fit.duration_err)
    assert table["planet_radius"].quantity[0].to_value(units.R_sun) == pytest.approx(0.05, rel=0.1)
    assert table["density"].quantity[0].cgs.value == pytest.approx(1.41 * fit.density, rel=0.01)


def test_no_candidates_keep_the_columns(found):
    none = LightCurve([0, 1], [1, 1]).candidates
    assert none == () and str(none) == "No candidates"
    assert list(none.to_pandas()) == none.to_table().colnames == list(found.to_pandas())


def test_printing(found):
    assert "planet" in str(found) and "unknown" in str(found) and "nan" not in str(found)
    assert "Radius ratio      0.05" in str(found[0]) or "Radius ratio      0.04" in str(found[0])
    assert "&lt;b&gt;Odd." in found._repr_html_() and "±" in found[0]._repr_html_()


def test_the_other_periods_that_the_data_allow_are_printed(found):
    ambiguous = LightCurve([0, 1], [1, 1], candidates=[replace(found[0], aliases=(2.15, 1.4, 1.1))])
    for shown in (ambiguous.candidates, ambiguous.candidates[0]):
        assert "2.15, 1.40, 1 more" in str(shown) and "2.15, 1.40" in shown._repr_html_()
    assert "Or period" not in str(found)


def test_they_survive_a_pickle_that_does_not_name_their_class(found):
    stored = pickle.dumps(LightCurve([0, 1], [1, 1], candidates=found))
    assert b"Candidates" not in stored
    assert len(pickle.loads(stored).candidates.to_pandas()) == 2


@pytest.mark.parametrize("record", [SINGLE, Solution(duration=0.1)], ids=["candidate", "solution"])
def test_a_record_with_missing_figures_equals_its_copy(record):
    copy = pickle.loads(pickle.dumps(record))
    assert copy == record and hash(copy) == hash(record)
    assert replace(record, duration=0.3) != record != replace(record, duration=np.nan)
