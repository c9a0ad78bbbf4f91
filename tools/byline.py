"""The line under a chapter's title: its part of the paper, and its reading time.

``python -m tools.byline`` brings the line up to date in every chapter, or in the files
that are named, and runs none of them.
"""

import math
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from _ext.task_cells import is_stub

CHAPTERS = Path(__file__).parent.parent / "chapters"
BEYOND = "Goes beyond the paper."
OPENING = re.compile(
    r"(?P<title># .+)\n*"
    r"(?:\*(?P<part>[^*\n]+?)(?: About \d+ minutes to read\.)?\*(?:\n\n+|\n?\Z))?"
)
FOLDED = {"hide-input", "remove-input"}
UNSEEN = {"hide-cell", "remove-cell"}
# What is folded, and a task's prompt.
UNCOUNTED = re.compile(r"(?s:<details>.*?</details>)|^> \*\*Your turn.*(\n>.*)*", re.M)
WORDS_A_MINUTE = 120
PAUSE = 0.5  # minutes, for each figure and each displayed equation
TASK = 2  # minutes to read and answer a task, in place of its words
STEP = 5  # minutes; the time is rounded up to a multiple of this


def is_chapter(path: Path) -> bool:
    """Tell a chapter or an appendix from the first page and the reference pages."""
    return bool(re.fullmatch(r"(?!00)\d\d-.+\.ipynb|conclusion\.md", path.name))


def chapters() -> list[Path]:
    return sorted(filter(is_chapter, CHAPTERS.iterdir()))


def read_cells(cells: list[NotebookNode]) -> Iterator[NotebookNode]:
    """Yield the cells that a reader meets, apart from the exercises."""
    section = ""
    for cell in cells:
        if cell.cell_type == "markdown":
            for text in re.split(r"^(?=## )", cell.source, flags=re.M):
                if text.startswith("## "):
                    section = text.splitlines()[0]
                if section != "## Exercises":
                    yield new_markdown_cell(UNCOUNTED.sub("", text))
        elif section != "## Exercises" and UNSEEN.isdisjoint(tags(cell)):
            yield cell


def tags(cell: NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


def exact_minutes(cells: list[NotebookNode]) -> float:
    """Work out the time for the prose, unfolded code, stored outputs and tasks."""
    texts, figures, tasks = [], 0, 0
    for cell in read_cells(cells):
        if is_stub(cell):
            tasks += 1
            continue
        if FOLDED.isdisjoint(tags(cell)):
            texts.append(cell.source)
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            texts.append(output.get("text") or data.get("text/markdown", ""))
            figures += "image/png" in data
    text = "\n".join(texts)
    words = sum(any(map(str.isalnum, word)) for word in text.split())
    pauses = figures + text.count("$$") // 2
    return words / WORDS_A_MINUTE + PAUSE * pauses + TASK * tasks


def minutes(cells: list[NotebookNode]) -> int:
    return STEP * max(1, math.ceil(exact_minutes(cells) / STEP))


def add(cells: list[NotebookNode]) -> None:
    """Put the line under the title. Its first sentence is the author's, and is kept."""
    opening = OPENING.match(cells[0].source) if cells else None
    if not opening or cells[0].cell_type != "markdown":
        raise ValueError("A chapter must open with its title, as in '# Title'.")
    rest = cells[0].source[opening.end() :]
    time = minutes([new_markdown_cell(rest), *cells[1:]])
    line = f"*{opening['part'] or BEYOND} About {time} minutes to read.*"
    cells[0].source = "\n\n".join(filter(None, [opening["title"], line, rest]))


def updated(path: Path) -> str:
    """Return a chapter's text with its line up to date."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        add([page := new_markdown_cell(text)])
        return str(page.source)
    notebook = nbformat.reads(text, 4)
    before = [cell.source for cell in notebook.cells]
    add(notebook.cells)
    if notebook.cells[0].source == before[0]:
        return text
    return f"{nbformat.writes(notebook)}\n"


def main(paths: list[Path]) -> None:
    for path in paths:
        try:
            text = updated(path)
        except (OSError, ValueError) as error:
            sys.exit(f"{path}: {error}")
        if text != path.read_text(encoding="utf-8"):
            path.write_text(text, encoding="utf-8", newline="\n")
            print(f"Updated {path.name}")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or chapters())
