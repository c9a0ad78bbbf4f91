"""The guards on the prose's numbers stop the book's own runs, and never a reader's."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from _ext import install_cell
from tools import execute, refresh

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "chapters").glob("*.ipynb"))
PARTED = "from optk.turns import GUARDS\nif GUARDS:\n    assert 1 == 2, 'parted'"


def unguarded(node):
    """Yield the line of each assertion that is not under `if GUARDS:`."""
    if isinstance(node, ast.Assert):
        yield node.lineno
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "GUARDS"):
        for child in ast.iter_child_nodes(node):
            yield from unguarded(child)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_assertion_is_a_guard(path):
    assert not [
        f"cell {i}, line {line}"
        for i, cell in enumerate(nbformat.read(path, 4).cells)
        if cell.cell_type == "code" and cell.id != install_cell.ID
        for line in unguarded(ast.parse(cell.source))
    ]


@pytest.fixture
def parted(tmp_path, monkeypatch):
    """A chapter whose guard fails, in an environment that is a reader's."""
    monkeypatch.delenv("OPTK_GUARDS")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    cells = [new_markdown_cell("# Title"), new_code_cell(PARTED)]
    nbformat.write(new_notebook(cells=cells), path := tmp_path / "01-parted.ipynb")
    return path


def test_a_reader_changes_the_data_and_answers_wrongly_and_runs_on(parted):
    cells = nbformat.read(ROOT / "chapters/01-noise-without-a-fit.ipynb", 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    code = code.replace("np.geomspace(0.6, 20, 16)", "np.geomspace(5, 9, 2)")
    code = code.replace("(2, 0), (2, 1)]", "(3, 0), (3, 1)]")
    code = code.replace("divisor = ...", "divisor = 1 / 0")
    environment = os.environ | {"MPLBACKEND": "agg", "PYTHONUTF8": "1"}
    options = {"env": environment, "capture_output": True, "encoding": "utf-8"}
    done = subprocess.run([sys.executable, "-"], input=code, **options)
    assert done.returncode == 0, done.stderr
    assert "(3,1)" in done.stdout and "Your turn." in done.stdout
    assert "Not yet. ZeroDivisionError" in done.stdout


def test_a_guard_stops_refresh(parted):
    with pytest.raises(execute.CellExecutionError, match="parted"):
        refresh.refresh(parted)


def test_a_guard_stops_the_runner_of_the_build_and_of_lowest(parted, capsys):
    with pytest.raises(SystemExit, match="01-parted.ipynb"):
        execute.run_chapters(ROOT, [parted], keep=parted.parent / "outputs")
    assert "AssertionError" in capsys.readouterr().out


def test_a_guard_stops_nbval(parted):
    parted.with_name("conftest.py").write_bytes((ROOT / "conftest.py").read_bytes())
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env"]
    done = subprocess.run(command, cwd=parted.parent, capture_output=True, text=True)
    assert done.returncode == 1 and "assert 1 == 2" in done.stdout
