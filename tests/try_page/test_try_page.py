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
from tests.try_page.test_try_answer import ROBUST, SMOOTHED
from tests.try_page.test_try_layouts import A_CLICK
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


def shows(tab, y, x=None, kind="plain", **options):
    found = optk.estimate(y, x, check=False, **options)
    finished(tab)
    box = tab.locator(f"[data-kind={kind}]")
    expect(box).to_be_visible()
    ends = box.locator(".try-interval").inner_text().split(" to ")
    shown = [box.locator(".try-std").inner_text(), *ends]
    expected = [found.std, *np.sqrt(found.confidence_interval())]
    assert [float(text) for text in shown] == pytest.approx(expected, rel=5e-4)
    expect(tab.locator(f"#try-plot .try-band.try-{kind}")).to_have_count(2)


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
    expect(tab.locator("[data-kind=plain] .try-std")).to_be_in_viewport(ratio=1)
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
    expect(tab.locator("[data-kind=plain] .try-unit")).to_have_text("mV")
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
    assert not [r for r in tab.requests[: tab.before_panels] if "matplotlib" in r.url]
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
    press(tab, "#try-read")  # the file is the latest source, whatever the box holds
    shows(tab, Y, X)
    expect(tab.locator("#try-name")).to_have_text("From b.csv")


def test_a_question_is_answered_from_the_keyboard(tab):
    paste(tab, MONTHLY)
    shows(tab, Y[:12])
    expect(tab.locator("#try-order-note")).to_contain_text("can be read in two ways")
    tab.click("#try-reading summary")
    tab.select_option("#try-x", "0")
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
    assert f"{names['plain'].std:#.4g}" == tab.inner_text("[data-kind=plain] .try-std")


def test_a_second_number_on_a_phone_and_the_button_that_gives_it(tab):
    tab.set_viewport_size({"width": 390, "height": 800})
    paste(tab, "\n".join(map(str, SMOOTHED)))
    shows(tab, SMOOTHED)
    second = tab.inner_text("#try-doubts strong")
    accessible(tab)
    press(tab, "#try-doubts button")
    finished(tab)
    assert tab.inner_text("[data-kind=second] .try-std") == second
    assert float(second) == pytest.approx(2, rel=0.1)  # the sd of a sum of four
    press(tab, "#try-back")
    shows(tab, SMOOTHED)


def test_data_sets_with_two_answers_and_with_error_bars(tab):
    data = optk.datasets.steel()
    tab.select_option("#try-example", "steel")
    press(tab, "#try-use")
    shows(tab, data.y, data.x)
    shows(tab, data.y, data.x, "robust", **ROBUST)
    data = optk.datasets.quasar()
    tab.select_option("#try-example", "quasar+bars")
    press(tab, "#try-use")
    shows(tab, data.y, data.x, sigma=data.sigma, nan_policy="omit")
    assert tab.inner_text("[data-kind=plain] .try-unit") == "times your error bars"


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
    box = page.locator("[data-kind=plain]")  # from NumPy alone
    expected = optk.estimate(Y, X, check=False).std
    expect(box.locator(".try-std")).to_have_text(f"{expected:#.4g}")
    expect(box.locator(".try-interval")).to_have_text("not found")
    page.context.unroute(f"{PYODIDE}/scipy*")
    page.select_option("#try-example", "chwirut1")  # its x repeats, which needs SciPy
    press(page, "#try-use")
    data = optk.datasets.chwirut1()
    shows(page, data.y, data.x)


@pytest.mark.parametrize("builder", ["latex", "html"])
def test_print_and_a_copy_without_the_library_get_a_sentence(tmp_path, builder):
    book(tmp_path)
    if builder == "html":
        (tmp_path / "pyproject.toml").unlink()
    built = sample_book.build(tmp_path, builder)
    path = built / PAGE if builder == "html" else next(built.glob("*.tex"))
    text = path.read_text(encoding="utf-8")
    assert "and not in this copy" in text and "try/page.js" not in text
