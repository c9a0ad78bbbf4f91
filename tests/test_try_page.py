"""The page "Try your own data" in Chromium. Expected numbers are optk's, run here."""

import os
import re
import shutil

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import optk
from _ext.addresses import PYODIDE
from tests import runtime, sample_book
from tests.test_try_reader import AWKWARD, CSV, MONTHLY, ROOT, X, Y, with_line

PAGE = "chapters/try.html"
SLOW = {"timeout": 120_000}


def book(folder, pyodide=""):
    """Write the sample book with this page, less its links to the chapters."""
    sample_book.write(folder)
    text = (ROOT / "chapters/try.md").read_text(encoding="utf-8")
    text = re.sub(r"\[([^]]+)\]\(.+?\)", r"\1", text)
    (folder / "chapters/try.md").write_text(text, encoding="utf-8")
    with (folder / "_toc.yml").open("a") as toc:
        toc.write("  - caption: Try\n    chapters: [file: chapters/try]\n")
    config = (folder / "_config.yml").read_text(encoding="utf-8")
    config = config.replace("pyodide: ''", f"pyodide: '{pyodide}'")
    (folder / "_config.yml").write_text(config, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return sample_book.build(book(tmp_path_factory.mktemp("book")))


@pytest.fixture(scope="module")
def address(site, serve):
    return f"{serve(site.parent)}/html/"


@pytest.fixture(scope="module")
def started(browser, serve, tmp_path_factory):
    """One tab for many tests, on a site under a sub-path with its own Pyodide."""
    if not runtime.is_there():
        stop = pytest.fail if os.environ.get("OPTK_REQUIRE_BROWSER") else pytest.skip
        stop(runtime.MISSING)
    host = serve(folder := tmp_path_factory.mktemp("host"))
    shutil.copytree(runtime.FOLDER, folder / "pyodide")
    sample_book.build(book(folder / "book", f"{host}/pyodide"))
    context = browser.new_context()
    context.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), lambda r: r.abort())
    tab = context.new_page()
    tab.requests, tab.faults = [], []
    context.on("request", lambda request: tab.requests.append(request))
    tab.on("pageerror", lambda error: tab.faults.append(error))
    tab.goto(f"{host}/book/_build/html/{PAGE}")
    paste(tab, CSV)
    finished(tab)
    yield tab
    context.close()


@pytest.fixture
def tab(started):
    """The same tab. Once Python is there, nothing that a test does may ask for more."""
    before = len(started.requests)
    yield started
    asked = [r.url for r in started.requests[before:] if r.url.startswith("http")]
    assert not started.faults and not [url for url in asked if "/_static/" not in url]


def paste(tab, text):
    tab.fill("#try-text", text)
    tab.evaluate("document.getElementById('try-status').textContent = ''")
    tab.press("#try-read", "Enter")


def finished(tab):
    ends = tab.locator("#try-status:has-text('Done.'), #try-problem:not(:empty)")
    expect(ends).to_contain_text(re.compile("."), **SLOW)
    assert not tab.inner_text("#try-problem")


def shows(tab, y, x=None, **options):
    found = optk.estimate(y, x, method="robust", r="auto", check=False, **options)
    finished(tab)
    shown = [tab.inner_text("#try-std"), *tab.inner_text("#try-interval").split(" to ")]
    expected = [found.std, *np.sqrt(found.confidence_interval())]
    assert [float(text) for text in shown] == pytest.approx(expected, rel=5e-4)
    assert tab.locator("#try-picture img").evaluate("i => i.decode().then(() => true)")


def test_pasted_columns_give_the_librarys_number(tab):
    paste(tab, CSV)
    shows(tab, Y, X)
    tab.select_option("#try-x", "")
    expect(tab.locator("#try-about")).to_contain_text("in the order given", **SLOW)
    shows(tab, Y)


