"""A chapter in real JupyterLab, started as a reader would start it."""

import contextlib
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import nbformat
import pytest
from playwright.sync_api import expect

from tests import browsers

ROOT = Path(__file__).parents[2]


@contextlib.contextmanager
def lab(folder, home):
    """Serve mine.ipynb. JupyterLab trusts only what was saved under the same `home`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    token, address = secrets.token_hex(), f"http://127.0.0.1:{port}"
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    private = {
        f"JUPYTER{name}_DIR": str(folder / f".{home}{name}")
        for name in ("_CONFIG", "_DATA", "LAB_WORKSPACES")
    }
    server = subprocess.Popen(
        [
            sys.executable,
            ROOT / "tasks.py",
            "lab",
            f"--ServerApp.root_dir={folder}",
            *options,
        ],
        env=os.environ | private | {"JUPYTER_TOKEN": token},
    )
    ask = build_opener(ProxyHandler({})).open
    for _ in range(120):
        try:
            ask(f"{address}/api").close()
            break
        except OSError:
            time.sleep(0.5)
    try:
        yield f"{address}/lab/tree/mine.ipynb?token={token}&reset"
    finally:
        ask(Request(f"{address}/api/shutdown?token={token}", method="POST")).close()
        server.wait(60)


def open_notebook(page, url):
    # Lab draws only what is in view.
    page.set_viewport_size({"width": 1200, "height": 14000})
    page.set_default_timeout(90_000)
    page.goto(url)
    page.get_by_text("| Idle").wait_for()


def choose(page, menu, command):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(f".lm-Menu-item[data-command='{command}']").click()


def test_a_chapter_reads_cleanly_and_its_slider_is_live(page, tmp_path):
    chapter = ROOT / "chapters" / "01-noise-without-a-fit.ipynb"
    shutil.copy(chapter, tmp_path / "mine.ipynb")
    solutions = chapter.read_text(encoding="utf-8").count("#### Solution")
    folds = page.locator(".jp-collapseHeadingButton.jp-mod-collapsed")
    with lab(tmp_path, "home") as url:
        open_notebook(page, url)
        expect(folds).to_have_count(solutions, timeout=60_000)
        formula = page.locator(".jp-MarkdownOutput mjx-container").first
        expect(formula).to_be_visible(timeout=30_000)
        assert page.locator("mjx-merror").count() == 0

        choose(page, "Run", "runmenu:run-all")
        readout = page.locator(".jupyter-widgets .optk-readout").first
        before = readout.inner_text()
        page.locator(".noUi-handle").first.press("ArrowRight")
        expect(readout).not_to_have_text(before, timeout=30_000)
        expect(page.locator("[data-widget]").first).to_be_hidden()
        expect(folds).to_have_count(solutions)


@pytest.fixture(scope="module")
def saved(browser, tmp_path_factory):
    """A folder with a chapter that was run and saved under the home named "home"."""
    mine = tmp_path_factory.mktemp("saved") / "mine.ipynb"
    shutil.copy(ROOT / "chapters" / "00-start.ipynb", mine)
    with lab(mine.parent, "home") as url, browsers.window(browser) as window:
        open_notebook(page := browsers.tab(window), url)
        choose(page, "Run", "runmenu:run-all")
        page.locator(".jupyter-widgets .optk-readout").first.wait_for()
        expect(page.locator(".jp-InputPrompt", has_text="*")).to_have_count(0)
        choose(page, "File", "docmanager:save")
        page.get_by_text("Saving completed").wait_for()
    assert not page.faults
    assert "widget-view" in str(nbformat.read(mine, 4).cells)
    return mine.parent


@pytest.mark.parametrize("home", ["home", "elsewhere"], ids=["trusted", "untrusted"])
def test_an_explorer_outlives_its_kernel(page, saved, home):
    with lab(saved, home) as url:
        open_notebook(page, url)
        if home == "home":
            page.get_by_text("model not found").first.wait_for(state="attached")
        picture = page.locator(".optk-explorer :is(img, .optk-panels)").first
        expect(picture).to_be_visible(timeout=30_000)
        assert picture.bounding_box()["height"] > 150
        text = page.locator(".jp-Notebook").inner_text()
        assert "model not found" not in text and '"frames"' not in text
