"""The page "Try your own data" in Chromium. Expected numbers are optk's, run here."""

import os
import re
import shutil
import warnings

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import optk
from tests import runtime, sample_book
from tests.try_page.test_try_answer import HEAVY
from tests.try_page.test_try_layouts import A_CLICK
from tests.try_page.test_try_order import ALONG_X
from tests.try_page.test_try_reader import (
    AWKWARD,
    CSV,
    MONTHLY,
    ROOT,
    X,
    Y,
    rows,
    with_line,
)
from tests.try_page.test_try_workbook import RUNS, workbook

PAGE = "chapters/try.html"
SLOW = {"timeout": 300_000}


def book(folder, pyodide=""):
    """Write the sample book with this page, less its links to the chapters.

    Another page is given its title as a topic, as a rival in a search.
    """
    sample_book.write(folder)
    text = (ROOT / "chapters/try.md").read_text(encoding="utf-8")
    text = re.sub(r"\[([^]]+)\]\(.+?\)", r"\1", text)
    (folder / "chapters/try.md").write_text(text, encoding="utf-8")
    with (folder / "_toc.yml").open("a") as toc:
        toc.write("  - caption: Try\n    chapters: [file: chapters/try]\n")
    config = (folder / "_config.yml").read_text(encoding="utf-8")
    config = config.replace("pyodide: ''", f"pyodide: '{pyodide}'")
    config = config.replace(
        "chapters/one: marsupial", "chapters/one: try your own data"
    )
    (folder / "_config.yml").write_text(config, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def host(serve, tmp_path_factory):
    """A folder and its address. The site is under a sub-path, beside Pyodide."""
    folder = tmp_path_factory.mktemp("host")
    return folder, serve(folder)


@pytest.fixture(scope="module")
def site(host):
    return sample_book.build(book(host[0] / "book", f"{host[1]}/pyodide"))


@pytest.fixture(scope="module")
def address(host, site):
    return f"{host[1]}/book/_build/html/"


@pytest.fixture(scope="module")
def started(browser, host, address):
    """One tab for many tests. It starts the hard way, and `seen` says how that went.

    It is offline, then it cannot get SciPy, and then it follows a link and goes back.
    """
    if not runtime.is_there():
        stop = pytest.fail if os.environ.get("OPTK_REQUIRE_BROWSER") else pytest.skip
        stop(runtime.MISSING)
    shutil.copytree(runtime.FOLDER, host[0] / "pyodide")
    context = browser.new_context()
    context.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), lambda r: r.abort())
    tab = context.new_page()
    tab.requests, tab.faults, tab.seen = [], [], {}
    tab.on("pageerror", lambda error: tab.faults.append(error))
    tab.goto(address + PAGE)
    alert = tab.get_by_role("alert")

    context.set_offline(True)
    file = {"name": "a.csv", "mimeType": "text/csv", "buffer": CSV.encode()}
    tab.set_input_files("#try-file", file)
    expect(alert).to_contain_text("Try again", **SLOW)
    tab.seen["offline"] = alert.inner_text()
    context.set_offline(False)
    context.route("**/scipy*", lambda route: route.abort())
    tab.get_by_role("button", name="Try again").click()
    expect(alert).to_contain_text("scipy", **SLOW)
    tab.seen["no scipy"] = alert.inner_text(), *answer(tab)
    context.unroute("**/scipy*")

    tab.goto(address + "chapters/start.html")
    context.on("request", lambda request: tab.requests.append(request))
    tab.go_back()
    finished(tab)
    tab.seen["back"] = tab.inner_text("#try-name"), *answer(tab)
    tab.before_panels = len(tab.requests)
    tab.click("#try-evidence summary")
    expect(tab.locator("#try-diagnosis img")).to_be_visible(**SLOW)
    yield tab
    context.close()


