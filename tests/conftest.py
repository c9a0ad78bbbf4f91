import contextlib
import os
from urllib.parse import urlsplit

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

from _ext.addresses import PYODIDE
from tests import browsers, runtime

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None)
settings.load_profile("seeded")


def stop(reason):
    (pytest.fail if os.environ.get("OPTK_REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="module")
def serve():
    """Give a function that serves a folder on loopback, and returns its address."""
    with contextlib.ExitStack() as servers:
        yield lambda folder: servers.enter_context(browsers.serving(folder))


@pytest.fixture(scope="module")
def browser():
    """One for each module, since no other event loop can run beside Playwright's."""
    program = browsers.find() or stop(browsers.MISSING)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def window(browser):
    """A window, held open by a blank tab: it costs three times as much as a tab."""
    with browsers.window(browser) as context:
        context.new_page()
        yield context


@pytest.fixture
def page(window):
    """A tab that fails its test on any outside request, and leaves nothing stored."""
    tab, visited = browsers.tab(window), []
    tab.on("framenavigated", lambda frame: visited.append(urlsplit(frame.url)))
    yield tab
    blank, *opened = window.pages
    for each in opened:
        each.close()
    session = window.new_cdp_session(blank)
    for origin in {f"{url.scheme}://{url.netloc}" for url in visited}:
        everything = {"origin": origin, "storageTypes": "all"}
        session.send("Storage.clearDataForOrigin", everything)
    session.detach()
    window.unroute_all(behavior="ignoreErrors")
    window.set_offline(False)
    assert not tab.faults


@pytest.fixture
def python_page(page):
    """The same tab, whose requests for Pyodide are answered from this machine."""
    if not runtime.is_there():
        stop(runtime.MISSING)
    browsers.answer_for_pyodide(page, PYODIDE)
    return page
