"""A chapter and a problem set in JupyterLite, from their buttons on a small site."""

import json
import os
import shutil
from base64 import b64encode

import nbformat
import pytest
import yaml
from playwright.sync_api import expect

from _ext import downloads
from tests import classroom, runtime, sample_book
from tests.leaks import published_secrets
from tests.lite import PANEL, cells, choose, run_all, wait_for_notebook
from tools import lite
from tools.course import release
from tools.course.grade import grade

ROOT = sample_book.ROOT
CHAPTER = "chapters/00-start"
RUN = "Run in your browser"
PATIENCE = 60_000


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
    release.hand_out(book / "_build" / "student-copies")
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
    return f"{host}/book/_build/html"


@pytest.fixture(scope="module")
def own_pyodide(folder):
    if not runtime.is_there():
        stop = pytest.fail if os.environ.get("OPTK_REQUIRE_BROWSER") else pytest.skip
        stop(runtime.MISSING)
    shutil.copytree(runtime.FOLDER, folder / "python")


def press(page, url, button):
    page.goto(url)
    page.get_by_role("link", name=button).click()
    wait_for_notebook(page)


def build_again(book, site):
    shutil.rmtree(site / "lite")
    lite.add(book, site)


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
    assert urls and not [url for url in urls if "/lite/" in url or "pyodide" in url]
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


def test_a_chapter_runs_with_its_explorer(own_pyodide, page, address):
    press(page, f"{address}/{CHAPTER}.html", RUN)
    assert not run_all(page)
    slider = page.locator(".widget-slider", has_text="noise sd").get_by_role("slider")
    slider.press("Home")
    readout = page.locator(".optk-readout:visible")
    expect(readout).to_contain_text("True sd 0.5", timeout=PATIENCE)


def test_an_upload_keeps_its_bytes_as_the_students_page_says(
    own_pyodide, page, address
):
    press(page, f"{address}/{CHAPTER}.html", RUN)
    files = {
        f"{encoding}.{ending}": "U (µV)\n1.5\n".encode(encoding)
        for encoding in ("utf-8", "utf-16", "cp1252")
        for ending in ("csv", "dat")
    }
    page.evaluate(  # as the Upload button saves them
        """async files => {
            for (const [name, content] of Object.entries(files))
                await jupyterapp.serviceManager.contents.save(
                    name, {name, content, type: "file", format: "base64"});
        }""",
        {name: b64encode(data).decode() for name, data in files.items()},
    )
    page.evaluate(
        f"""code => {{
            for (const cell of {PANEL}.content.model.cells)
                if (cell.type == "code") cell.sharedModel.setSource(code);
        }}""",
        f"print(*(n for n, b in {files}.items() if open(n, 'rb').read() != b))",
    )
    assert not run_all(page)
    output, *_ = (output for cell in cells(page) for output in cell.get("outputs", []))
    altered = "".join(output["text"]).split()
    assert altered == ["utf-16.csv", "cp1252.csv"]


def test_a_problem_set_is_done_kept_through_a_new_build_and_graded(
    own_pyodide, page, book, site, address, tmp_path
):
    students = f"{address}/chapters/students.html"
    press(page, students, "Run ps1 in your browser")
    answers = {cell.id: cell.source for cell in classroom.solved("ps1", "s7").cells}
    page.evaluate(
        f"""answers => {{
            for (const cell of {PANEL}.content.model.cells)
                if (cell.id in answers) cell.sharedModel.setSource(answers[cell.id]);
        }}""",
        answers,
    )
    assert not run_all(page)
    page.wait_for_function(f"!{PANEL}.context.model.dirty")  # saved, unasked
    done = [cell["source"] for cell in cells(page)]

    for path in site.glob("_downloads/*/ps[12].ipynb"):
        path.write_bytes(path.read_bytes().replace(b"Problem set", b"Revised set"))
    build_again(book, site)
    press(page, students, "Run ps2 in your browser")
    assert "Revised set" in str(cells(page))
    press(page, students, "Run ps1 in your browser")
    assert [cell["source"] for cell in cells(page)] == done

    page.locator(".cm-line", has_text="STUDENT_ID = '").click()
    page.keyboard.press("End")
    page.keyboard.type("  # at last")  # too late to have been saved unasked
    with page.expect_download() as download:
        choose(page, "File", "Download")
    download.value.save_as(tmp_path / "in" / download.value.suggested_filename)
    assert b"# at last" in (tmp_path / "in" / "ps1.ipynb").read_bytes()
    grade(tmp_path / "in", tmp_path / "out")
    assert classroom.scores(tmp_path / "out", "s7", "ps1")["total"] == "20"
    assert not classroom.problems(tmp_path / "out")
