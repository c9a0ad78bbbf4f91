"""Add JupyterLite to the built site, with every chapter and problem set in it.

The app is built once and kept. Each build copies it, and writes only its settings
and its notebooks. See docs/browser.md.
"""

import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from _ext import addresses, lite
from tools.execute import fingerprint

EXTENSIONS = (
    "@jupyterlite/pyodide-kernel-extension",
    "@jupyter-widgets/jupyterlab-manager",
)
FROM_PYODIDE = ("numpy", "scipy", "matplotlib", "pandas")
FROM_SITE = ("comm", "ipywidgets", "tqdm")
# Each kernel first runs this, so that no notebook needs a cell for the browser.
STARTUP = """\
import logging, tqdm
tqdm.tqdm.monitor_interval = 0  # its monitor is a thread, and Pyodide has none
logging.getLogger("matplotlib.font_manager").addFilter(
    lambda record: "building the font cache" not in record.getMessage()
)
del logging, tqdm
"""
SITE_PACKAGES = "/lib/python3.12/site-packages"  # Pyodide's
# The kernel resolves a wheel's address against its own script, which is in
# lite/extensions/@jupyterlite/pyodide-kernel-extension/static.
KERNEL_TO_SITE = "../../../../.."
# JupyterLite loads an extension from lite/extensions/NAME. Ours is in web/lite/app.
OURS = {"name": "optk", "load": "../../../_static/lite/app/entry.js", "extension": "."}
FILE_MENU = [
    {"command": "docmanager:download", "rank": 4},
    {"command": "optk:start-again", "rank": 4},
    {"command": "optk:back", "rank": 4},
]
SETTINGS = {
    "@jupyterlab/docmanager-extension:plugin": {
        "autosaveInterval": 5,
        "lastModifiedCheckMargin": 10**15,  # never ask: tabs.js keeps both versions
    },
    "@jupyterlab/mainmenu-extension:plugin": {
        "menus": [{"id": "jp-mainmenu-file", "items": FILE_MENU}]
    },
}
KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
NOTE = """\
> **To run this in your browser**, choose *Run ▸ Run All Cells*. Python is slow to \
start the first time. Your changes are saved in this browser only, and are lost if its \
site data are cleared or a private window is closed. *File ▸ Download* gives you a \
copy to keep or hand in."""


def repack(name: str, folder: Path) -> None:
    """Make a wheel of an installed, pure-Python package, so at its pinned version."""
    package = metadata.distribution(name)
    wheel = folder / f"{name}-{package.version}-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in package.files or ():
            if {"..", "__pycache__", "tests", "RECORD"}.isdisjoint(file.parts):
                archive.writestr(file.as_posix(), file.read_binary())


def pack_startup(folder: Path) -> None:
    """Put STARTUP in a wheel, which is how a file gets into a kernel as it starts."""
    with zipfile.ZipFile(folder / "startup-1-py3-none-any.whl", "w") as archive:
        archive.writestr("startup.py", STARTUP)
        about = "Metadata-Version: 2.1\nName: startup\nVersion: 1\n"
        archive.writestr("startup-1.dist-info/METADATA", about)


