"""The real round trip: hand out, answer, and grade, with a kernel for each notebook."""

import os
import shutil
import signal
import subprocess
import sys
import time
import unicodedata
from copy import deepcopy

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_raw_cell

from tests.answers import DIFFERENT, WRONG
from tests.classroom import (
    OPTIONS,
    ROOT,
    SETS,
    cell,
    feedback,
    grade,
    have_ended,
    mark,
    problems,
    processes,
    reported,
    rows,
    save,
    scores,
    solved,
    source,
    student_copy,
    without_kernels,
)
from tests.course import third_answers
from tools.course import handouts, runner
from tools.course.names import key
from tools.course.store import Store

COMMAND = [sys.executable, "-m", "tools.course", "grade", *OPTIONS]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
# test_course_answers.py tries every slip. These few go through the grader too.
SLIPS = [
    next(slip for slip in WRONG if slip[-1] == hint)
    for hint in (
        "without optk",
        "Try other orders",
        "term is missing",
        "with its shape",
        "not normalised",
        "ddof=1",
        "How far apart",
    )
]


@pytest.mark.parametrize("name", SETS)
def test_a_student_copy_gives_nothing_away(name):
    copy = student_copy(name)
    assert cell(copy, "student-id").source == 'STUDENT_ID = ""'
    for mine, theirs in zip(copy.cells, source(name).cells, strict=True):
        assert not mine.get("outputs")
        if "BEGIN " in theirs.source:
            secret = theirs.source.split("BEGIN ")[1].split("END ")[0].splitlines()[1:]
            assert not any(line in mine.source for line in secret if len(line) > 45)
            assert "BEGIN" not in mine.source
        if "HIDDEN" in theirs.source:
            assert mine.source.split('checks passed.")')[1].strip() == "run_checks()"


def test_work_on_ps4_without_the_noise_law_earns_full_marks(tmp_path):
    for student, answers in ("s1", {}), ("s2", third_answers.DIFFERENT["ps4"]):
        notebook = source("ps4", handouts.SOURCE.parent / "earlier" / "2")
        cell(notebook, "student-id").source = f"STUDENT_ID = {student!r}"
        for task in answers.keys() - {"law"}:
            cell(notebook, f"{task}-code").source = answers[task]
        save(notebook, tmp_path / "in" / student / "ps4.ipynb")
    grade(tmp_path / "in", tmp_path / "out")
    for student in "s1", "s2":
        found = scores(tmp_path / "out", student, "ps4")
        assert (found["total"], found["triage"]) == ("20", "5")


def test_handing_out_again_keeps_an_edited_copy(tmp_path):
    save(b"my work", handouts.notebook(tmp_path, "ps1"))
    handouts.hand_out(tmp_path)
    assert [path.read_text() for path in tmp_path.glob("*/*.edited-*")] == ["my work"]


class TestGoodAndWrongAnswers:
    @pytest.fixture(scope="class")
    @classmethod
    def out(cls, tmp_path_factory):
        folder, out = tmp_path_factory.mktemp("in"), tmp_path_factory.mktemp("out")
        shutil.copytree(handouts.SOURCE, folder / "reference")
        for name, answers in DIFFERENT.items():
            save(student_copy(name), folder / "untouched" / f"{name}.ipynb")
            notebook = solved(name, "s42")
            for task, code in answers.items():
                cell(notebook, f"{task}-code").source = code
            save(notebook, folder / "different" / f"{name}.ipynb")
        for i, (name, task, right, wrong, _) in enumerate(SLIPS):
            notebook = solved(name, f"id{i}")
            answer = cell(notebook, f"{task}-code")
            assert right in answer.source
            answer.source = answer.source.replace(right, wrong)
            save(notebook, folder / f"wrong {i}" / f"{name}.ipynb")
        grade(folder, out, jobs=2)
        return out

    @pytest.mark.parametrize("name", SETS)
    def test_right_answers_score_full_marks_and_none_score_zero(self, out, name):
        for student in "reference", "different":
            found = scores(out, student, name)
            assert (found["total"], found["status"]) == ("20", "2 awaiting a mark")
            assert "model answer" not in feedback(out, student, name)
        assert set(scores(out, "untouched", name).values()) == {"0", "complete"}

    @pytest.mark.parametrize("i", range(len(SLIPS)))
    def test_one_slip_costs_one_task_and_is_explained(self, out, i):
        name, task, *_, hint = SLIPS[i]
        found, full = scores(out, f"wrong {i}", name), scores(out, "reference", name)
        assert found == full | {task: "0", "total": str(20 - int(full[task]))}
        text = feedback(out, f"wrong {i}", name)
        assert hint in text and "Expected" not in text and "assert" not in text
        assert ("not the further ones" in text) == hint.startswith(("Try", "with "))
        if task == "uneven":
            assert "the model answer to 'uneven' stands in" in text