@pytest.fixture
def tab(started):
    """The same tab. Once Python is there, nothing that a test does may ask for more."""
    before = len(started.requests)
    yield started
    asked = [r.url for r in started.requests[before:] if r.url.startswith("http")]
    assert not started.faults and not [url for url in asked if "/_static/" not in url]


def press(tab, button):
    tab.evaluate("document.getElementById('try-status').textContent = ''")
    tab.press(button, "Enter")


def paste(tab, text):
    tab.fill("#try-text", text)
    press(tab, "#try-read")


def finished(tab):
    ends = tab.locator("#try-status:has-text('Done.'), #try-problem:not(:empty)")
    expect(ends).to_contain_text(re.compile("."), **SLOW)
    assert not tab.inner_text("#try-problem")


def answer(tab):
    return tab.inner_text("#try-std"), tab.inner_text("#try-interval")


def shows(tab, y, x=None, **options):
    with warnings.catch_warnings(action="ignore", category=optk.AssumptionWarning):
        found = optk.estimate(y, x, **options)
    finished(tab)
    expect(tab.locator(f"[data-method={found.method}]")).to_be_visible()
    std, interval = answer(tab)
    expected = [found.std, *np.sqrt(found.confidence_interval())]
    shown = [float(text) for text in [std, *interval.split(" to ")]]
    assert shown == pytest.approx(expected, rel=5e-4)
    expect(tab.locator("#try-plot .try-band")).to_have_count(2)
    return found


def accessible(tab):
    """Check the form as it stands, in dark and in light."""
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390
    for theme in "dark", "light":
        tab.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        tab.evaluate(
            "Promise.allSettled(document.getAnimations().map(a => a.finished))"
        )
        found = Axe().run(tab, context="#try", options={"preload": False})
        assert not found.response["violations"], found.generate_report()


def test_pasted_columns_give_the_librarys_number_in_sight(tab):
    paste(tab, CSV)
    shows(tab, Y, X)
    expect(tab.locator("#try-std")).to_be_in_viewport(ratio=1)
    expect(tab.locator("#try-plot")).to_be_in_viewport(ratio=0.3)
    tab.click("#try-reading summary")
    tab.select_option("#try-x", "")
    expect(tab.locator("#try-about")).to_contain_text("in the order of", **SLOW)
    shows(tab, Y)


def test_a_column_is_chosen_from_the_list_on_a_phone(tab):
    tab.set_viewport_size({"width": 390, "height": 800})
    paste(tab, A_CLICK["a logger"][0])
    card = tab.get_by_role("button", name="B (mV)")
    expect(card).to_be_in_viewport(**SLOW)
    expect(tab.locator("#try-result")).to_be_hidden()
    accessible(tab)
    card.press("Enter")
    shows(tab, Y)
    expect(card).to_be_focused()
    expect(tab.locator("#try-unit")).to_have_text("mV")
    expect(tab.locator("#try-title")).to_be_in_viewport()


def test_another_block_is_chosen(tab):
    paste(tab, CSV + "\n" + rows("{x},{y}", X[:30], 3 * Y[:30]))
    shows(tab, Y, X)
    tab.select_option("#try-block", "1")
    expect(tab.locator("#try-about")).to_contain_text("30 points", **SLOW)
    shows(tab, 3 * Y[:30], X[:30])


def test_downloads_come_in_stages_of_the_stated_size(tab):
    names = [r.url.rpartition("/")[2] for r in tab.requests if r.url.startswith("http")]
    assert tab.locator("#try-progress").evaluate("bar => bar.value") > 0.9
    assert not [r for r in tab.requests[: tab.before_panels] if "workbooks" in r.url]
    assert not [r for r in tab.requests[: tab.before_panels] if "matplotlib" in r.url]
    assert all(r.method == "GET" for r in tab.requests)
    sizes, stage = [0, 0, 0], 0
    for name in filter(lambda name: name and (runtime.FOLDER / name).is_file(), names):
        later = 1 if name.startswith(("scipy", "openblas")) else 2 * (stage > 0)
        sizes[stage := max(stage, later)] += (runtime.FOLDER / name).stat().st_size
    stated = tab.evaluate("Object.values(Python.STAGES).map(s => s.megabytes)")
    stated[2:] = [sum(stated[2:])]  # all that the panels need
    assert [round(size / 1e6) for size in sizes] == stated
    assert re.findall(r"(\d+) MB for", tab.inner_text("#try-cost")) == [
        *map(str, stated)
    ]


