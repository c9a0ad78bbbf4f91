"""The command ``python -m optk book DIR``, which writes out the book's sources."""

import argparse
import shutil
import sys
from pathlib import Path

_PARTS = ("_config.yml", "_toc.yml", "LICENSE", "_ext", "_static", "chapters")


def _sources() -> dict[Path, Path]:
    """Map each file's place in the book to the installed copy."""
    package = Path(__file__).parent
    root = package / "_book" if (package / "_book").is_dir() else package.parent
    paths = (
        path for part in _PARTS for path in [root / part, *(root / part).rglob("*")]
    )
    return {
        path.relative_to(root): path
        for path in sorted(paths)
        if path.is_file()
        and path.parent.name not in ("__pycache__", ".ipynb_checkpoints")
    }


def _write_book(folder: Path) -> None:
    sources = _sources()
    taken = [
        name
        for name in sources
        if (folder / name).exists() or (folder / name).is_symlink()
    ]
    if taken:
        sys.exit(
            f"{folder / taken[0]} already exists, so nothing was written. "
            "Choose a new or empty folder."
        )
    for name, source in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / name)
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