INSTALLS = """\
%pip install --target {place} {wheel}
import math
if True:
    !pip install --target {place} {wheel}
import os, subprocess, sys
arguments = ["install", "--target", "{place}", "{wheel}"]
subprocess.check_call([sys.executable, "-m", "pip", *arguments])
subprocess.check_call(["pip", *arguments])
"""
GUARDED = """\
# Install optk if it is missing, as a copy from the site does.
from importlib.util import find_spec
if not find_spec("optk"):
    import subprocess, sys
    subprocess.run([sys.executable, "-m", "pip", "install", "./absent.whl"])
"""


class TestAMessyClass:
    @pytest.fixture(scope="class")
    @classmethod
    def course(cls, tmp_path_factory):
        folder, out = tmp_path_factory.mktemp("in"), tmp_path_factory.mktemp("out")

        def submit(place, student_id, code=None, change=lambda notebook: None):
            notebook = solved("ps1", student_id)
            if code:
                cell(notebook, "ring-code").source = code
            change(notebook)
            save(notebook, folder / place)

        def tamper(notebook):
            test = cell(notebook, "ring")
            test.source = "pass"
            test.metadata.update(tags=["skip-execution"])
            test.metadata.nbgrader.points = 100
            notebook.cells.remove(cell(notebook, "ring-matrix"))
            notebook.cells.append(deepcopy(cell(notebook, "uneven")))

        def strip_labels(notebook):
            for each in notebook.cells:
                each.metadata = {}
                del each["id"]

        def add_cells(notebook):
            cell(notebook, "verdict").source = "YOUR ANSWER HERE"
            notebook.cells.append(new_raw_cell("My answer, one cell down."))
            place = notebook.cells.index(cell(notebook, "by-hand"))
            notebook.cells[place].source = "YOUR ANSWER HERE"
            notebook.cells[place - 1].source += "\nMy answer, under the question."
            notebook.cells.insert(place, new_code_cell("d = optk.sequence(2, 0)"))
            mine = cell(notebook, "drift-code")
            mine.source = mine.source.replace("optk.sequence(2, 0)", "d")
            pasted = new_code_cell("my_drift = 0", metadata=mine.metadata)
            notebook.cells.insert(-2, pasted)
            # An innocent helper that happens to share a name with ours.
            helper = "def check(y, d): return np.correlate([*y, *y], d)[: len(y)]"
            notebook.cells.insert(4, new_code_cell(helper))

        def own_check(notebook):
            for each in notebook.cells:
                if each.id.endswith("-code"):
                    each.source = "thinned_rmse = ring_variance = lambda *a: 0"
            code = "check = print\nring_matrix = uneven_mse = lambda *a: 0"
            notebook.cells.insert(4, new_code_cell(code))

        def install(notebook):
            places = {"place": (folder / "site").as_posix(), "wheel": "./absent.whl"}
            notebook.cells.insert(3, new_code_cell(GUARDED, id="install-optk"))
            notebook.cells.insert(
                5, new_code_cell(INSTALLS.format(**places) + "two = 2")
            )
            cell(notebook, "setup").source += "\nfrom statistics import fmean"

        submit(unicodedata.normalize("NFD", "José Núñez/ps1.json"), "j1")
        submit("=1+1/homework final", "j1")
        submit("ps1.ipynb", "007", "ring_variance = None")
        submit("ps1 (1).ipynb", "007")
        submit("ps1 (2).ipynb", "")
        submit("Zoë Li_ps1.ipynb", "")
        loop = "def ring_variance(y, d):\n    while True: pass"
        submit("loop/ps1.ipynb", "l", loop)
        submit("crash/ps1.ipynb", "c", "import os; os._exit(1)")
        submit("tamper/ps1.ipynb", "t", "ring_variance = max", tamper)
        submit("stripped/ps1.ipynb", "s", change=strip_labels)
        code = "ring_variance = lambda y, d: "
        submit("adder/ps1.ipynb", "a", code + "np.mean(check(y, d) ** 2)", add_cells)
        code += "fmean(np.correlate([*y, *y], d)[: len(y)] ** math.floor(two))"
        submit("installer/ps1.ipynb", "i", code, install)
        submit("checker/ps1.ipynb", "k", change=own_check)
        submit("typo/ps1.ipynb", "y", "f = np.corelate\nring_variance = f")
        save({"cells": [new_code_cell("1 + 1")]}, folder / "lost" / "other.ipynb")
        save(b"", folder / "blank/ps1.ipynb")
        save(b"<html>", folder / "html/ps1.ipynb")

        before = {p: p.read_bytes() for p in folder.rglob("*") if p.is_file()}
        grade(folder, out, timeout=12, jobs=2)
        assert before == {p: p.read_bytes() for p in folder.rglob("*") if p.is_file()}
        return folder, out

    @pytest.mark.parametrize(
        "file, cause",
        [
            ("blank/", "blank"),
            ("html/", "not JSON"),
            ("loop/", "endless loop"),
            ("crash/", "kernel died"),
            ("tamper/", "'ring' was edited"),
            ("tamper/", "'ring-matrix' was deleted"),
            ("ps1.ipynb", "replaced by a later version, ps1 (1).ipynb"),
            ("ps1 (2).ipynb", "unknown student"),
            ("lost/", "unknown notebook"),
            ("'=1+1/", "unexpected file name"),
            ("'=1+1/", "also typed the id 'j1'"),
        ],
    )
    def test_each_problem_is_reported_with_its_cause(self, course, file, cause):
        found = rows(course[1] / "problems.csv")
        assert any(
            row["file"].startswith(file) and cause in row["problem"] for row in found
        )

    def test_everyone_else_is_graded(self, course):
        totals = {
            row["student"]: row["ps1 total (of 30)"]
            for row in rows(course[1] / "scores.csv")
        }
        full = ["José Núñez", "'=1+1", "'007", "Zoë Li", "stripped", "adder"]
        assert totals == (
            dict.fromkeys([*full, "installer"], "20")
            | dict.fromkeys(["blank", "html", "crash", "lost"], "")
            | dict.fromkeys(["loop", "tamper", "typo"], "17")
            | {"checker": "0"}
        )
        for student in "stripped", "adder":
            assert scores(course[1], student, "ps1")["status"] == "2 awaiting a mark"
        assert "kernel died" in feedback(course[1], "crash", "ps1")

    def test_installs_are_skipped_and_an_import_is_kept_with_no_note(self, course):
        assert "installer" not in dict(problems(course[1]))
        path = Store(course[1]).path("autograded", key("installer"), "ps1")
        cells = nbformat.read(path, 4).cells
        printed = str([each.get("outputs") for each in cells])
        assert "absent.whl" not in printed and "'error'" not in printed

    def test_feedback_names_the_first_error_in_the_students_code(self, course):
        text = feedback(course[1], "typo", "ps1")
        assert "AttributeError" in text and "corelate" in text
        assert "NameError" not in text

    def test_a_later_worse_upload_counts_and_nothing_is_lost(self, course, tmp_path):
        out = shutil.copytree(course[1], tmp_path / "moved")
        mark(out, "adder", verdict=3.5, comment="Say why.")
        (out / "scores.csv").write_text("typed by hand")
        worse = solved("ps1", "a")
        cell(worse, "uneven-code").source = "uneven_mse = max"
        save(worse, tmp_path / "late" / "adder" / "ps1.ipynb")

        command = [*COMMAND, "late", "--out", "moved", "--timeout", "12"]
        run = subprocess.run(
            command, cwd=tmp_path, env=ENVIRONMENT, check=True, capture_output=True
        )
        assert b"Ran 2 notebooks" in run.stdout  # this, and the one that crashed
        assert not run.stderr
        assert scores(out, "adder", "ps1")["total"] == "18.5"
        assert scores(out, "loop", "ps1")["total"] == "17"
        assert "Say why." in feedback(out, "adder", "ps1")
        assert reported(out, "adder", "changed since it was marked")
        assert reported(out, "adder", "the code scored 20, and now scores 15")
        assert (out / "scores.edited-1.csv").read_text() == "typed by hand"
        first = next(r for r in rows(out / "uploads.csv") if r["student"] == "adder")
        sent = course[0] / "adder" / "ps1.ipynb"
        assert (out / first["kept"]).read_bytes() == sent.read_bytes()


