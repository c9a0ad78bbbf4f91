"""Grades folders in formats 1 and 2 open whole, and grade their own student copies.

e66a949 wrote everything in stored/grades-format-1.zip: `copies` by handing out, and
`grades` by grading `early` and then `handed-in`, with marks given in between.

a4e72b1 wrote `grades` in stored/grades-format-2.zip by grading `early.zip`, and then,
after marking, `handed-in.zip` with the roster, which moved Al's work from s3 to s2.
"""

import shutil
import zipfile
from pathlib import Path

import pytest

from tests.classroom import (
    SETS,
    answer,
    cell,
    feedback,
    fill,
    grade,
    problems,
    reported,
    rows,
    save,
    scores,
    solved,
    source,
    without_kernels,
)
from tools.course import files
from tools.course.migrate import migrate
from tools.course.store import Store


@pytest.fixture
def old(tmp_path):
    with zipfile.ZipFile(Path(__file__).parent / "stored/grades-format-1.zip") as kept:
        kept.extractall(tmp_path)
    assert (tmp_path / "grades/format.txt").read_text() == "optk grades, format 1\n"
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_migration_changes_no_score_mark_comment_or_work(old, monkeypatch):
    out, started = old / "grades", without_kernels(monkeypatch)
    before = contents(out)
    save(b"hidden tests", out / "feedback/s001-7e3bc8/ps1/ps1.html")
    migrate(Store(out))
    changed = {path.name for path in before if path.read_bytes() != before[path]}
    assert changed == {"format.txt", "nbgrader_config.py"}
    assert (out / "do-not-send/s001-7e3bc8/ps1/ps1.html").exists()

    # The reports are made again from the new records, and come out the same.
    reports = contents(out / "feedback") | {
        out / "scores.csv": before[out / "scores.csv"]
    }
    for path in reports:
        path.unlink()
    grade(old / "early", out)
    assert {path: path.read_bytes() for path in reports} == reports and not started
    assert "Très bien, but δ is 3/8." in feedback(out, "Zoë Li", "ps1")
    assert reported(out, "Zoë Li", "replaced by a later version")


def test_a_migration_that_is_cut_short_starts_again(old, monkeypatch):
    out, replace = old / "grades", files.replace
    before = rows(out / "scores.csv")

    def stop_at_the_number(path, content):
        if path.name == "format.txt":
            raise KeyboardInterrupt
        replace(path, content)

    monkeypatch.setattr(files, "replace", stop_at_the_number)
    with pytest.raises(KeyboardInterrupt):
        grade(old / "early", out)
    monkeypatch.undo()
    grade(old / "early", out)
    assert rows(out / "scores.csv") == before
    assert (out / "nbgrader_config.py").read_text().count("do-not-send") == 1


def test_work_that_format_1_graded_is_kept_when_it_is_replaced(old, monkeypatch):
    without_kernels(monkeypatch)
    out = old / "grades"
    first = (out / "submitted/s001-7e3bc8/ps1/ps1.ipynb").read_bytes()
    notebook = fill(
        source("ps1", old / "copies"), source("ps1", out / "source"), "s001"
    )
    cell(notebook, "verdict").source = "Second thoughts."
    save(notebook, old / "in/ps1.ipynb")
    grade(old / "in", out)
    assert answer(out, "s001") == "Second thoughts."
    assert reported(
        out, "s001", "replaces version 1, which is kept; the code scored 20"
    )
    assert reported(out, "s001", "the mark of 3.5 stands")
    assert (out / rows(out / "uploads.csv")[0]["kept"]).read_bytes() == first


def test_old_and_new_student_copies_are_both_graded(old):
    out, folder = old / "grades", old / "handed-in"
    before = {row["student"]: row for row in rows(out / "scores.csv")}
    for name in SETS:
        answers = source(name, out / "source")
        save(fill(source(name, old / "copies"), answers, "s4"), folder / f"s4/{name}")
    save(solved("ps1", "s5"), folder / "s5/ps1")
    grade(folder, out, jobs=2, force=True)

    assert [scores(out, "s4", name)["total"] for name in SETS] == ["20"] * 4
    assert scores(out, "s5", "ps1-ed2")["total"] == "20"
    after = {row["student"]: row for row in rows(out / "scores.csv")}
    for student, row in before.items():
        assert row.items() <= after[student].items()
    assert "No numbers." in feedback(out, "submission_55501", "ps1")
    assert reported(out, "s5", "a newer edition") and not reported(out, "s4", "edition")


def test_a_new_folder_grades_the_old_copies_too(old, monkeypatch):
    without_kernels(monkeypatch)
    grade(old / "handed-in", old / "new")
    titles = [rows(old / name / "scores.csv")[0].keys() for name in ("grades", "new")]
    assert list(titles[0]) == list(titles[1])
    assert problems(old / "new") == [("blank", "the file is blank")]


def test_a_lost_outcome_of_format_1_is_run_again_from_its_copy(old):
    out = old / "grades"
    before = rows(out / "scores.csv")
    (out / "autograded/s001-7e3bc8/ps1/ps1.ipynb").unlink()
    grade(old / "early", out)
    assert rows(out / "scores.csv") == before


def test_work_from_format_1_moves_to_the_folder_that_it_is_put_in(old, monkeypatch):
    without_kernels(monkeypatch)
    name = "aa_123_456_ps1.ipynb"
    save((old / "handed-in" / name).read_bytes(), old / "in/s002" / name)
    grade(old / "in", old / "grades")
    assert scores(old / "grades", "s002", "ps1")["verdict"] == "3.5"
    assert reported(old / "grades", "s002", "moved, with any marks, from 's001'")


def test_format_2_opens_whole(tmp_path, monkeypatch):
    with zipfile.ZipFile(Path(__file__).parent / "stored/grades-format-2.zip") as kept:
        kept.extractall(tmp_path)
    out = tmp_path / "grades"
    without_kernels(monkeypatch)
    work = contents(out / "versions")
    reports = contents(out / "feedback") | contents(out / "return")
    reports |= {path: path.read_bytes() for path in out.glob("[su]*.csv")}
    for path in reports:
        path.unlink()
    for download in "handed-in.zip", "early.zip":
        grade(
            tmp_path / download,
            out,
            roster=tmp_path / "roster.csv",
            source=shutil.copytree(out / "source", tmp_path / download[:-4]),
        )
        assert {path: path.read_bytes() for path in reports} == reports
    assert contents(out / "versions") == work
    counts = [(row["student"], row["counts"]) for row in rows(out / "uploads.csv")]
    assert counts == [("s1", "no"), ("s1", "yes"), ("s2", "yes"), ("s3", "for s2")]
    exported = [row["ps1"] for row in rows(out / "return/ps1-scores.csv")]
    assert exported == ["30", "28.5", "23", ""]
    assert "Très bien." in feedback(out, "s1", "ps1")
    assert "For Al." in feedback(out, "s2", "ps1")
