"""What the pages that run Python share: web/, and the places that Python comes from."""

import zipfile
from collections.abc import Mapping
from importlib.metadata import files
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from _ext import addresses
from _ext.downloads import has_library

TQDM = "_static/tqdm.zip"
#: The archives that let a worker import optk, from the top of the site.
LIBRARY = addresses.WHEEL, TQDM


def runs_python(app: Sphinx) -> bool:
    """That needs a browser, and the wheel that only the repository can build."""
    return app.builder.format == "html" and has_library(Path(app.srcdir))


def pyodide(app: Sphinx) -> str:
    """Return the address of the folder from which a browser gets Python."""
    return addresses.read(Path(app.srcdir)).pyodide


def pack(path: Path, contents: Mapping[str, bytes]) -> None:
    """Write an archive for the worker to install."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in contents.items():
            archive.writestr(name, data)


def publish(app: Sphinx, config: Config) -> None:
    """Copy web/ into the site's _static, less what is in `exclude_patterns`."""
    if has_library(Path(app.srcdir)):
        config.html_static_path = [*config.html_static_path, "web"]


def pack_tqdm(app: Sphinx, error: Exception | None) -> None:
    if not error and runs_python(app):
        contents = {
            file.as_posix(): file.read_binary()
            for file in files("tqdm") or []
            if file.suffix == ".py" or file.name.startswith(("LICEN", "METADATA"))
        }
        pack(app.outdir / TQDM, contents)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", publish)
    app.connect("build-finished", pack_tqdm)
    return {"parallel_read_safe": True}