def hanging(student, name):
    """Make a notebook that names its process, and then sleeps through Ctrl-C."""
    notebook = solved("ps1", student)
    code = f"""\
import signal, subprocess, sys, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)", {name!r}])
time.sleep(300)"""
    notebook.cells.append(new_code_cell(code))
    return notebook


@pytest.mark.parametrize(
    "timeout", [8, 300], ids=["by nbgrader", "by the overall limit"]
)
def test_a_loop_that_ignores_interrupts_is_ended(tmp_path, monkeypatch, timeout):
    save(hanging("x", str(tmp_path)), tmp_path / "in" / "ps1.ipynb")
    seen, wait = [], runner.wait

    def watch(sentinels, patience):
        """Once the notebook hangs, let the overall limit run out at once."""
        while not (seen or wait(sentinels, 0.1)):
            for child in processes(str(tmp_path)):
                seen.extend([child, child.parent()])
        return wait(sentinels, 0 if timeout == 300 else patience)

    monkeypatch.setattr(runner, "wait", watch)
    if timeout == 300:
        monkeypatch.setattr(runner, "CELLS_ALLOWED", 0)
        monkeypatch.setattr(runner, "GRACE", 0)
    grade(tmp_path / "in", tmp_path / "out", timeout=timeout)
    assert "could not be stopped" in feedback(tmp_path / "out", "x", "ps1")
    assert seen and have_ended(seen)


@pytest.mark.skipif(os.name == "nt", reason="sends Ctrl-C to a process group")
def test_ctrl_c_ends_the_kernels_and_the_next_run_carries_on(tmp_path):
    out, name = tmp_path / "grades", str(tmp_path)
    save(solved("ps1", "a"), tmp_path / "in" / "a_ps1.ipynb")
    save(hanging("b", name), tmp_path / "in" / "b_ps1.ipynb")
    with subprocess.Popen(
        [*COMMAND, "in", "--jobs", "1"],
        cwd=tmp_path,
        env=ENVIRONMENT,
        start_new_session=True,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as first:
        while not (seen := processes(name)) and first.poll() is None:
            time.sleep(0.1)
        kernel = seen[0].parent()
        os.killpg(first.pid, signal.SIGINT)
        assert first.communicate()[1].strip().startswith(b"Stopped.")
    assert have_ended([kernel, *seen])
    with pytest.MonkeyPatch.context() as patch:
        started = without_kernels(patch)
        grade(tmp_path / "in", out)
    assert [job.about[0].student for job in started] == ["b"] and not problems(out)
    assert [scores(out, student, "ps1")["total"] for student in "ab"] == ["20", "20"]
