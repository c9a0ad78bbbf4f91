"""Build the book from scratch, with warnings as errors."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def build(builder: str, *options: str) -> None:
    """Run Jupyter Book. No page, figure or output survives from an earlier build."""
    for stale in (builder, ".doctrees", "jupyter_execute"):
        shutil.rmtree(ROOT / "_build" / stale, ignore_errors=True)
    command = [
        "jupyter-book",
        "build",
        ".",
        "-W",
        "-n",
        "--keep-going",
        "--builder",
        builder,
    ]
    subprocess.run([*command, *options], cwd=ROOT, check=True)


if __name__ == "__main__":
    try:
        build(*sys.argv[1:])
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)
