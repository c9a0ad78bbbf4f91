"""tools/build.py on a book of two pages."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools import build, refresh

CONFIG = """\
only_build_toc_files: true
execute: {execute_notebooks: force, timeout: 60}
sphinx: {local_extensions: {mine: _ext}}
"""


def test_builds_share_one_run_say_little_and_keep_no_page(tmp_path, monkeypatch, capfd):
    for folder in "chapters", "_ext":
        (tmp_path / folder).mkdir()
    for name, text in {
        "_config.yml": CONFIG,
        "_toc.yml": "format: jb-book\nroot: chapters/one\n",
        "_ext/mine.py": "def setup(app): pass",
        "requirements.txt": "",
    }.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(build, "ROOT", tmp_path)
    monkeypatch.setattr(build, "BUILD", tmp_path / "_build")

    def write(prose):
        code = "open('../runs', 'a').write('x')\nprint('forty', 'two')"
        cells = [new_markdown_cell(f"# One\n\n{prose}"), new_code_cell(code)]
        notebook = new_notebook(cells=cells, metadata={"kernelspec": refresh.KERNEL})
        nbformat.write(notebook, tmp_path / "chapters" / "one.ipynb")

    write("First words.")
    stale = tmp_path / "_build" / "html" / "removed.html"
    stale.parent.mkdir(parents=True)
    stale.touch()
    build.run_sphinx("html")
    page = (stale.parent / "chapters" / "one.html").read_text(encoding="utf-8")
    assert "First words." in page and "forty two" in page and not stale.exists()
    shown = capfd.readouterr()
    assert len(shown.out.splitlines()) == 3 and not shown.err
    assert "build succeeded" in (tmp_path / "_build" / "html.log").read_text("utf-8")

    write("A [dead link](nowhere.md).")
    with pytest.raises(SystemExit, match=r"one\.ipynb.*nowhere"):
        build.run_sphinx("latex")
    assert (tmp_path / "runs").read_text() == "x"


def test_student_copies_are_written_again_only_after_a_change(tmp_path, monkeypatch):
    written = []
    monkeypatch.setattr(build, "ROOT", tmp_path)
    monkeypatch.setattr(build, "BUILD", tmp_path)
    monkeypatch.setattr(
        "tools.course.handouts.hand_out", lambda folder: written.append(folder.mkdir())
    )
    source = tmp_path / "assignments" / "source" / "ps1.ipynb"
    source.parent.mkdir(parents=True)
    (tmp_path / "requirements.txt").touch()
    for text, times in ("one", 1), ("one", 1), ("two", 2):
        source.write_text(text)
        build.student_copies()
        assert len(written) == times
