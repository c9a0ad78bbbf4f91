import contextlib
import os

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


@pytest.fixture
def page(browser):
    """A tab that fails its test on any outside request, which it also blocks.

    Each has a window of its own: closing a tab alone can hang while it is loading.
    """
    with browsers.window(browser) as window:
        yield (tab := browsers.tab(window))
    assert not tab.faults


@pytest.fixture
def python_page(page):
    """The same tab, whose requests for Pyodide are answered from this machine."""
    if not runtime.is_there():
        stop(runtime.MISSING)
    browsers.answer_for_pyodide(page, PYODIDE)
    return page
