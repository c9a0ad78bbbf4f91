"""Time the grading of a made-up class: unconfined, confined, and a second time."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
RUNS = {
    "unconfined": ["--no-sandbox", "--out", "unconfined"],
    "confined": [],
    "unchanged": [],
}


def make_class(name: str, size: int, folder: Path) -> None:
    """Hand in the model answers under `size` ids."""
    path = ROOT / "assignments" / "source" / name / f"{name}.ipynb"
    notebook = json.loads(path.read_bytes())
    (id_cell,) = (c for c in notebook["cells"] if c["id"].endswith("student-id"))
    folder.mkdir()
    for i in range(size):
        id_cell["source"] = f"STUDENT_ID = 's{i}'"
        (folder / f"s{i}_{name}.ipynb").write_text(json.dumps(notebook))


def measure(folder: Path, options: list[str]) -> tuple[float, float]:
    """Return the CPU and wall seconds of one run, kernels included.

    The system does not add up the time of a fork server's children for us, so the
    processes are polled. That misses at most 50 ms of each.
    """
    command = [sys.executable, "-m", "tools.course", "grade", folder.name, *options]
    settings = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
    used: dict[psutil.Process, float] = {}
    start = time.perf_counter()
    run = psutil.Popen(
        command, cwd=folder.parent, env=settings, stdout=subprocess.DEVNULL
    )
    while run.poll() is None:
        try:
            for process in run, *run.children(recursive=True):
                used[process] = sum(process.cpu_times()[:2])
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.05)
    if run.returncode:
        sys.exit("Grading failed; the reason is above.")
    return sum(used.values()), time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=40)
    parser.add_argument("--set", default="ps1")
    options = parser.parse_args()
    print(
        f"Seconds a submission: {options.size} of {options.set}, {os.cpu_count()} cores"
    )
    cpu = {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "class")
        make_class(options.set, options.size, folder)
        for run, extra in RUNS.items():
            cpu[run], wall = (each / options.size for each in measure(folder, extra))
            print(f"{run}: CPU {cpu[run]:.2f}, wall {wall:.2f}")
    added, ratio = (
        cpu["confined"] - cpu["unconfined"],
        cpu["confined"] / cpu["unconfined"],
    )
    print(f"The sandbox adds {added:.2f} s of CPU, a ratio of {ratio:.2f}.")


if __name__ == "__main__":
    main()
