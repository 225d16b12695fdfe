"""index.html in a real browser. The tests skip without Chromium and its driver."""

import math
import os
import shutil
import time
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from wotan_sk.survey._page import write_page

HOSTILE = '</script><img src=x onerror="document.title=1">'
# 2030-01-01 00:00 is JD 2462502.5.
TIMING = {"time_origin": 2462000.0, "t0": 2.75, "fit_t0": 2.75, "period": 5.0, "fit_period": 5.0}
ERRORS = {"t0_err": 0.003, "period_err": 4e-5, "period_t0_covariance": 0.0, "aliases": ""}


def row(star, verdict, snr, **more):
    known = {"star": star, "verdict": verdict, "snr": snr, "sde": math.nan, "concerns": ""}
    return known | TIMING | ERRORS | {"sheet": ""} | more


ROWS = [
    row("KIC 10", "binary", 50, reasons=HOSTILE),
    row("KIC 9", "planet", 30, sheet="sheets/a.png"),
    row(HOSTILE, "planet", 20, period=math.nan),
    row("KIC 9", "weak", 5),
]


@pytest.fixture(scope="module")
def browser():
    binary = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (binary and (driver := shutil.which("chromedriver"))):
        pytest.skip("Chromium or chromedriver is not installed")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    flags = ["--headless", "--disable-dev-shm-usage", "--disable-background-networking"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", "--lang=en-US"]
    for flag in flags + ["--no-sandbox"] * (os.geteuid() == 0):  # it has none for root
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture
def show(browser, tmp_path):
    def open_page(rows, has_scores=False, figures=()):
        table = type("Table", (list,), {"has_scores": has_scores, "figures": figures})(rows)
        write_page(SimpleNamespace(out=tmp_path, count=lambda _: 0, failures=list), table)
        browser.get((tmp_path / "index.html").as_uri())

    yield open_page
    assert [entry for entry in browser.get_log("browser") if ".png" not in entry["message"]] == []


def column(browser, heading):
    return browser.execute_script(
        "const table = document.getElementById('candidates');"
        "const at = [...table.rows[0].cells].findIndex(cell => cell.textContent == arguments[0]);"
        "return [...table.tBodies[0].rows].map(row => row.cells[at].textContent)",
        heading,
    )


def click(browser, text):
    browser.find_element("xpath", f'(//button|//label)[contains(., "{text}")]').click()


def test_planets_come_first_with_their_stars_other_signals(browser, show):
    show(ROWS)
    assert column(browser, "Verdict") == ["planet", "weak", "planet", "binary"]
    assert "Planet candidates: 2" in browser.find_element("id", "filters").text
    click(browser, "candidates together")
    assert column(browser, "Verdict") == ["planet", "planet", "binary", "weak"]


def test_sorting_and_filtering(browser, show):
    show(ROWS)
    click(browser, "SNR")  # which parts a star's candidates
    assert column(browser, "SNR") == ["5.0", "20.0", "30.0", "50.0"]
    click(browser, "SNR")
    click(browser, "Binaries")
    assert column(browser, "SNR") == ["30.0", "20.0", "5.0"]
    browser.find_element("id", "name").send_keys("kic-9")
    assert column(browser, "Star") == ["KIC 9"] * 2


def test_hostile_names_stay_text(browser, show):
    show(ROWS)
    assert HOSTILE in column(browser, "Star") and HOSTILE in column(browser, "Reasons")
    (image,) = browser.find_elements("tag name", "img")
    assert image.get_attribute("src").endswith("/sheets/a.png")
    assert browser.title == "Transit candidates"


def test_next_transits(browser, show):
    show(ROWS)
    browser.find_element("id", "after").send_keys("01012030")
    coming = "2030-01-01 06:00 ± 8 min\n2030-01-06 06:00 ± 8 min"
    assert column(browser, "Next transits") == [coming, "", "period unknown", ""]


def test_a_transit_that_has_passed_is_not_next(browser, show):
    now = time.time() / 86400 + 2440587.5
    show([row("A", "planet", 9, time_origin=now - 2.75 - 2 / 1440)])
    first = datetime.fromisoformat(column(browser, "Next transits")[0][:16]).replace(tzinfo=UTC)
    assert first.timestamp() - time.time() == pytest.approx(5 * 86400, abs=300)


def test_times_that_may_run_off_are_not_predicted_far(browser, show):
    wandering = [row("A", "planet", 9, ttv_amplitude=0.1, run_off=own) for own in (None, [5, 5])]
    show(wandering)
    browser.find_element("id", "after").send_keys("01012030")
    assert [text[-9:] for text in column(browser, "Next transits")] == ["0 ± 2.4 h", "n by then"]


def test_a_row_has_the_fits_figures(browser, show):
    fit = {"fit_period": 5.001, "fit_depth": 3.3e-3, "depth": 4.7e-3, "depth_err": 1.2e-4}
    show([row("A", "planet", 9, **fit), row("B", "planet", 8, period=math.nan, fit_period=90.0)])
    assert column(browser, "Period (d)") == ["5.001000 ± 0.000040", "one transit"]
    assert column(browser, "Depth (ppm)")[0] == "3300 ± 120"


@pytest.mark.parametrize("away", ["sheet", "other page", "reload"])
def test_the_table_is_as_it_was_after_back(browser, show, away):
    show(ROWS)
    click(browser, "SNR")
    click(browser, "Binaries")
    browser.find_element("id", "name").send_keys("kic")
    browser.find_element("id", "after").send_keys("01012030")
    before = column(browser, "SNR"), column(browser, "Next transits")
    assert before[0] == ["5.0", "30.0"] and before[1][1].startswith("2030-01-01")
    if away == "reload":
        browser.refresh()
    else:
        image = browser.find_element("tag name", "img")
        image.click() if away == "sheet" else browser.get("about:blank")
        browser.back()
    assert (column(browser, "SNR"), column(browser, "Next transits")) == before
    assert browser.find_element("id", "name").get_attribute("value") == "kic"
    assert not browser.find_element("id", "viewer").is_displayed()


def test_sheets_are_leafed_through_in_the_order_of_the_table(browser, show):
    show([row(name, "planet", 9, sheet=f"sheets/{name}.png" * (name != "B")) for name in "CBA"])
    click(browser, "Star")
    browser.find_element("tag name", "img").click()
    click(browser, "Next sheet")
    assert browser.find_element("id", "place").text == "C: sheet 2 of 2"
    browser.switch_to.active_element.send_keys("\ue012")  # the left arrow
    assert browser.find_element("css selector", "dialog img").get_attribute("src").endswith("A.png")


@pytest.mark.parametrize("width", [1280, 390])
def test_nothing_is_cut_off_and_everything_is_explained(browser, show, width):
    size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    figures = {"fit_t0": 2458687.8411, "duration": 0.1, "depth": 0.1, "planet_radius": 12.0}
    show([row("EPIC 210566619", "planet", 9, reasons="Many words. " * 30, **figures)] * 40)
    browser.execute_script("scrollTo(0, 1500)")
    overflow, heading = browser.execute_script(
        "return [document.documentElement.scrollWidth - innerWidth,"
        " document.querySelector('thead').getBoundingClientRect().top]"
    )
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert overflow <= 0 and (heading == 0 or width == 390)  # on a phone each figure has a label
    told = browser.find_element("id", "help").get_attribute("textContent")
    assert all(word in told for word in ("blended binary", "SDE", "False alarm", "TDB", "±"))


def test_a_hundred_thousand_rows(browser, show):
    show([row(f"TIC {number}", "weak", number) for number in range(100_000)])
    click(browser, "Star")
    click(browser, "Next")
    assert browser.find_element("id", "shown").text == "101 to 200 of 100,000"
    assert column(browser, "Star")[0] == "TIC 100"


def test_an_empty_folder(browser, show):
    show([])
    assert browser.find_element("id", "shown").text == "No candidates"


def test_scores_and_own_figures_get_columns_only_where_there_are_any(browser, show):
    show(ROWS)
    assert "Score" not in browser.find_element("id", "candidates").text
    rows = [
        row("A", "planet", 9, score=0.2, figures={HOSTILE: 3}),
        row("B", "planet", 8, score=0.9),
    ]
    show(rows, has_scores=True, figures=[HOSTILE])
    assert column(browser, HOSTILE) == ["3", ""]
    click(browser, "Score")
    assert sorted(column(browser, "Score")) == ["0.20", "0.90"]
