"""Offer the student copies for download, where the build has made them."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

MARKER = "<!-- student-copies -->"
ELSEWHERE = "Your instructor will give you the notebooks."


def student_copies(root: Path) -> list[Path]:
    return sorted(root.glob("_build/student-copies/*/*.ipynb"))


def add_links(app: Sphinx, name: str, source: list[str]) -> None:
    if MARKER not in source[0]:
        return
    root = Path(app.srcdir)
    links = [
        f"{{download}}`{path.name} </{path.relative_to(root).as_posix()}>`"
        for path in student_copies(root)
    ]
    online = links and app.builder.format == "html"
    text = f"Download them here: {', '.join(links)}." if online else ELSEWHERE
    source[0] = source[0].replace(MARKER, text)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", add_links)
    return {"parallel_read_safe": True}
