"""Run notebooks side by side, each in a process that can be ended."""

import contextlib
import json
import multiprocessing
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Generator, Iterable
from itertools import islice
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import psutil
from nbformat import NotebookNode
from nbformat.v4 import writes
from traitlets.config import Config

from tools.course import files, sandbox
from tools.course.execute import Job, execute

STUCK = "it ran too long and could not be stopped: an endless loop?"
CELLS_ALLOWED = 8  # a whole notebook may take as long as this many stuck cells
GRACE = 20  # seconds for a kernel to start


class _Run:
    """A job in a process of its own, which leaves its outcome in a folder.

    Only the kernel is confined, and it can reach only `scratch` within that folder.
    """

    def __init__(self, job: Job, timeout: int, confined: bool) -> None:
        # Importing nbgrader takes longer than grading, so where we can, do it once.
        method = "forkserver" if os.name == "posix" else "spawn"
        context: Any = multiprocessing.get_context(method)
        context.set_forkserver_preload([__name__])
        self.job, self.folder = job, Path(tempfile.mkdtemp(prefix="optk-"))
        python = [sys.executable]
        if confined:
            sandbox.compile_usual_modules()
            python = sandbox.command(self.folder / "scratch")
        kernel = {
            "argv": [*python, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
            "interrupt_mode": "message" if confined else "signal",
        }
        spec = self.folder / "kernels" / "python3" / "kernel.json"
        files.replace(spec, json.dumps(kernel).encode())
        self.process = context.Process(target=_work, args=(job, timeout, self.folder))
        self.process.start()
        self.deadline = time.monotonic() + CELLS_ALLOWED * timeout + GRACE

    def outcome(self) -> NotebookNode | str:
        if (self.folder / "result").exists():
            return files.read_notebook(self.folder / "result")
        path = self.folder / "error"
        error = path.read_text(encoding="utf-8") if path.exists() else "no message"
        if self.process.is_alive() or error.startswith("CellTimeoutError"):
            return STUCK
        if error.startswith("DeadKernelError"):
            return "the kernel died; the code crashed or ended it, or used all memory"
        return f"nbgrader failed with {error.splitlines()[0][:200]}"

    def end(self) -> None:
        """End the process, and the kernel that it started."""
        if self.process.is_alive():
            with contextlib.suppress(psutil.NoSuchProcess):
                parent = psutil.Process(self.process.pid)
                for process in *parent.children(recursive=True), parent:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        process.kill()
        self.process.join()
        shutil.rmtree(self.folder, ignore_errors=True)


def run_all(
    jobs: Iterable[Job], timeout: int, at_once: int | None, confined: bool
) -> Generator[tuple[Job, NotebookNode | str], None, None]:
    """Yield each job as it ends, with the notebook that ran or the cause of failure."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    waiting, at_once = iter(jobs), at_once or cores or 1
    running: list[_Run] = []
    try:
        while True:
            for job in islice(waiting, at_once - len(running)):
                running.append(_Run(job, timeout, confined))
            if not running:
                return
            patience = min(each.deadline for each in running) - time.monotonic()
            wait([each.process.sentinel for each in running], max(patience, 0))
            for each in running.copy():
                if not each.process.is_alive() or time.monotonic() > each.deadline:
                    outcome = each.outcome()
                    each.end()
                    running.remove(each)
                    yield each.job, outcome
    finally:
        for each in running:
            each.end()


def _work(job: Job, timeout: int, folder: Path) -> None:
    (work := folder / "scratch" / "work").mkdir(parents=True)
    os.chdir(work)
    config = Config()
    config.Execute.kernel_name = "python3"
    config.KernelManager.connection_file = str(work.with_name("kernel.json"))
    if sys.platform != "win32":
        os.setpgrp()  # Ctrl-C must not look like a fault of the student's
        # Sockets in files need no network. A relative path cannot be too long for one.
        config.KernelManager.update(transport="ipc", ip="../socket")
    for variable, first in [
        ("PATH", Path(sys.executable).parent),
        ("PYTHONPATH", sandbox.KERNEL),
        ("JUPYTER_PATH", folder),
    ]:
        rest = filter(None, [os.environ.get(variable)])
        os.environ[variable] = os.pathsep.join([str(first), *rest])
    os.environ.update(NBGRADER_EXECUTION="autograde", OPENBLAS_NUM_THREADS="1")
    with open(os.devnull, "wb") as file:
        for stream in 1, 2:
            os.dup2(file.fileno(), stream)
    try:
        result = execute(job, timeout, config)
    except Exception as error:
        files.replace(folder / "error", f"{type(error).__name__}: {error}".encode())
    else:
        files.replace(folder / "result", writes(result).encode(errors="replace"))
