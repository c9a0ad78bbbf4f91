"""Make browser-storage.json.gz: what a reader's browser holds after using a release.

The file here was made from the site of c06518d, whose format is that of d14cbbe:

    python -m tests.release.make_browser_storage CHECKOUT/_build/html

The reader works in a chapter and in the site's ps1. They upload a course's ps2 over
the site's, as that release made them, and work in it. They upload DATA too.
"""

import gzip
import json
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from _ext import addresses
from tests import browsers, lite

FILE = Path(__file__).with_name("browser-storage.json.gz")
PLACE = "book/_build/html"  # the storage is named after the site's path on its host
DATA = {
    "old.csv": "U (µV)\r\n1.5\r\n".encode(),
    "old.dat": "U (µV)\n1.5\n".encode("utf-16"),
    "old.json": b'{"gain":2}',
}


def state(host):
    """Return the storage as Playwright restores it, for a site at `host`/PLACE."""
    databases = json.loads(gzip.decompress(FILE.read_bytes()))
    return {"origins": [{"origin": host, "localStorage": [], "indexedDB": databases}]}


def use(page, site, address):
    def work(url, button, words):
        lite.press(page, f"{address}/chapters/{url}.html", button)
        page.wait_for_function(f"{lite.PANEL}.model.metadata.language_info.version")
        lite.write(page, words)
        lite.wait_until_saved(page)

    work("00-start", "Run in your browser", "My note on the chapter.")
    work("students", "Run ps1", "My work on the site's set.")
    page.goto(f"{address}/lite/tree/index.html")
    ps2 = next(site.glob("_downloads/*/ps2.ipynb")).read_bytes()
    lite.upload(page, {**DATA, "ps2.ipynb": ps2.replace(b"Problem set", b"Course set")})
    page.get_by_role("button", name="Overwrite").click()
    page.wait_for_timeout(2000)
    work("students", "Run ps2", "My work on the course's set.")


def main(site):
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        Path(folder, PLACE).parent.mkdir(parents=True)
        Path(folder, PLACE).symlink_to(site)
        browser = playwright.chromium.launch(executable_path=browsers.find())
        page = browsers.tab(browsers.window(browser))
        page.set_default_timeout(lite.START * 1000)
        browsers.answer_for_pyodide(page, addresses.PYODIDE)
        with browsers.serving(folder) as host:
            use(page, site, f"{host}/{PLACE}")
            (origin,) = page.context.storage_state(indexed_db=True)["origins"]
    FILE.write_bytes(gzip.compress(json.dumps(origin["indexedDB"]).encode(), mtime=0))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
