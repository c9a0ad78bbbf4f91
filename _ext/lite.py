"""Put a "Run in your browser" button on each chapter and problem set.

_config.yml does not list this extension. tools/build.py adds it, together with the
JupyterLite that the buttons open, so a plain build has neither.
"""

import json
from html import escape
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote

from sphinx.application import Sphinx

from _ext import addresses, problem_sets

FOLDER = "lite"
MARKER = "<!-- run-student-copies -->"
OWN_MARKER = "<!-- own-notebooks -->"


def buttons(labels: dict[str, str], top: str, pyodide: str, note: str) -> str:
    """Return a row with a button for each notebook, for web/lite/buttons.js."""
    links = "".join(
        f'<a class="run-button" href="{top}?path={quote(name)}">{escape(label)}</a>'
        for name, label in labels.items()
    )
    return (
        f'<div class="run-in-browser" data-pyodide="{escape(pyodide)}">'
        f'{links}{note}<p role="status"></p></div>'
    )


def own_notebooks(app: str, books: list[str]) -> str:
    """Return a link to the reader's files, and a list for web/lite/stored.js to fill.

    It leaves out `books`, the notebooks that have buttons already.
    """
    return (
        f'<span class="own-notebooks" data-app="{app}" '
        f'data-books="{escape(json.dumps(books))}"></span>'
        f'<a href="{app}tree/index.html">Upload a file, or see all your files</a>'
    )


def add_buttons(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    root, body = Path(app.srcdir), context.get("body", "")
    top = context["pathto"](f"{FOLDER}/notebooks/index.html", 1)
    pyodide = addresses.read(root).pyodide
    if context.get("page_source_suffix") == ".ipynb":
        labels = {f"{PurePosixPath(page).name}.ipynb": "Run in your browser"}
        about = f"{context['pathto']('chapters/students')}#in-your-browser"
        note = f'<span>Your edits <a href="{about}">stay in this browser</a>.</span>'
        row = buttons(labels, top, pyodide, note)
        context["body"] = body.replace("</h1>", f"</h1>{row}", 1)
    elif MARKER in body:
        copies = problem_sets.student_copies(root)
        labels = {path.name: f"Run {path.stem} in your browser" for path in copies}
        books = [*labels, *(path.name for path in root.glob("chapters/*.ipynb"))]
        own = own_notebooks(context["pathto"](f"{FOLDER}/", 1), sorted(books))
        body = body.replace(MARKER, buttons(labels, top, pyodide, ""))
        context["body"] = body.replace(OWN_MARKER, buttons({}, top, pyodide, own))
        app.add_js_file("lite/stored.js")
    else:
        return
    app.add_css_file("lite/buttons.css")
    app.add_js_file("lite/buttons.js")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("html-page-context", add_buttons)
    return {"parallel_read_safe": True}
