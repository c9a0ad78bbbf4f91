"""What nbval cannot see: that each notebook is listed, executed and complete."""

import os
import re
import shutil
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import nbformat
import pytest
import yaml

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "chapters").glob("*.ipynb"))
CHAPTERS = [path for path in NOTEBOOKS if 0 < int(path.name[:2]) < 90]
DIVIDE_BY_N = """
import dataclasses

def estimate(y, *args, right=estimate, **options):
    found = right(y, *args, **options)
    return dataclasses.replace(found, variance=found.variance * found.windows / len(y))
"""


def cells(path, kind=None):
    return [c for c in nbformat.read(path, 4).cells if kind in (None, c.cell_type)]


def test_the_contents_list_every_page():
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    listed = [toc["root"]] + [
        page["file"] for part in toc["parts"] for page in part["chapters"]
    ]
    pages = [*NOTEBOOKS, *(ROOT / "chapters").glob("*.md")]
    assert sorted(listed) == sorted(f"chapters/{page.stem}" for page in pages)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_is_executed_in_order_and_strictly_compared(path):
    code = cells(path, "code")
    counts = [cell.execution_count for cell in code]
    assert counts == list(range(1, len(code) + 1)), "run: python tasks.py refresh"
    assert nbformat.read(path, 4).metadata.kernelspec.name == "python3"
    for cell in code:
        assert "nbval" not in (cell.source + str(cell.metadata)).lower()
        for output in cell.outputs:
            assert output.output_type != "error" and output.get("name") != "stderr"
        if any("image/png" in output.get("data", {}) for output in cell.outputs):
            assert "assert " in cell.source, (
                f"assert this figure's claim:\n{cell.source}"
            )


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_uses_only_markup_that_jupyterlab_renders(path):
    for cell in cells(path, "markdown"):
        assert not re.search(r"^(```|:::)\{|\{[a-z:]+\}`|^\(.*\)=$", cell.source, re.M)
        assert "> $$\n" not in cell.source, "put a quoted equation on one line"


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_every_exercise_has_a_folded_executed_solution(path):
    every = cells(path)
    solutions = [i for i, cell in enumerate(every) if "#### Solution" in cell.source]
    exercises = [cell for cell in every if "### Exercise " in cell.source]
    assert len(solutions) == len(exercises) >= 2
    closed = any(c.source.startswith("## ") for c in every[solutions[-1] :])
    assert closed, "Run All would unfold the last solution"
    for i in solutions:
        # JupyterLab folds the cells after a heading, not the rest of its own cell.
        assert every[i].source == "#### Solution"
        assert every[i].metadata.get("jp-MarkdownHeadingCollapsed")
        # The answer is asserted in its code, or in a removed cell straight after it.
        code = takewhile(lambda cell: cell.cell_type == "code", every[i + 2 :])
        assert any("assert " in cell.source for cell in code)


def test_dividing_by_n_fails_the_notebooks(tmp_path):
    shutil.copytree(ROOT / "optk", tmp_path / "optk")
    shutil.copy(ROOT / "chapters" / "00-start.ipynb", tmp_path)
    shutil.copy(ROOT / "conftest.py", tmp_path)
    with (tmp_path / "optk" / "__init__.py").open("a", encoding="utf-8") as library:
        library.write(DIVIDE_BY_N)
    command = [
        sys.executable,
        "-m",
        "pytest",
        "--nbval",
        "--nbval-current-env",
        "00-start.ipynb",
    ]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    result = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 1 and "Cell outputs differ" in result.stdout
