"""index.html in a real browser. The tests skip without Chromium and its driver."""

import math
import os
import shutil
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
    click(browser, "candidates together")
    click(browser, "SNR")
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
