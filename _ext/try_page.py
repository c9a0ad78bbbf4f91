"""Put the form into "Try your own data", and pack the Python that its worker runs."""

import zipfile
from importlib.metadata import files
from pathlib import Path
from textwrap import indent
from typing import Any
from urllib.parse import urlsplit

from jinja2 import Template
from sphinx.application import Sphinx
from sphinx.config import Config

from _ext import addresses
from _ext.downloads import has_library

PAGE = "chapters/try"
MARKER = "<!-- try-form -->"
ARCHIVE = "_static/try/python.zip"
MEGABYTES = 5
ELSEWHERE = """\
The form is on the book's website, and not in this copy. With `optk` installed,
`optk.estimate(y, x)` gives the same answer."""


def has_form(app: Sphinx) -> bool:
    """The form needs a browser, and the wheel that only the repository can build."""
    return app.builder.format == "html" and has_library(Path(app.srcdir))


def add_form(app: Sphinx, name: str, source: list[str]) -> None:
    if name != PAGE:
        return
    text = ELSEWHERE
    if has_form(app):
        root = Path(app.srcdir)
        pyodide = addresses.read(root).pyodide
        template = (root / "web/try/form.html").read_text(encoding="utf-8")
        form = Template(template, autoescape=True).render(
            pyodide=pyodide,
            host=urlsplit(pyodide).netloc,
            wheel=addresses.WHEEL,
            archive=ARCHIVE,
            megabytes=MEGABYTES,
        )
        text = f"```{{raw}} html\n{indent(form, ' ')}\n```"
    source[0] = source[0].replace(MARKER, text)


def publish(app: Sphinx, config: Config) -> None:
    """Copy web/ into the site's _static, apart from what is packed or rendered."""
    if has_library(Path(app.srcdir)):
        config.html_static_path = [*config.html_static_path, "web"]
    config.exclude_patterns = [
        *config.exclude_patterns,
        "try/own_data",
        "try/form.html",
    ]


def add_assets(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if page == PAGE and has_form(app):
        app.add_css_file("try/try.css")
        for name in "python", "try/plots", "try/view", "try/page":
            app.add_js_file(f"{name}.js")


def pack(app: Sphinx, error: Exception | None) -> None:
    """Zip the table reader with tqdm, which optk imports."""
    if error or PAGE not in app.env.found_docs or not has_form(app):
        return
    with zipfile.ZipFile(app.outdir / ARCHIVE, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(Path(app.srcdir, "web/try/own_data").glob("*.py")):
            archive.writestr(f"own_data/{path.name}", path.read_bytes())
        for file in files("tqdm") or []:
            if file.suffix == ".py" or file.name.startswith(("LICEN", "METADATA")):
                archive.writestr(file.as_posix(), file.read_binary())


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", publish)
    app.connect("source-read", add_form)
    app.connect("html-page-context", add_assets)
    app.connect("build-finished", pack)
    return {"parallel_read_safe": True}
