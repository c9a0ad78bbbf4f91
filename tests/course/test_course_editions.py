"""A class is graded on the set and the edition that it was given. No kernel runs.

Unrun code earns its 20 points, and blank written answers earn none.
"""

import shutil
import zipfile
from copy import deepcopy

import pytest

from tests.classroom import (
    cell,
    exported,
    feedback,
    grader,
    problems,
    reported,
    rows,
    save,
    scores,
    solved,
    source,
    without_kernels,
)
from tools.course import handouts

ROSTER = "id\n" + "".join(f"s{i}\n" for i in range(1, 9))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "grades"


@pytest.fixture
def send(tmp_path, out, monkeypatch):
    without_kernels(monkeypatch)
    return grader(tmp_path, out)


def varied(notebook):
    cell(notebook, "uneven").metadata.nbgrader.grade_id = "renamed"
    return notebook


@pytest.fixture
def hand_in(send, out, tmp_path):
    """Grade ps1, whose source is a new edition. Return whose latest upload counts."""
    shutil.copytree(handouts.SOURCE / "ps1", tmp_path / "earlier/1/ps1")
    save(varied(source("ps1")), handouts.notebook(tmp_path / "source", "ps1"))

    def run(old="", new="", attempt=1, **options):
        files = {}
        for i in old + new:
            work = solved("ps1", f"s{i}", f"Attempt {attempt}.")
            files[f"s{i}_{i}_{attempt}_ps1.ipynb"] = varied(work) if i in new else work
        send(files, ROSTER, source=tmp_path / "source", **options)
        counting = (r for r in rows(out / "uploads.csv") if r["counts"] == "yes")
        return "".join(r["student"][1] for r in counting if r["file"] in files)

    return run


@pytest.mark.parametrize(
    "runs",
    [
        [("12", "", "12"), ("3", "", "3"), ("", "4", ""), ("1", "", "1")],
        [("3", "12", "12"), ("456", "", "456")],
        [("", "123", "123"), ("45", "", ""), ("1", "", "")],
        [("12", "3", "12")],
        [("1", "2", "2")],
        [("123", "", "123"), ("", "45", "45"), ("6", "7", "67")],
        [("123", "45", "12345")],
    ],
    ids=[
        "an old edition, with late work, a stray and a resubmission",
        "a whole class outweighs a few who came before it",
        "the public set in place of the variant",
        "most of the first download",
        "a tie goes to the source",
        "a second section, given the source's edition",
        "both sections in one download",
    ],
)
def test_only_a_stray_from_the_edition_of_the_class_is_held_back(hand_in, out, runs):
    for attempt, (old, new, graded) in enumerate(runs, 1):
        assert hand_in(old, new, attempt) == graded
        held = {student[1] for student, why in problems(out) if "--force" in why}
        assert held == set(old + new) - set(graded)


def test_forcing_one_stray_lets_in_no_other(hand_in):
    hand_in(new="12")
    assert hand_in(old="3", force=True) == "3"
    assert hand_in(old="34", attempt=2) == "3"


def test_the_console_says_why_an_added_test_was_not_run(send, out, tmp_path, capsys):
    work, stricter = {"al_1_5_ps1.ipynb": solved("ps1", "s1")}, source("ps1")
    send(work)
    assert "other tasks" not in capsys.readouterr().out
    stricter.cells.append(added := deepcopy(cell(stricter, "uneven")))
    added.id = added.metadata.nbgrader.grade_id = "added"
    save(stricter, handouts.notebook(tmp_path / "source", "ps1"))
    send(work, source=tmp_path / "source")
    said, held = capsys.readouterr().out, handouts.notebook(out / "source", "ps1")
    assert "Ran 0" in said and "other tasks" in said and str(held) in said

    advised = source("ps1", out / "source")
    cell(advised, "uneven").source += "\nassert True"
    save(advised, held)
    send(work, source=tmp_path / "source")
    assert "Ran 1" in capsys.readouterr().out


@pytest.mark.parametrize("others", [{}, {"cy_3_9_ps2": solved("ps2", "s3")}], ids=len)
def test_the_right_run_clears_up_after_a_mistaken_set(send, out, others):
    send({"cy_3_1_ps3": solved("ps3", "s3")} | others, ROSTER)
    work = {f"s{i}_{i}_5_ps1": solved("ps1", f"s{i}") for i in (1, 2)}
    for _ in "before it is filed", "and after":
        send(work, ROSTER, assignment="ps2")
        assert reported(out, "s1", "it is ps1, in a download for ps2")
        send(work, ROSTER)
        assert "not graded" not in (out / "scores.csv").read_text("utf-8")
        left = [*out.glob("feedback/*/ps2*"), *out.glob("return/ps2*")]
        assert len(left) == 3 * len(others)


def test_a_true_stray_stays_on_record_when_its_own_set_is_graded_again(send, out):
    first = {"al_1_5_ps1": solved("ps1", "s1")}
    send(first)
    second = {"al_1_6_ps1": solved("ps1", "s1"), "bo_2_7_ps2": solved("ps2", "s2")}
    send(second, assignment="ps2")
    send(first)
    assert scores(out, "s1", "ps2")["status"] == "not graded"


@pytest.mark.parametrize("refused", [solved("ps2", "s1"), b"<html>"], ids=type)
def test_a_refused_file_is_announced_and_its_feedback_can_go_back(
    send, out, capsys, refused
):
    roster = "Student,ID,SIS User ID\nAl,1,s1\nBo,2,s2\n"
    work = {"al_1_5_ps1.ipynb": refused, "bo_2_6_ps1.ipynb": solved("ps1", "s2")}
    send(work, roster, assignment="ps1")
    said = capsys.readouterr().out
    assert "Not graded: al_1_5_ps1.ipynb" in said and "mended copy" in said
    assert exported(out, "ps1") == {} and reported(out, "s1", "")
    with zipfile.ZipFile(out / "return/ps1-feedback.zip") as archive:
        assert archive.namelist()[0] == "al_1_5_ps1-feedback.txt"
    text = feedback(out, "s1", "ps1")
    assert "ask your instructor" in text
    assert not any(word in text for word in ("--force", "ask for it", "al_1_5"))
