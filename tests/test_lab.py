"""A chapter in real JupyterLab, started as a reader would start it."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parent.parent


@pytest.fixture
def lab(browser, tmp_path):
    """Serve a lone copy of one chapter, as if it had been downloaded."""
    shutil.copy(
        ROOT / "chapters" / "01-noise-without-a-fit.ipynb", tmp_path / "mine.ipynb"
    )
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    token, address = secrets.token_hex(), f"http://127.0.0.1:{port}"
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    private = {
        f"JUPYTER{name}_DIR": str(tmp_path / f".{name}")
        for name in ("_CONFIG", "_DATA", "LAB_WORKSPACES")
    }
    server = subprocess.Popen(
        [
            sys.executable,
            ROOT / "tasks.py",
            "lab",
            f"--ServerApp.root_dir={tmp_path}",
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
    yield f"{address}/lab/tree/mine.ipynb?token={token}"
    ask(Request(f"{address}/api/shutdown?token={token}", method="POST")).close()
    server.wait(60)


def test_a_chapter_reads_cleanly_and_its_slider_is_live(page, lab):
    # Lab draws only what is in view.
    page.set_viewport_size({"width": 1200, "height": 14000})
    page.set_default_timeout(90_000)
    page.goto(lab)
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("heading", name="Exercise 3").wait_for()
    solution = page.locator("p", has_text="Each step is")
    expect(solution).to_be_hidden()
    expect(
        page.locator(".jp-MarkdownOutput blockquote mjx-container").first
    ).to_be_visible(timeout=30_000)
    assert page.locator("mjx-merror").count() == 0

    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu-item[data-command='runmenu:run-all']").click()
    readout = page.locator(".jupyter-widgets .optk-readout")
    before = readout.inner_text()
    page.locator(".noUi-handle").press("ArrowRight")
    expect(readout).not_to_have_text(before, timeout=30_000)
    expect(solution).to_be_hidden()