def test_a_dropped_file_in_utf16_and_a_chosen_one_in_windows_1252(tab):
    text = "Messung 7\n\nZeit;Spannung\ns;µV\n" + AWKWARD["decimal commas"][0][4:]
    files = tab.evaluate_handle(
        """bytes => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], "a.txt"));
            return transfer;
        }""",
        list(text.encode("utf-16")),
    )
    tab.dispatch_event("#try-text", "drop", {"dataTransfer": files})
    expect(tab.locator("#try-name")).to_have_text("From a.txt")
    shows(tab, Y, X)
    file = {"name": "b.csv", "mimeType": "text/csv", "buffer": text.encode("cp1252")}
    tab.set_input_files("#try-file", file)
    expect(tab.locator("#try-name")).to_have_text("From b.csv")
    shows(tab, Y, X)
    expect(tab.locator("#try-head")).to_contain_text("y: Spannung (µV)")
    press(tab, "#try-read")  # the file is the latest source, whatever the box holds
    shows(tab, Y, X)
    expect(tab.locator("#try-name")).to_have_text("From b.csv")


def test_a_question_is_answered_from_the_keyboard(tab):
    paste(tab, MONTHLY)
    shows(tab, Y[:12])
    expect(tab.locator("#try-notices")).to_contain_text("ambiguous")
    tab.get_by_role("button", name="Use it as x").press("Enter")
    expect(tab.get_by_role("alert")).to_contain_text("01/02/2024", **SLOW)
    expect(tab.locator("#try-result")).to_be_hidden()
    tab.get_by_role("button", name="day first").press("Enter")
    shows(tab, Y[:12], np.arange("2024-01", "2025-01", dtype="M8[M]").astype("M8[D]"))
    assert tab.evaluate("document.activeElement.id") == "try-bar"


def test_text_stays_text_and_the_saved_columns_repeat_the_result(
    tab, monkeypatch, tmp_path
):
    paste(tab, with_line(CSV.replace("v", "<i>v</i>"), 7, "1.25,<b>low</b>"))
    alert = tab.get_by_role("alert")
    expect(alert).to_contain_text("Line 7 has “<b>low</b>” in “<i>v</i>”", **SLOW)
    assert not tab.locator("#try b, #try i").count()
    tab.get_by_role("button", name="as gaps").click()
    shows(tab, np.where(X == 1.25, np.nan, Y), X, nan_policy="omit")
    assert not tab.locator("#try b, #try i").count()
    tab.click("#try-python summary")
    with tab.expect_download() as saved:
        tab.click("#try-save")
    monkeypatch.chdir(tmp_path)
    saved.value.save_as(tmp_path / saved.value.suggested_filename)
    exec(tab.inner_text("#try-script").partition("print(")[0], names := {})
    assert f"{names['found'].std:#.4g}" == tab.inner_text("#try-std")


def test_a_doubt_gets_a_smaller_second_number_and_a_question_on_a_phone(tab):
    tab.set_viewport_size({"width": 390, "height": 800})
    data = "\n".join(map(str, HEAVY)).encode()  # typing so many lines is slow
    file = {"name": "t", "mimeType": "text/plain", "buffer": data}
    tab.set_input_files("#try-file", file)
    expect(tab.locator("#try-name")).to_have_text("From t")
    rival = shows(tab, HEAVY).alternatives[0]
    words = f"The noise is {rival.std:#.4g} {rival.presumes}."
    expect(tab.locator("#try-rival")).to_have_text(words)
    expect(tab.locator("#try-question")).to_contain_text("heavy tails?")
    accessible(tab)


