"""Run chapters side by side, and keep their outputs for as long as they hold.

jupyter-cache files a notebook under a hash of its code. Everything else that an output
depends on is hashed into the name of the cache's folder.
"""

import hashlib
import os
import shutil
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from importlib import import_module, metadata
from pathlib import Path
from typing import IO, Any

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn, JupyterCacheAbstract
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from _ext.quiet_kernels import KERNEL_SETTINGS

# Someone may install another version of these over the pinned one.
LIBRARIES = ("numpy", "scipy", "matplotlib", "pandas", "ipywidgets", "ipykernel")


class ChapterError(Exception):
    """A chapter raised an exception or wrote to stderr."""


def files(path: Path) -> list[Path]:
    """List a file, or the files in a folder, less those that tools leave behind."""
    if path.is_file():
        return [path]
    return sorted(
        found
        for found in path.rglob("*")
        if found.is_file()
        and not any(
            part.startswith((".", "__pycache__"))
            for part in found.relative_to(path).parts
        )
    )


def fingerprint(root: Path, paths: list[Path], *more: str) -> str:
    """Hash the names and contents of some files, the pins, and any other facts."""
    digest = hashlib.sha256(repr(more).encode())
    for path in *paths, root / "requirements.txt":
        digest.update(os.fsencode(path.relative_to(root)))
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def surroundings(root: Path) -> str:
    """Hash all that a chapter's outputs depend on, apart from its own code."""
    beside = [p for p in files(root / "chapters") if p.suffix not in (".ipynb", ".md")]
    runner = Path(__file__).read_text(encoding="utf-8")
    versions = sys.version, *map(metadata.version, LIBRARIES)
    return fingerprint(root, [*files(root / "optk"), *beside], runner, *versions)


def cores() -> int:
    """Count the cores that this process may use, up to 8 for memory's sake."""
    allowed = getattr(os, "sched_getaffinity", None)
    return min(8, len(allowed(0)) if allowed else os.cpu_count() or 1)


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def is_kept(cache: JupyterCacheAbstract, notebook: NotebookNode) -> bool:
    """Say whether the cache holds this notebook's code, with the same tags.

    jupyter-cache ignores tags when it matches, and then hands back the old ones.
    """
    try:
        kept = cache.get_cache_bundle(cache.match_cache_notebook(notebook).pk).nb
    except (KeyError, ValueError):  # absent, or half written
        return False
    return [cell.metadata for cell in kept.cells] == [
        cell.metadata for cell in code_cells(notebook)
    ]


def run_one(
    path: Path, root: Path, timeout: int, log: IO[str], stop: threading.Event
) -> tuple[NotebookNode, float]:
    """Run a notebook on the optk in ``root``; return it and the seconds it took."""

    def unless_stopped(**cell: Any) -> None:
        if stop.is_set():
            raise CancelledError

    start = time.perf_counter()
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        timeout=timeout,
        record_timing=False,
        resources={"metadata": {"path": path.parent}},
        on_cell_start=unless_stopped,
    )
    # The book's matrices are small, and extra threads only get in each other's way.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": str(root)}
    try:
        client.execute(env=environment | KERNEL_SETTINGS, stdout=log, stderr=log)
    except (CellExecutionError, RuntimeError, TimeoutError) as error:
        raise ChapterError(str(error)) from None
    for cell in code_cells(notebook):
        said = "".join(out.text for out in cell.outputs if out.get("name") == "stderr")
        if said and "remove-stderr" not in cell.metadata.get("tags", []):
            raise ChapterError(f"This cell wrote to stderr:\n{cell.source}\n\n{said}")
    return notebook, time.perf_counter() - start


def run_chapters(
    root: Path, chapters: Sequence[Path], timeout: int = 300, keep: Path | None = None
) -> Path:
    """Run those chapters whose outputs are not kept, and return the cache's folder."""
    folder = (keep or root / "_build" / "outputs") / surroundings(root)
    for other in set(folder.parent.glob("*")) - {folder}:
        shutil.rmtree(other, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    cache = get_cache(folder)
    waiting = [
        path
        for path in chapters
        if not is_kept(cache, nbformat.read(path, as_version=4))
    ]
    kept = len(chapters) - len(waiting)
    print(f"Chapters: {kept} unchanged, {len(waiting)} to run", flush=True)
    if not waiting:
        return folder
    # On first use matplotlib lists the fonts, and says so on stderr if that is slow.
    # Let it do that here, where it is no chapter's fault.
    import_module("matplotlib.font_manager")

    failed = []
    stop = threading.Event()
    pool = ThreadPoolExecutor(cores())
    with (folder.parent.parent / "kernels.log").open("w", encoding="utf-8") as log:
        try:
            jobs = {
                pool.submit(run_one, path, root, timeout, log, stop): path
                for path in waiting
            }
            for count, job in enumerate(as_completed(jobs), start=1):
                path = jobs[job]
                label = f"{count:4}/{len(jobs)}  {path.stem:32}"
                try:
                    notebook, seconds = job.result()
                except ChapterError as error:
                    failed.append(path.name)
                    print(f"{label} FAILED\n{error}", flush=True)
                    continue
                bundle = CacheBundleIn(
                    notebook, str(path), data={"execution_seconds": seconds}
                )
                cache.cache_notebook_bundle(
                    bundle, check_validity=False, overwrite=True
                )
                print(f"{label} {seconds:3.0f} s", flush=True)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
            if surroundings(root) != folder.name:
                shutil.rmtree(folder, ignore_errors=True)
    if failed:
        sys.exit(f"These chapters failed: {', '.join(sorted(failed))}")
    if surroundings(root) != folder.name:
        sys.exit("optk or the pins changed while the chapters ran. Build again.")
    return folder
