"""Write, in place of a marker, the command that installs optk from this edition."""

import json
from pathlib import Path

from sphinx.application import Sphinx

from _ext import addresses
from _ext.downloads import has_library

MARKER = "<!-- install-line -->"


def instructions(root: Path, online: bool) -> str:
    if not has_library(root):
        return ""
    if library := addresses.read(root).library:
        return f'Install it with pip:\n\n```sh\npip install "optk @ {library}"\n```'
    if not online:
        return ""
    wheel = f'<a href="../{addresses.WHEEL}" download>its wheel</a>'
    command = f"```sh\npip install {addresses.WHEEL}\n```"
    return f"Download {wheel}, and in the same folder run:\n\n{command}"


def fill(app: Sphinx, name: str, source: list[str]) -> None:
    if MARKER in source[0]:
        text = instructions(Path(app.srcdir), app.builder.format == "html")
        if str(app.env.doc2path(name)).endswith(".ipynb"):
            text = json.dumps(text)[1:-1]
        source[0] = source[0].replace(MARKER, text)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", fill)
    return {"parallel_read_safe": True}
