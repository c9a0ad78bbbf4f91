"""A browser that is kept on this machine, for the fixtures and for tests/lite.py."""

import contextlib
import functools
import http.server
import os
import re
import shutil
import threading

from tests import runtime

PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
MISSING = "no browser: put chromium on PATH, or set OPTK_BROWSER to its location"


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        """Keep no log: the tests watch the browser's requests."""

    def handle(self):
        with contextlib.suppress(ConnectionError):  # a tab was closed while it loaded
            super().handle()


@contextlib.contextmanager
def serving(folder):
    """Serve a folder on loopback, and give its address."""
    handler = functools.partial(QuietHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def find():
    on_path = next(filter(None, map(shutil.which, PROGRAMS)), None)
    return os.environ.get("OPTK_BROWSER") or on_path


def window(browser):
    return browser.new_context(viewport={"width": 1280, "height": 900}, has_touch=True)


def tab(context):
    """Open a tab that blocks any outside request, and lists it in `faults`."""

    def refuse(route):
        page.faults.append(f"outside request: {route.request.url}")
        route.abort()

    context.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), refuse)
    page = context.new_page()
    page.faults = []
    return page


def answer_for_pyodide(page, address):
    """Answer a tab's requests for Pyodide from this machine; `fetched` lists them."""

    def answer(route):
        path = runtime.FOLDER / route.request.url.rpartition("/")[2]
        page.fetched.append(path.name)
        if path.is_file():
            route.fulfill(path=path, headers={"Access-Control-Allow-Origin": "*"})
        else:
            page.faults.append(f"not among Pyodide's files here: {path.name}")
            route.abort()

    page.fetched = []
    page.context.route(f"{address}/*", answer)