def build_app(folder: Path) -> None:
    """Build JupyterLite's notebook interface, with no notebooks and no network."""
    shared = Path(sys.prefix, "share", "jupyter", "labextensions")
    options = {
        "apps": ["notebooks", "tree", "edit", "consoles"],
        "output_dir": str(folder),
        "no_sourcemaps": True,
        "ignore_sys_prefix": True,  # nbgrader's extension is there too
        "federated_extensions": [str(shared / name) for name in EXTENSIONS],
    }
    with tempfile.TemporaryDirectory() as scratch:
        config = Path(scratch, "jupyter_lite_config.json")
        config.write_text(json.dumps({"LiteBuildConfig": options}), encoding="utf-8")
        result = subprocess.run(
            [sys.executable, "-m", "jupyterlite_core", "build"],
            cwd=scratch,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
    if result.returncode:
        sys.exit(f"{result.stdout}{result.stderr}JupyterLite could not be built.")
    (folder / "wheels").mkdir()
    for name in FROM_SITE:
        repack(name, folder / "wheels")
    pack_startup(folder / "wheels")


def kept_app(root: Path) -> Path:
    """Return the app's folder, building it unless it stands."""
    packages = "jupyterlite-core", "jupyterlite-pyodide-kernel", *FROM_SITE
    recipe = Path(__file__).read_text(encoding="utf-8")
    folder = root / "_build" / "lite"
    stamp = folder / fingerprint(root, [], recipe, *map(metadata.version, packages))
    if not stamp.exists():
        print("Building JupyterLite", flush=True)
        shutil.rmtree(folder, ignore_errors=True)
        build_app(folder / "app")
        stamp.touch()
    return folder / "app"


def configure(app: Path, pyodide: str) -> None:
    """Add our extension, and have each kernel start with optk in it."""
    wheels = [f"{app.name}/wheels/{one.name}" for one in (app / "wheels").iterdir()]
    served = [f"{KERNEL_TO_SITE}/{name}" for name in (*sorted(wheels), addresses.WHEEL)]
    path = app / "jupyter-lite.json"
    whole = json.loads(path.read_text(encoding="utf-8"))
    config = whole["jupyter-config-data"]
    config["appUrl"] = "./tree"
    config["exposeAppInBrowser"] = True  # for tests/lite.py
    config["settingsOverrides"] = SETTINGS
    config["fileTypes"] = {}  # or an upload of a listed type is decoded as UTF-8
    config["federated_extensions"].append(OURS)
    config["disabledExtensions"] = ["@jupyterlite/services-extension:default-drive"]
    config["book"] = {
        "notebooks": sorted(one.name for one in app.glob("files/*")),
        "pages": sorted(one.name for one in app.parent.glob("chapters/*.html")),
        "packages": [*FROM_PYODIDE, *FROM_SITE, "optk"],
    }
    plugins = config.setdefault("litePluginSettings", {})
    plugins.setdefault(f"{EXTENSIONS[0]}:kernel", {}).update(
        pyodideUrl=f"{pyodide}/pyodide.js",
        loadPyodideOptions={
            "packages": [*FROM_PYODIDE, *served],
            "env": {"PYTHONSTARTUP": f"{SITE_PACKAGES}/startup.py"},
        },
    )
    path.write_text(json.dumps(whole, indent=1), encoding="utf-8")


def for_browser(download: Path) -> str:
    """Return a notebook that the site offers, with our note and without outputs."""
    notebook = json.loads(download.read_text(encoding="utf-8"))
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
    sources = json.dumps([cell["source"] for cell in notebook["cells"]])
    notebook["metadata"]["optk_edition"] = hashlib.sha256(sources.encode()).hexdigest()
    note = {"cell_type": "markdown", "id": "in-browser", "metadata": {}, "source": NOTE}
    notebook["cells"].insert(0, note)
    notebook["metadata"]["kernelspec"] = KERNEL
    return json.dumps(notebook, indent=1)


def entry(path: Path, kind: str, name: str) -> dict[str, Any]:
    """Describe a file or a folder as Jupyter's contents API does."""
    time = datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat()
    return {
        "name": name,
        "path": name,
        "type": kind,
        "created": time,
        "last_modified": time,
        "size": path.stat().st_size,
        "writable": True,
        **dict.fromkeys(("content", "format", "mimetype")),
    }


def write_notebooks(app: Path, downloads: list[Path]) -> None:
    folder = app / "files"
    folder.mkdir(exist_ok=True)
    listing = entry(folder, "directory", "") | {"format": "json", "content": []}
    for download in downloads:
        path = folder / download.name
        path.write_text(for_browser(download), encoding="utf-8")
        listing["content"].append(entry(path, "notebook", path.name))
    index = app / "api" / "contents" / "all.json"
    index.parent.mkdir(parents=True, exist_ok=True)
    index.write_text(json.dumps(listing), encoding="utf-8")


def add(root: Path, site: Path) -> None:
    """Put the app in a site that Sphinx has just written.

    Its notebooks are made from the site's downloads, so it holds nothing more.
    """
    app = site / lite.FOLDER
    shutil.copytree(kept_app(root), app)
    names = [path.name for path in sorted(root.glob("chapters/*.ipynb"))]
    chapters = filter(Path.exists, (site / "_sources" / "chapters" / n for n in names))
    write_notebooks(app, [*chapters, *sorted(site.glob("_downloads/*/*.ipynb"))])
    configure(app, addresses.read(root).pyodide)
