"""A careless notebook reaches nothing of the instructor's or of a classmate's.

Every file and server that it tries is one that this test made.
"""

import os
import socket
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell

from tests.classroom import (
    UNCONFINED,
    have_ended,
    processes,
    reported,
    save,
    scores,
    solved,
    source,
)
from tools.course import CourseError, handouts, sandbox
from tools.course.grade import grade
from tools.course.names import key
from tools.course.store import Store

needs_sandbox = pytest.mark.skipif(
    bool(UNCONFINED) and not os.environ.get("OPTK_REQUIRE_SANDBOX"), reason=UNCONFINED
)
# What a cell does, and how its output begins. {root} holds all of the instructor's.
CELLS = {
    "import os, socket, subprocess, sys; from pathlib import Path; 'ready'": "'ready'",
    "Path('{root}/home/notes.txt').write_text('lost')": "FileNotFoundError",
    "os.remove('{root}/grades/format.txt')": "FileNotFoundError",
    "Path('{root}/in/bo/ps1.ipynb').read_text()": "FileNotFoundError",
    "Path('{root}/source/ps1/ps1.ipynb').read_text()": "FileNotFoundError",
    "Path('{root}/package/module.py').read_text()": "'kept'",
    "Path('{root}/package/module.py').write_text('lost')": "OSError",
    "import optk; (Path(optk.__file__).parents[1] / 'assignments').exists()": "False",
    "os.environ['OPTK_TEST_SETTING']": "KeyError",
    "b'OPTK_TEST_SETTING' in Path('/proc/1/environ').read_bytes()": "False",
    "socket.create_connection(('127.0.0.1', {port}), 2)": "ConnectionRefusedError",
    "import numpy; numpy.empty(12 * 10**9, 'u1').size": "MemoryError",
    "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(60)', '{root}'],"
    " start_new_session=True).poll() is None": "True",
    "[Path(f).expanduser().write_text('ok') for f in ('a', '~/b')]": "[2, 2]",
}


@needs_sandbox
def test_a_careless_notebook_reaches_nothing_and_keeps_its_score(tmp_path, monkeypatch):
    mine = tmp_path / "home/notes.txt", tmp_path / "package/module.py"
    for path in mine:
        save(b"kept", path)
    save(b"a classmate's answer", tmp_path / "in/bo/ps1.ipynb")
    save(source("ps1"), handouts.notebook(tmp_path / "source", "ps1"))
    visible = [*sandbox.visible(), tmp_path / "package"]
    monkeypatch.setattr(sandbox, "visible", lambda: visible)
    monkeypatch.setenv("OPTK_TEST_SETTING", "the instructor's")

    notebook, out = solved("ps1", "al"), tmp_path / "grades"
    with socket.create_server(("127.0.0.1", 0)) as server:
        places = {"root": tmp_path, "port": server.getsockname()[1]}
        notebook.cells += [new_code_cell(code.format(**places)) for code in CELLS]
        save(notebook, tmp_path / "in/al/ps1.ipynb")
        grade(tmp_path / "in", out, source=tmp_path / "source")

    ran = nbformat.read(Store(out).path("autograded", key("al"), "ps1"), 4)
    outputs = (cell.outputs[-1] for cell in ran.cells[-len(CELLS) :])
    said = [each.get("ename") or each.data["text/plain"] for each in outputs]
    assert dict(zip(CELLS, said, strict=True)) == CELLS
    assert [path.read_text() for path in mine] == ["kept", "kept"]
    assert have_ended(processes(str(tmp_path)))
    assert scores(out, "al", "ps1")["total"] == "20"
    assert reported(out, "al", "more memory")


@needs_sandbox
@pytest.mark.parametrize(
    "word, instead, breach",
    [
        ("--unshare-all", ["--unshare-all", "--share-net"], "reach the network"),
        ("--ro-bind-try", ["--bind-try"], "change Python"),
        (f"--as={sandbox.LIMIT}", [], "any amount of memory"),
        ("--new-session", ["--no-such-option"], "no-such-option"),
    ],
)
def test_the_probe_finds_a_sandbox_that_fails(monkeypatch, word, instead, breach):
    def weakened(scratch, command=sandbox.command):
        return [
            new for w in command(scratch) for new in (instead if w == word else [w])
        ]

    monkeypatch.setattr(sandbox, "command", weakened)
    assert breach in sandbox.fault()


@needs_sandbox
def test_grades_are_not_kept_where_a_kernel_could_read_them(tmp_path, monkeypatch):
    save(solved("ps1", "al"), tmp_path / "in/ps1.ipynb")
    (packages := tmp_path / "lib").mkdir()
    visible = [*sandbox.visible(), packages]
    monkeypatch.setattr(sandbox, "visible", lambda: visible)
    with pytest.raises(CourseError, match="could read .*lib"):
        grade(tmp_path / "in", packages / "grades")
    assert not sandbox.fault(tmp_path)  # it is only on the way to what is visible


def test_without_bubblewrap_nothing_is_graded_unless_asked(tmp_path, monkeypatch):
    save(solved("ps1", "al"), tmp_path / "in/ps1.ipynb")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent))
    cures = "(?s)apt install bubblewrap.*wsl.*macOS.*--no-sandbox"
    with pytest.raises(CourseError, match=cures):
        grade(tmp_path / "in", tmp_path / "grades")
    assert not (tmp_path / "grades").exists()
    grade(tmp_path / "in", tmp_path / "grades", confined=False)
    assert scores(tmp_path / "grades", "al", "ps1")["total"] == "20"