def test_downloads_come_in_stages_of_the_stated_size(tab):
    names = [r.url.rpartition("/")[2] for r in tab.requests if r.url.startswith("http")]
    assert tab.locator("#try-progress").evaluate("bar => bar.value") > 0.9
    assert all(r.method == "GET" for r in tab.requests)
    sizes, stage = [0, 0, 0], 0
    for name in filter(lambda name: name and (runtime.FOLDER / name).is_file(), names):
        later = 1 if name.startswith(("scipy", "openblas")) else 2 * (stage > 0)
        sizes[stage := max(stage, later)] += (runtime.FOLDER / name).stat().st_size
    stated = tab.evaluate("Object.values(TryPython.STAGES).map(s => s.megabytes)")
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
    expect(tab.locator("#try-notes")).to_contain_text("UTF-16", **SLOW)
    shows(tab, Y, X)
    file = {"name": "b.csv", "mimeType": "text/csv", "buffer": text.encode("cp1252")}
    tab.set_input_files("#try-file", file)
    expect(tab.locator("#try-notes")).to_contain_text("Windows-1252", **SLOW)
    expect(tab.locator("#try-head")).to_contain_text("y: Spannung (µV)")
    shows(tab, Y, X)


def test_a_question_is_answered_from_the_keyboard(tab):
    paste(tab, MONTHLY)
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
    with tab.expect_download() as saved:
        tab.click("#try-save")
    monkeypatch.chdir(tmp_path)
    saved.value.save_as(tmp_path / saved.value.suggested_filename)
    exec(tab.inner_text("#try-script").partition("print(")[0], names := {})
    assert f"{names['found'].std:#.4g}" == tab.inner_text("#try-std")


def test_both_readings_on_a_phone_in_light_and_dark(tab):
    tab.set_viewport_size({"width": 390, "height": 800})
    y = np.convolve(np.random.default_rng(2).normal(size=1003), np.ones(4), "valid")
    paste(tab, "\n".join(map(str, y)))
    shows(tab, y)
    expect(tab.locator("[data-caution=correlation] li")).to_have_count(2)
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390
    for theme in "dark", "light":
        tab.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        tab.evaluate(
            "Promise.allSettled(document.getAnimations().map(a => a.finished))"
        )
        found = Axe().run(tab, context="#try", options={"preload": False})
        assert not found.response["violations"], found.generate_report()
    lag = int(re.search(r"lag=(\d+)", tab.inner_text("#try-call"))[1])
    tab.click("#try-follow")
    shows(tab, y, lag=lag)


def test_a_data_set_with_error_bars(tab):
    data = optk.datasets.quasar()
    tab.select_option("#try-example", "quasar+bars")
    tab.click("#try-use")
    shows(tab, data.y, data.x, sigma=data.sigma, nan_policy="omit")
    assert tab.inner_text("#try-unit") == "times your error bars"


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


def test_it_says_what_it_cannot_fetch_and_tries_again(python_page, address):
    page, alert = python_page, python_page.get_by_role("alert")
    page.goto(address + PAGE)
    page.context.set_offline(True)
    paste(page, CSV)
    expect(alert).to_contain_text("You are offline", **SLOW)
    page.context.set_offline(False)
    page.context.route(f"{PYODIDE}/scipy*", lambda route: route.abort())
    page.get_by_role("button", name="Try again").click()
    expect(alert).to_contain_text(f"downloaded from {PYODIDE}/scipy", **SLOW)
    expected = optk.estimate(Y, X, method="robust", r="auto").std
    assert page.inner_text("#try-std") == f"{expected:#.4g}"  # from NumPy alone
    assert page.inner_text("#try-interval") == "not found"


@pytest.mark.parametrize("builder", ["latex", "html"])
def test_print_and_a_copy_without_the_library_get_a_sentence(tmp_path, builder):
    book(tmp_path)
    if builder == "html":
        (tmp_path / "pyproject.toml").unlink()
    built = sample_book.build(tmp_path, builder)
    path = built / PAGE if builder == "html" else next(built.glob("*.tex"))
    text = path.read_text(encoding="utf-8")
    assert "and not in this copy" in text and "try/page.js" not in text