def test_replicates_are_pooled_and_the_page_says_so(tab):
    x, y = np.loadtxt(ALONG_X["triplicates"].splitlines()[1:], delimiter=",").T
    paste(tab, ALONG_X["triplicates"])
    shows(tab, y, x)
    expect(tab.locator("#try-notices")).to_contain_text("taken along x")
    press(tab, "#try-notices button")
    shows(tab, y)


def test_a_workbook_is_read_and_another_sheet_is_chosen(tab):
    file = {"name": "a.xlsx", "mimeType": "application/zip", "buffer": workbook(**RUNS)}
    tab.set_input_files("#try-file", file)
    expect(tab.locator("#try-name")).to_have_text("From a.xlsx")
    shows(tab, Y, X)
    tab.focus("#try-sheet")
    tab.select_option("#try-sheet", "Short")
    expect(tab.locator("#try-about")).to_contain_text("20 points", **SLOW)
    shows(tab, -Y[:20], X[:20])
    expect(tab.locator("#try-sheet")).to_be_focused()


def test_data_sets_with_peaks_and_with_error_bars(tab):
    data = optk.datasets.steel()
    tab.select_option("#try-example", "steel")
    press(tab, "#try-use")
    assert shows(tab, data.y, data.x).std == pytest.approx(52, rel=0.15)  # Poisson
    expect(tab.locator("#try-doubt")).to_be_hidden()
    data = optk.datasets.quasar()
    tab.select_option("#try-example", "quasar+bars")
    press(tab, "#try-use")
    shows(tab, data.y, data.x, sigma=data.sigma, nan_policy="omit")
    assert tab.inner_text("#try-unit") == "times your error bars"


def test_a_search_for_its_title_puts_the_page_first(page, address):
    page.goto(f"{address}search.html?q=try+your+own+data")
    expect(page.locator("ul.search a").nth(1)).to_be_visible()
    expect(page.locator("ul.search a").first).to_have_attribute("href", PAGE)


def test_nothing_loads_before_a_click_or_for_too_large_a_file(page, address, site):
    urls = []
    page.on("request", lambda request: urls.append(request.url))
    page.goto(address + PAGE)
    page.fill("#try-text", CSV)
    file = {"name": "a.csv", "mimeType": "text/csv", "buffer": b"1\n" * 2_500_001}
    page.set_input_files("#try-file", file)
    expect(page.get_by_role("alert")).to_contain_text("reads up to 5 MB")
    assert not [url for url in urls if re.search(r"worker|\.whl|\.zip", url)]
    assert "_static/try" not in (site / "chapters/start.html").read_text("utf-8")


def test_from_disk_it_says_what_is_needed(page, site):
    page.goto((site / PAGE).as_uri())
    page.click("#try-use")
    expect(page.get_by_role("alert")).to_contain_text("python -m http.server")


def test_it_says_what_it_cannot_fetch_and_gives_what_it_has(tab, host):
    assert "You are offline" in tab.seen["offline"]
    alert, std, interval = tab.seen["no scipy"]
    assert f"downloaded from {host[1]}/pyodide/scipy" in alert
    assert (std, interval) == (f"{optk.estimate(Y, X).std:#.4g}", "not found")


def test_the_data_are_there_after_a_link_and_back(tab):
    name, std, interval = tab.seen["back"]
    assert (name, std) == ("From a.csv", f"{optk.estimate(Y, X).std:#.4g}")
    assert " to " in interval


@pytest.mark.parametrize("builder", ["latex", "html"])
def test_print_and_a_copy_without_the_library_get_a_sentence(tmp_path, builder):
    book(tmp_path)
    if builder == "html":
        (tmp_path / "pyproject.toml").unlink()
    built = sample_book.build(tmp_path, builder)
    path = built / PAGE if builder == "html" else next(built.glob("*.tex"))
    text = path.read_text(encoding="utf-8")
    assert "and not in this copy" in text and "try/page.js" not in text
