"""Put the form into "Try your own data", and pack the Python that its worker runs."""

from importlib.metadata import files
from pathlib import Path
from textwrap import indent
from typing import Any
from urllib.parse import urlsplit

from jinja2 import Template
from sphinx.application import Sphinx
from sphinx.config import Config

from _ext import addresses, web

PAGE = "chapters/try"
MARKER = "<!-- try-form -->"
ARCHIVE = "_static/try/python.zip"
WORKBOOKS = "_static/try/workbooks.zip"
MEGABYTES = 5
ELSEWHERE = """\
The form is on the book's website, and not in this copy. With `optk` installed,
`optk.estimate(y, x)` gives the same answer."""


def add_form(app: Sphinx, name: str, source: list[str]) -> None:
    if name != PAGE:
        return
    text = ELSEWHERE
    if web.runs_python(app):
        pyodide = web.pyodide(app)
        template = Path(app.srcdir, "web/try/form.html").read_text(encoding="utf-8")
        form = Template(template, autoescape=True).render(
            pyodide=pyodide,
            host=urlsplit(pyodide).netloc,
            wheel=addresses.WHEEL,
            archives=" ".join(f"../{path}" for path in (*web.LIBRARY, ARCHIVE)),
            workbooks=WORKBOOKS,
            megabytes=MEGABYTES,
        )
        text = f"```{{raw}} html\n{indent(form, ' ')}\n```"
    source[0] = source[0].replace(MARKER, text)


def exclude(app: Sphinx, config: Config) -> None:
    """Keep out of the site's _static what is packed or rendered."""
    config.exclude_patterns = [
        *config.exclude_patterns,
        "try/own_data",
        "try/form.html",
    ]


def add_assets(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if page == PAGE and web.runs_python(app):
        app.add_css_file("try/try.css")
        for name in "python", "try/plots", "try/view", "try/page":
            app.add_js_file(f"{name}.js")


def pack(app: Sphinx, error: Exception | None) -> None:
    """Zip the page's Python, and apart from it what only a workbook needs."""
    if error or PAGE not in app.env.found_docs or not web.runs_python(app):
        return
    paths = sorted(Path(app.srcdir, "web/try/own_data").glob("*.py"))
    ours = {f"own_data/{path.name}": path.read_bytes() for path in paths}
    web.pack(app.outdir / ARCHIVE, ours | installed("charset-normalizer"))
    web.pack(app.outdir / WORKBOOKS, installed("openpyxl") | installed("et-xmlfile"))


def installed(package: str) -> dict[str, bytes]:
    """Return an installed package's pure Python, and its licence."""
    return {
        file.as_posix(): file.read_binary()
        for file in files(package) or []
        if file.suffix == ".py" or file.name.startswith(("LICEN", "METADATA"))
    }


def setup(app: Sphinx) -> dict[str, Any]:
    app.setup_extension("_ext.web")
    app.connect("config-inited", exclude)
    app.connect("source-read", add_form)
    app.connect("html-page-context", add_assets)
    app.connect("build-finished", pack)
    return {"parallel_read_safe": True}
