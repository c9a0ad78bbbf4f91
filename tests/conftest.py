import os
import re
import shutil

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None)
settings.load_profile("seeded")

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    found = os.environ.get("OPTK_BROWSER") or next(
        filter(None, map(shutil.which, BROWSERS)), None
    )
    if not found:
        stop = pytest.fail if os.environ.get("OPTK_REQUIRE_BROWSER") else pytest.skip
        stop("no browser: put chromium on PATH, or set OPTK_BROWSER to its location")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture
def page(browser):
    """A tab that fails its test on any outside request, which it also blocks."""
    faults = []

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    context = browser.new_context(
        viewport={"width": 1280, "height": 900}, has_touch=True
    )
    context.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), refuse)
    tab = context.new_page()
    tab.faults = faults
    yield tab
    context.close()
    assert not faults
