"""Run chapters and store their outputs in the form that the tests expect."""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from _ext import addresses, install_cell  # which also builds matplotlib's font cache
from _ext.quiet_kernels import KERNEL_SETTINGS
from _ext.task_cells import fold_checks
from tools import byline

ROOT = Path(__file__).parent.parent
CHAPTERS = ROOT / "chapters"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
# These two forms of an explorer are large, and useless without a kernel or trust.
UNSTORED = ("application/vnd.jupyter.widget-view+json", "text/html")


def fold(cell: nbformat.NotebookNode) -> None:
    """Reset a cell's metadata so that JupyterLab folds what the site folds."""
    tags = cell.metadata.get("tags", [])
    cell.metadata = {"tags": tags} if tags else {}
    if "hide-input" in tags or "remove-cell" in tags:
        cell.metadata["jupyter"] = {"source_hidden": True}
    if cell.cell_type == "markdown" and cell.source.startswith("#### Solution"):
        cell.metadata["jp-MarkdownHeadingCollapsed"] = True


def refresh(path: Path) -> None:
    """Run one notebook. If a cell fails, the file is left as it was."""
    notebook = nbformat.read(path, as_version=4)
    install_cell.add(notebook, addresses.read(ROOT).library)
    fold_checks(notebook.cells)
    NotebookClient(
        notebook,
        kernel_name="python3",
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute(env=os.environ | KERNEL_SETTINGS)
    notebook.metadata = {
        "kernelspec": KERNEL,
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    for cell in notebook.cells:
        fold(cell)
        for output in cell.get("outputs", []):
            for kind in UNSTORED:
                output.get("data", {}).pop(kind, None)
        if cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if out.get("data") != {}]
    if byline.is_chapter(path):
        byline.add(notebook.cells)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    named = [Path(name) for name in sys.argv[1:]]
    for chapter in named or sorted(CHAPTERS.glob("*.ipynb")):
        print(chapter.name, flush=True)
        refresh(chapter)
