"""The code that a reader sees stands by itself, and shows its result."""

import ast
import symtable
from pathlib import Path

import nbformat
import pytest

from _ext.task_cells import tasks

CHAPTERS = sorted((Path(__file__).parents[2] / "chapters").glob("*.ipynb"))
FOLDED = {"hide-input", "remove-input", "hide-cell", "remove-cell"}


def code_cells(path):
    """Yield each code cell with its place, and whether the reader sees its code."""
    for i, cell in enumerate(nbformat.read(path, 4).cells):
        if cell.cell_type == "code":
            yield i, cell, FOLDED.isdisjoint(cell.metadata.get("tags", []))


def names(statement):
    """Return the global names that a statement reads, assigns and imports."""
    top = symtable.symtable(ast.unparse(statement), "cell", "exec")
    tables, read = [top], set()
    for table in tables:
        tables += table.get_children()
        symbols = table.get_symbols()
        read |= {s.get_name() for s in symbols if s.is_referenced() and s.is_global()}
    assigned = {s.get_name() for s in top.get_symbols() if s.is_assigned()}
    imported = {s.get_name() for s in top.get_symbols() if s.is_imported()}
    if isinstance(statement, ast.For | ast.With | ast.If | ast.While):
        read -= assigned  # such as a loop's own variables
    return read, assigned, imported


def borrowed(cells):
    """List the names that shown code reads, and that folded code set last."""
    unseen, seen_imports, found = set(), set(), []
    for i, source, shown in cells:
        for statement in ast.parse(source).body:
            read, assigned, imported = names(statement)
            if shown:
                found += [(i, name) for name in sorted(read & unseen)]
                unseen -= assigned | imported
                seen_imports |= imported
            else:
                unseen |= assigned | (imported - seen_imports)
    return found


def test_a_name_that_folded_code_sets_again_counts_as_borrowed():
    cells = [(0, "import math\na = b = 1", True), (1, "import math\nb = c = 2", False)]
    cells.append((2, "def f(c):\n    return math.exp(a + b + c)", True))
    assert borrowed(cells) == [(2, "b")]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_shown_code_uses_no_name_from_a_folded_cell(path):
    assert not borrowed((i, cell.source, shown) for i, cell, shown in code_cells(path))


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_no_shown_cell_asserts_without_showing_a_result(path):
    cells = [(i, cell) for i, cell, shown in code_cells(path) if shown]
    assert not [i for i, cell in cells if "assert " in cell.source and not cell.outputs]


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_no_cell_uses_a_name_that_a_task_sets(path):
    found = tasks(nbformat.read(path, 4).cells)
    readers = {task.place + step for task in found for step in (0, 1)}
    assert not borrowed((i, c.source, i not in readers) for i, c, _ in code_cells(path))
