"""Drive JupyterLite as a reader does.

``python -m tests.lite [NAME ...]`` runs the built site's chapters there, one at a time,
and reports on each. It is too slow for CI. To save time the chapters share a Python,
whose names are cleared between them, until one fails.
"""

import argparse
import re
import sys
import time

from playwright.sync_api import Error, sync_playwright

from _ext import addresses, lite
from tests import browsers, runtime
from tools import build

PANEL = "window.jupyterapp?.shell.currentWidget"
START = 180  # seconds for Python to start on a busy machine


def choose(page, menu, item):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(".lm-Menu-itemLabel").get_by_text(item, exact=True).click()


def wait_for_notebook(page):
    page.wait_for_function(
        f"{PANEL}?.sessionContext?.session?.kernel", timeout=START * 1000
    )


def press(page, url, button):
    """Open a notebook from its button, without waiting for Python."""
    page.goto(url)
    page.get_by_role("link", name=button).click()
    wait_for_cells(page)


def wait_for_cells(page):
    page.wait_for_function(f"{PANEL}?.context?.isReady", timeout=START * 1000)


def cells(page):
    return page.evaluate(f"{PANEL}.content.model.toJSON().cells")


def text(page):
    return "\n".join("".join(cell["source"]) for cell in cells(page))


def write(page, words):
    """Add to the second cell, as typing does, but leaving the focus where it is."""
    page.evaluate(
        f"""words => {{
            const cell = {PANEL}.content.model.cells.get(1).sharedModel;
            cell.setSource(`${{cell.getSource()}} ${{words}}`);
        }}""",
        words,
    )


def wait_until_saved(page):
    page.wait_for_function(f"!{PANEL}.context.model.dirty")


def upload(page, files):
    """Press Upload on the page that lists the files. `files` maps names to bytes."""
    with page.expect_file_chooser(timeout=START * 1000) as chooser:
        page.get_by_text("Upload", exact=True).click(timeout=START * 1000)
    chooser.value.set_files(
        [{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()]
    )


def run_all(page, seconds=START):
    """Choose Run All, wait until it ends, and return what went wrong."""
    choose(page, "Run", "Run All Cells")
    page.wait_for_function(
        f"""() => {{
            const code = [...{PANEL}.content.model.cells].filter(c => c.type == "code");
            const failed = c => c.outputs.length &&
                c.outputs.get(c.outputs.length - 1).type == "error";
            return code.some(failed) || code.at(-1).executionCount;
        }}""",
        timeout=seconds * 1000,
        polling=500,
    )
    return [
        f"cell {place}: " + re.sub(r"\x1b\[[\d;]*m", "", "\n".join(said))
        for place, cell in enumerate(cells(page))
        for output in cell.get("outputs", [])
        if (said := output.get("traceback") or stderr(output))
    ]


def stderr(output):
    """List the lines written to stderr, apart from the progress bars of slow cells."""
    said = "".join(output["text"]) if output.get("name") == "stderr" else ""
    said = said.replace("\x1b[A", "")  # with which one bar climbs back to another
    return [line for line in said.splitlines() if line.strip() and "%|" not in line]


def load(page, name):
    """Put another notebook's cells in the open one, and clear Python's names."""
    page.evaluate(
        f"""async name => {{
            const panel = {PANEL}, kernel = panel.sessionContext.session.kernel;
            await kernel.requestExecute({{code: "%reset -f"}}).done;
            const notebook = await (await fetch(`../files/${{name}}`)).json();
            panel.content.model.fromJSON(notebook);
        }}""",
        name,
    )


def run_each(browser, site, names, seconds):
    """Yield each notebook's name, with its faults."""
    page = None
    for name in names:
        try:
            if page:
                load(page, name)
            else:
                page = browsers.tab(browsers.window(browser))
                browsers.answer_for_pyodide(page, addresses.read(build.ROOT).pyodide)
                page.goto(f"{site}/{lite.FOLDER}/notebooks/index.html?path={name}")
                wait_for_notebook(page)
            faults = run_all(page, seconds) + page.faults
        except Error as error:
            faults = [error.message]
        yield name, faults
        if faults:
            page = page.context.close()


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.lite", description=__doc__)
    parser.add_argument("names", nargs="*", help="how chapters' names start, as in 05")
    parser.add_argument("--seconds", type=int, default=600, help="limit for a chapter")
    options = parser.parse_args()
    built = sorted((build.SITE / lite.FOLDER / "files").glob("[0-9]*.ipynb"))
    if not built:
        sys.exit("There is no site. Run python tasks.py book first.")
    for name in options.names:
        if not any(path.name.startswith(name) for path in built):
            parser.error(f"no chapter's name starts with {name}")
    if not runtime.is_there():
        sys.exit(runtime.MISSING)
    program = browsers.find() or sys.exit(browsers.MISSING)
    failed = []
    with browsers.serving(build.SITE) as site, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        starts, before = tuple(options.names) or "", time.monotonic()
        names = [path.name for path in built if path.name.startswith(starts)]
        for name, faults in run_each(browser, site, names, options.seconds):
            verdict = "\n".join(["FAILED", *faults]) if faults else "ran"
            print(f"{name:38}{time.monotonic() - before:4.0f} s  {verdict}", flush=True)
            failed += [name] if faults else []
            before = time.monotonic()
    if failed:
        sys.exit(f"These chapters failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
