"""One tab for a module's tests: a new window for each costs more than most of them."""

import contextlib

from tests import browsers

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 390, "height": 700}


@contextlib.contextmanager
def shared(browser):
    with browsers.window(browser) as window:
        page = browsers.tab(window)
        page.on("pageerror", lambda error: page.faults.append(error))
        page.on("response", lambda x: x.status < 400 or page.faults.append(x.url))
        yield page


@contextlib.contextmanager
def lent(page):
    """Lend the tab as new, and fail on any error in a script or a request."""

    def failed(request):
        if request.failure != "net::ERR_ABORTED":  # cancelled, as by following a link
            page.faults.append(f"{request.failure}: {request.url}")

    page.goto("about:blank")
    page.set_viewport_size(DESKTOP)
    page.emulate_media(media="null", color_scheme="light")
    page.faults.clear()
    page.on("requestfailed", failed)
    yield page
    page.remove_listener("requestfailed", failed)
    assert not page.faults, page.faults


def visit(page, url):
    page.goto(url)
    page.evaluate("window.MathJax?.startup?.promise.then(() => true)")
