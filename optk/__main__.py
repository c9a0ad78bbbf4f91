"""The command ``python -m optk book DIR``, which writes out the book's sources."""

import argparse
import os
import shutil
import sys
from pathlib import Path

_PARTS = ("_config.yml", "_toc.yml", "LICENSE", "_ext", "_static", "chapters")
_LITTER = ("__pycache__", ".ipynb_checkpoints")


def _write_book(folder: Path) -> None:
    package = Path(__file__).parent
    root = package / "_book" if (package / "_book").is_dir() else package.parent
    names = sorted(
        path.relative_to(root)
        for part in _PARTS
        for path in [root / part, *(root / part).rglob("*")]
        if path.is_file() and path.parent.name not in _LITTER
    )
    for name in names:
        if os.path.lexists(folder / name):
            sys.exit(
                f"{folder / name} already exists, so nothing was written. "
                "Choose a new or empty folder."
            )
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(root / name, folder / name)
    print(
        f"Wrote the book to {folder}. With optk's 'book' extra installed:\n"
        f'  run it:    jupyter lab "{folder / "chapters"}"\n'
        f'  build it:  jupyter-book build "{folder}"'
    )


def _main() -> None:
    parser = argparse.ArgumentParser(prog="python -m optk")
    commands = parser.add_subparsers(dest="command", required=True)
    book = commands.add_parser("book", help="write out the chapters and configuration")
    book.add_argument(
        "folder", metavar="DIR", type=Path, help="nothing here is overwritten"
    )
    folder = parser.parse_args().folder
    try:
        _write_book(folder)
    except OSError as error:
        sys.exit(f"Cannot write to {folder}: {error.strerror}. Choose another folder.")


if __name__ == "__main__":
    _main()
