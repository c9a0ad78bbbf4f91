"""A chapter and a problem set in JupyterLite, from their buttons on a small site."""

import json
import os
import re
import shutil

import nbformat
import pytest
import yaml
from playwright.sync_api import expect

from _ext import downloads
from tests import browsers, classroom, runtime, sample_book
from tests.classroom import grade
from tests.leaks import published_secrets
from tests.lite import (
    PANEL,
    choose,
    load,
    press,
    run_all,
    text,
    upload,
    wait_for_cells,
    wait_for_notebook,
    wait_until_saved,
    write,
)
from tests.release import make_browser_storage as released
from tools import lite
from tools.course import handouts

ROOT = sample_book.ROOT
CHAPTER = "chapters/00-start"
RUN = "Run in your browser"
PATIENCE = 60_000
TABLE = "U (µV)\r\n1.5\r\n"
FILES = {
    "cp1252.csv": TABLE.encode("cp1252"),
    "utf-16.txt": TABLE.encode("utf-16"),
    "marked.csv": TABLE.encode("utf-8-sig"),
    "spaced.json": b'{ "count":  12345678901234567890.0 }',
    "no-ending": bytes(range(256)),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("host")


@pytest.fixture(scope="module")
def host(folder, serve):
    return serve(folder)


@pytest.fixture(scope="module")
def book(folder, host):
    """Write a book whose publisher serves Pyodide, with two of the real pages."""
    book = folder / "book"
    book.mkdir()
    sample_book.write(book)
    for name in f"{CHAPTER}.ipynb", "chapters/students.md":
        text = (ROOT / name).read_text(encoding="utf-8")
        unlinked = downloads.relink(text, ROOT / name, ROOT, "")
        (book / name).write_text(unlinked, encoding="utf-8")
    toc = sample_book.TOC.replace("[", f"[file: {CHAPTER}, file: chapters/students, ")
    (book / "_toc.yml").write_text(toc)
    shutil.copy(ROOT / "requirements.txt", book)
    handouts.hand_out(book / "_build" / "student-copies")
    config = yaml.safe_load((book / "_config.yml").read_text(encoding="utf-8"))
    config["html"]["pyodide"] = f"{host}/python"
    config["sphinx"]["local_extensions"]["_ext.lite"] = "."
    (book / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    return book


@pytest.fixture(scope="module")
def site(book):
    site = sample_book.build(book)
    lite.add(book, site)
    return site


@pytest.fixture(scope="module")
def address(site, host):
    return f"{host}/{released.PLACE}"


@pytest.fixture(scope="module")
def students(address):
    return f"{address}/chapters/students.html"


@pytest.fixture
def reader(browser, host):
    """A tab with what c06518d's site stored, and with a Python that never starts."""
    stored = released.state(host)
    with browser.new_context(storage_state=stored, service_workers="block") as window:
        window.set_default_timeout(PATIENCE)
        tab = browsers.tab(window)
        stalled = "self.loadPyodide = () => new Promise(() => {})"
        window.route(
            "**/pyodide.js",
            lambda route: route.fulfill(body=stalled, content_type="text/javascript"),
        )
        yield tab
    assert not tab.faults


@pytest.fixture(scope="module")
def started(browser, folder, students):
    """The one tab in which Python runs. Each test puts its own cells in it."""
    if not runtime.is_there():
        stop = pytest.fail if os.environ.get("OPTK_REQUIRE_BROWSER") else pytest.skip
        stop(runtime.MISSING)
    shutil.copytree(runtime.FOLDER, folder / "python")
    with browsers.window(browser) as window:
        window.set_default_timeout(PATIENCE)
        tab = browsers.tab(window)
        press(tab, students, "Run ps1 in your browser")
        wait_for_notebook(tab)
        yield tab
    assert not tab.faults


def put_code(page, *sources):
    blank = {"cell_type": "code", "metadata": {}, "outputs": []}
    page.evaluate(
        f"cells => {PANEL}.model.fromJSON({{...{PANEL}.model.toJSON(), cells}})",
        [{**blank, "source": source} for source in sources],
    )


def stored_text(page, path):
    get = "path => jupyterapp.serviceManager.contents.get(path, {content: true})"
    return json.dumps(page.evaluate(get, path)["content"])


def notice(page, words):
    return page.get_by_role("alert").filter(has_text=words)


def see(locator):
    expect(locator).to_be_visible(timeout=PATIENCE)


def file_list(page, address):
    """Open, in another tab, the page that lists the reader's files."""
    tab = page.context.new_page()
    tab.goto(f"{address}/lite/tree/index.html")
    return tab


def listed(page, name):
    return page.locator(".jp-DirListing-itemText").get_by_text(name, exact=True)


def downloaded(page, name):
    listed(page, name).click(button="right")
    with page.expect_download() as download:
        page.get_by_role("menuitem", name="Download", exact=True).click()
    return download.value.path().read_bytes()


def rename(page, name):
    choose(page, "File", "Rename…")
    page.get_by_role("dialog").get_by_role("textbox").fill(name)
    page.keyboard.press("Enter")


def build_again(book, site):
    shutil.rmtree(site / "lite")
    lite.add(book, site)


@pytest.fixture
def new_editions(book, site):
    """Publish the sets with other tasks, and put them back afterwards."""
    sets = {path: path.read_bytes() for path in site.glob("_downloads/*/ps[13].ipynb")}
    for path, old in sets.items():
        new = old.replace(b'"grade_id": "', b'"grade_id": "new-')
        path.write_bytes(new.replace(b"Problem set", b"Revised set"))
    build_again(book, site)
    yield
    for path, old in sets.items():
        path.write_bytes(old)
    build_again(book, site)


def test_the_app_holds_each_notebook_and_no_solution(site):
    listing = json.loads((site / "lite/api/contents/all.json").read_text())["content"]
    names = ["00-start", "one", *classroom.SETS]
    assert sorted(one["name"] for one in listing) == [f"{n}.ipynb" for n in names]
    for one in listing:
        nbformat.validate(nbformat.read(site / "lite" / "files" / one["path"], 4))
    assert not published_secrets(site)


def test_only_notebooks_have_a_button_and_a_plain_build_has_none(site):
    having = {
        p.stem for p in site.glob("chapters/*.html") if b"run-but" in p.read_bytes()
    }
    assert having == {"00-start", "one", "students"}
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    assert "_ext.lite" not in config["sphinx"]["local_extensions"]


def test_the_app_is_built_again_only_when_the_pins_change(tmp_path, monkeypatch):
    built = []
    monkeypatch.setattr(
        lite, "build_app", lambda app: built.append(app.mkdir(parents=True))
    )
    for pins, times in ("one", 1), ("one", 1), ("two", 2):
        (tmp_path / "requirements.txt").write_text(pins)
        lite.kept_app(tmp_path)
        assert len(built) == times


def test_nothing_loads_before_the_click_which_says_what_is_missing(page, site, address):
    urls = []
    page.on("request", lambda request: urls.append(request.url))
    page.goto(f"{address}/{CHAPTER}.html", wait_until="networkidle")
    assert urls and not [url for url in urls if re.search("html/lite/|pyodide", url)]
    button = page.get_by_role("link", name=RUN)
    said = page.locator(".run-in-browser [role=status]")

    page.route("**/pyodide.js", lambda route: route.abort())
    button.click()
    expect(said).to_contain_text("needs Python from 127.0.0.1", timeout=PATIENCE)
    page.context.set_offline(True)
    button.click()
    expect(said).to_contain_text("needs a connection to this site")
    page.goto((site / f"{CHAPTER}.html").as_uri())
    button.click()
    expect(said).to_contain_text("needs a web server")


def test_stored_work_opens_from_the_same_buttons(reader, address, students):
    press(reader, f"{address}/{CHAPTER}.html", RUN)
    assert "My note on the chapter." in text(reader)
    see(notice(reader, "a different edition"))
    write(reader, "One more.")
    reader.get_by_role("link", name="Back to the book").click()
    reader.wait_for_url(f"{address}/{CHAPTER}.html")

    press(reader, students, "Run ps2 in your browser")
    assert "# Course set 2" in text(reader)
    assert "My work on the course's set." in text(reader)
    assert "One more." in stored_text(reader, "00-start.ipynb")


def test_a_new_edition_is_offered_and_the_old_work_kept(new_editions, reader, students):
    press(reader, students, "Run ps1 in your browser")
    assert "My work on the site's set." in text(reader)
    assert "Revised set" not in text(reader)
    assert "Revised set" in stored_text(reader, "ps3.ipynb")  # never opened before
    with reader.expect_event("load"):
        reader.get_by_role("button", name="Open the book’s edition").click()
    wait_for_cells(reader)
    assert "Revised set" in text(reader) and "My work" not in text(reader)

    write(reader, "A false start.")
    expect(notice(reader, "a different edition")).to_have_count(0)
    with reader.expect_event("load"):
        choose(reader, "File", "Start Again from the Book’s Copy")
    wait_for_cells(reader)
    assert "A false start." not in text(reader)
    assert "A false start." in stored_text(reader, "ps1-earlier-2.ipynb")
    assert "My work on the site's set." in stored_text(reader, "ps1-earlier.ipynb")
    choose(reader, "File", "Back to the Book")
    see(reader.get_by_role("link", name="Open ps1-earlier.ipynb"))


def test_a_courses_copy_and_the_sites_set_never_meet(reader, site, address, students):
    press(reader, students, "Run ps1 in your browser")
    other = reader.context.new_page()
    other.goto(students)
    other.get_by_role("link", name="Upload a file").click()
    ours = next(site.glob("_downloads/*/ps1.ipynb")).read_bytes()
    for name in "ps1-upload.ipynb", "ps1-upload-2.ipynb":
        upload(other, {"ps1.ipynb": ours.replace(b"Problem set", b"Course set")})
        see(notice(other, f"Your upload is called {name}"))

    other.goto(students)
    own = other.locator(".own-notebooks a")
    expect(own).to_have_text(["Open ps1-upload-2.ipynb", "Open ps1-upload.ipynb"])
    own.last.click()
    wait_for_cells(other)
    write(other, "For the course.")
    write(reader, "For the book.")
    for tab in other, reader:
        wait_until_saved(tab)

    visited = other.evaluate("history.length")
    rename(other, "ps1.ipynb")
    other.wait_for_function(f"history.length > {visited}")  # the last step of a rename
    other.wait_for_url("**/notebooks/index.html?path=ps1-renamed.ipynb")
    other.reload()
    wait_for_cells(other)
    assert "# Course set 1" in text(other) and "For the course." in text(other)
    assert "the site's set. For the book." in stored_text(other, "ps1.ipynb")


def test_two_tabs_of_one_notebook_lose_nothing(reader, students):
    other = reader.context.new_page()
    for tab in reader, other:
        press(tab, students, "Run ps1 in your browser")
    save = f"{PANEL}.context.save()"
    write(other, "First.")
    other.evaluate(save)
    see(reader.locator("p", has_text="First."))  # a tab with no new work follows

    write(reader, "Here.")
    write(other, "There.")
    for tab in other, reader:
        wait_until_saved(tab)
    for tab in other, reader:
        see(notice(tab, "kept as ps1 (copy).ipynb"))
        expect(tab.get_by_role("dialog")).to_have_count(0)
    kept = [stored_text(reader, name) for name in ("ps1.ipynb", "ps1 (copy).ipynb")]
    found = sorted(re.search(r"First\. (\w+)", one)[1] for one in kept)
    assert found == ["Here", "There"]


def test_the_editor_shows_text_and_refuses_to_damage_the_rest(reader, address):
    files = file_list(reader, address)
    upload(files, FILES)
    see(listed(files, "no-ending"))
    reader.goto(f"{address}/lite/edit/index.html?path=utf-16.txt")
    see(reader.get_by_text("is not UTF-8, so it cannot be shown here"))

    reader.goto(f"{address}/lite/edit/index.html?path=marked.csv&factory=Editor")
    reader.locator(".cm-line", has_text="1.5").click()
    reader.keyboard.press("End")
    reader.keyboard.type("5")
    reader.keyboard.press("Control+s")
    wait_until_saved(reader)
    edited = FILES | {"marked.csv": FILES["marked.csv"].replace(b"1.5", b"1.55")}
    expected = edited | released.DATA
    assert {name: downloaded(files, name) for name in expected} == expected


def test_a_download_that_hangs_or_fails_is_reported(reader, students):
    reader.clock.install()
    press(reader, students, "Run ps4 in your browser")
    reader.wait_for_function(
        f"{PANEL}.sessionContext.session?.kernel?.connectionStatus == 'connected'"
    )
    reader.clock.fast_forward("01:00")
    see(notice(reader, "Python has not started yet"))

    write(reader, "Still here.")
    reader.context.route("**/pyodide.js", lambda route: route.abort())
    reader.get_by_role("button", name="Try again").click()
    see(notice(reader, "could not be downloaded"))
    assert "Still here." in text(reader)


def test_a_problem_set_is_done_downloaded_offline_and_graded(started, tmp_path):
    page = started
    load(page, "ps1.ipynb")
    answers = {cell.id: cell.source for cell in classroom.solved("ps1", "s7").cells}
    page.evaluate(
        f"""answers => {{
            for (const cell of {PANEL}.content.model.cells)
                if (cell.id in answers) cell.sharedModel.setSource(answers[cell.id]);
        }}""",
        answers,
    )
    assert not run_all(page)
    wait_until_saved(page)  # unasked
    assert "STUDENT_ID = 's7'" in stored_text(page, "ps1.ipynb")
    expect(notice(page, "Python")).to_have_count(0)

    page.evaluate(f"{PANEL}.content.scrollToItem(3)")
    page.locator(".cm-line", has_text="STUDENT_ID = '").click()
    page.keyboard.press("End")
    page.keyboard.type("  # at last")  # too late to have been saved unasked
    page.context.set_offline(True)
    with page.expect_download() as download:
        choose(page, "File", "Download")
    page.context.set_offline(False)
    assert download.value.suggested_filename == "ps1.ipynb"
    handed_in = tmp_path / "in" / "ps1-upload.ipynb"  # as a course's copy is called
    download.value.save_as(handed_in)
    assert b"# at last" in handed_in.read_bytes()
    grade(tmp_path / "in", tmp_path / "out")
    assert classroom.scores(tmp_path / "out", "s7", "ps1")["total"] == "20"
    assert not classroom.problems(tmp_path / "out")


def test_a_chapter_runs_with_its_explorer(started):
    load(started, "00-start.ipynb")
    assert not run_all(started)
    noise = started.locator(".widget-slider", has_text="noise sd")
    noise.get_by_role("slider").press("Home")
    readout = started.locator(".optk-readout:visible")
    expect(readout).to_contain_text("True sd 0.5", timeout=PATIENCE)


def test_a_link_in_a_caption_leads_to_the_book(started, address):
    caption = "See [two](two.md#end) and [one](one.ipynb)."
    put_code(started, f"from IPython.display import Markdown\nMarkdown({caption!r})")
    assert not run_all(started)
    for words, page in ("two", "two.html#end"), ("one", "one.html"):
        with started.context.expect_page() as opened:
            started.get_by_role("link", name=words, exact=True).click()
        opened.value.wait_for_url(f"{address}/chapters/{page}")
        opened.value.close()


def test_a_file_keeps_its_bytes_to_and_from_python(started, address):
    uploads = FILES | {"chunked.csv": FILES["cp1252.csv"] * 100_000}  # over 1 MiB
    files = file_list(started, address)
    upload(files, uploads)
    see(files.get_by_role("listitem", name="chunked.csv Size: 1.2 MB"))
    put_code(
        started,
        f"""from pathlib import Path
for name, data in {FILES}.items():
    assert Path(name).read_bytes() == data, name
    Path("new-" + name).write_bytes(b"replaced")
    Path("new-" + name).write_bytes(data)
    assert Path("new-" + name).read_bytes() == data, name
assert Path("chunked.csv").read_bytes() == {FILES["cp1252.csv"]} * 100_000""",
    )
    assert not run_all(started)
    files.evaluate("jupyterapp.commands.execute('filebrowser:refresh')")
    assert {name: downloaded(files, f"new-{name}") for name in FILES} == FILES
    files.close()


def test_stop_offers_a_restart_and_a_missing_package_is_reported(started):
    """This comes last, since it leaves the shared Python without its packages."""
    put_code(started, "print('looping', flush=True)\nwhile True: pass")
    choose(started, "Run", "Run All Cells")
    see(started.locator(".jp-OutputArea").get_by_text("looping"))
    started.locator("[data-command='notebook:interrupt-kernel']").click()
    see(notice(started, "only restarting Python can stop"))

    large = re.compile("/python/(numpy|scipy|matplotlib|pandas)-\\d")
    started.context.route(large, lambda route: route.abort())
    started.get_by_role("button", name="Restart Python").click()
    expect(notice(started, "could not be downloaded")).to_be_visible(
        timeout=3 * PATIENCE
    )
    put_code(started, "answer = 42")
    assert not run_all(started)
