"""The line under each chapter's title: its part of the paper, and its reading time."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from tools import byline, refresh

FIVE_MINUTES = "word " * 600  # at the 120 words a minute of docs/writing.md


@pytest.mark.parametrize("path", byline.chapters(), ids=lambda path: path.stem)
def test_a_stored_chapter_has_the_current_line(path):
    is_current = byline.updated(path) == path.read_text(encoding="utf-8")
    assert is_current, "run: .venv/bin/python -m tools.byline"


def code(source, *tags, data=None):
    outputs = [new_output("display_data", data)] if data else []
    return new_code_cell(source, metadata={"tags": list(tags)}, outputs=outputs)


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        ([], 5),
        ([new_markdown_cell("one")], 10),
        ([new_markdown_cell("| :-- | = |")], 5),
        ([code(FIVE_MINUTES)], 10),
        ([code(FIVE_MINUTES, "hide-input"), code(FIVE_MINUTES, "remove-cell")], 5),
        ([code("", "hide-input", data={"text/markdown": FIVE_MINUTES})], 10),
        ([code(FIVE_MINUTES, "your-turn")] * 5, 15),
        ([new_markdown_cell(f"> **Your turn: a.** b\n> {FIVE_MINUTES}")], 5),
        ([new_markdown_cell(f"<details>\n\n{FIVE_MINUTES}\n\n</details>")], 5),
        ([code("", data={"image/png": ""})] * 20, 15),
        ([new_markdown_cell("$$ + $$\n\n" * 20)], 15),
        ([new_markdown_cell(f"## Exercises\n{FIVE_MINUTES}"), code(FIVE_MINUTES)], 5),
        ([new_markdown_cell(f"## Exercises\nDo it.\n## End\n{FIVE_MINUTES}")], 15),
    ],
)
def test_the_time_counts_what_is_shown_apart_from_the_exercises(cells, minutes):
    assert byline.minutes([new_markdown_cell(FIVE_MINUTES), *cells]) == minutes


@pytest.mark.parametrize(
    ("under", "part"),
    [
        ("", "Goes beyond the paper."),
        ("*Covers Section 3.2.*\n\n", "Covers Section 3.2."),
        ("*Covers Section 3.2. About 40 minutes to read.*\n\n", "Covers Section 3.2."),
    ],
)
@pytest.mark.parametrize("text", ["Read on.\n\n*An aside.*", "*This* is *not it*"])
def test_the_command_changes_only_the_line_and_runs_nothing(
    tmp_path, under, part, text
):
    cells = [new_markdown_cell(f"# Title\n\n{under}{text}"), code("1 / 0")]
    nbformat.write(new_notebook(cells=cells), notebook := tmp_path / "92-new.ipynb")
    (page := tmp_path / "conclusion.md").write_text(f"{cells[0].source}\n")
    cells[0].source = f"# Title\n\n*{part} About 5 minutes to read.*\n\n{text}"
    for _ in range(2):
        byline.main([notebook, page])
        assert nbformat.read(notebook, 4).cells == cells
        assert page.read_text() == f"{cells[0].source}\n"


def test_a_chapter_with_no_title_is_named_and_left_alone(tmp_path):
    nbformat.write(new_notebook(cells=[code("# x")]), path := tmp_path / "92-new.ipynb")
    before = path.read_bytes()
    with pytest.raises(SystemExit, match="92-new.ipynb: .* must open with its title"):
        byline.main([path])
    assert path.read_bytes() == before


def test_refresh_counts_the_new_outputs(tmp_path):
    cells = [new_markdown_cell("# Title"), code("print('word ' * 700)")]
    nbformat.write(new_notebook(cells=cells), path := tmp_path / "92-new.ipynb")
    refresh.refresh(path)
    assert "About 10 minutes" in nbformat.read(path, 4).cells[0].source
