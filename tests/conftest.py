import contextlib
import functools
import http.server
import os
import re
import shutil
import threading

import pytest
from hypothesis import settings
from playwright.sync_api import Error, sync_playwright

from _ext.addresses import PYODIDE
from tests import runtime

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None)
settings.load_profile("seeded")

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
SCREEN = {"width": 1280, "height": 900}


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        """Keep no log: the tests watch the browser's requests."""

    def handle(self):
        with contextlib.suppress(ConnectionError):  # a tab was closed while it loaded
            super().handle()


@pytest.fixture(scope="module")
def serve():
    """Give a function that serves a folder on loopback, and returns its address."""

    def start(folder):
        handler = functools.partial(QuietHandler, directory=folder)
        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
        threading.Thread(target=servers.enter_context(server).serve_forever).start()
        servers.callback(server.shutdown)
        return f"http://127.0.0.1:{server.server_port}"

    with contextlib.ExitStack() as servers:
        yield start


@pytest.fixture(scope="module")
def browser():
    """One for each module, since no other event loop can run beside Playwright's."""
    found = os.environ.get("OPTK_BROWSER") or next(
        filter(None, map(shutil.which, BROWSERS)), None
    )
    if not found:
        stop = pytest.fail if os.environ.get("OPTK_REQUIRE_BROWSER") else pytest.skip
        stop("no browser: put chromium on PATH, or set OPTK_BROWSER to its location")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture(scope="module")
def window(browser):
    """A window, held open by a blank tab: it costs three times as much as a tab."""
    with browser.new_context(viewport=SCREEN, has_touch=True) as context:
        context.new_page()
        yield context


@pytest.fixture
def page(window):
    """A tab that fails its test on any outside request, which it also blocks."""
    faults = []

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    window.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), refuse)
    tab = window.new_page()
    tab.faults = faults
    yield tab
    with contextlib.suppress(Error):  # a blank or half-loaded page has no storage
        tab.evaluate("localStorage.clear()")
    for opened in window.pages[1:]:
        opened.close()
    window.unroute_all(behavior="ignoreErrors")
    window.set_offline(False)
    window.clear_cookies()
    assert not faults


@pytest.fixture
def python_page(page):
    """The same tab, whose requests for Pyodide are answered from this machine."""
    if not runtime.is_there():
        stop = pytest.fail if os.environ.get("OPTK_REQUIRE_BROWSER") else pytest.skip
        stop(runtime.MISSING)

    def answer(route):
        path = runtime.FOLDER / route.request.url.rpartition("/")[2]
        page.fetched.append(path.name)
        if path.is_file():
            route.fulfill(path=path, headers={"Access-Control-Allow-Origin": "*"})
        else:
            page.faults.append(f"not among Pyodide's files here: {path.name}")
            route.abort()

    page.fetched = []
    page.context.route(f"{PYODIDE}/*", answer)
    return page
