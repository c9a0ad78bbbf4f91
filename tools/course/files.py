"""Write files whole or not at all, and never lose what a person typed into one."""

import hashlib
import json
from itertools import count
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import reads

from tools.course import CourseError

LEDGER = ".written.json"


def read_notebook(path: Path) -> NotebookNode:
    """Read a notebook of our own, without the cost of validating it."""
    notebook: NotebookNode = reads(path.read_text(encoding="utf-8"))
    return notebook


def read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes())) if path.exists() else {}
    except ValueError:
        raise CourseError(f"{path} is damaged. Restore it from a backup.") from None


def replace(path: Path, content: bytes) -> None:
    """Write a file so that an interruption leaves either the old one or the new."""
    if path.exists() and path.read_bytes() == content:
        return
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    except PermissionError:
        raise CourseError(
            f"Cannot write {path}. Close it in any program that has it open, and run "
            "the command again."
        ) from None


def write(root: Path, name: str, content: bytes) -> None:
    """Write root/name. A file there that we did not write is first set aside."""
    path, known = root / name, read_json(root / LEDGER)
    ours = known.get(name), digest(content)
    if path.exists() and digest(path.read_bytes()) not in ours:
        spares = (path.with_stem(f"{path.stem}.edited-{i}") for i in count(1))
        kept = next(spare for spare in spares if not spare.exists())
        replace(kept, path.read_bytes())
        print(f"{path} had been edited; your version is now {kept.name}.")
    replace(path, content)
    if known.get(name) != digest(content):
        known[name] = digest(content)
        replace(root / LEDGER, json.dumps(known, indent=1).encode())


def withdraw(root: Path, name: str) -> None:
    """Delete root/name, if it is still as we wrote it."""
    path, known = root / name, read_json(root / LEDGER)
    if path.exists() and digest(path.read_bytes()) == known.get(name):
        path.unlink()


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
