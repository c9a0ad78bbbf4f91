"""Only real doubt holds a score back, and no export misleads. No kernel runs.

Unrun code earns its 20 points, so a total is 20 and the marks given here.
"""

import re
import subprocess
import sys
import zipfile

import pytest

from tests.classroom import (
    ROOT,
    answer,
    begun,
    exported,
    grader,
    mark_all,
    moodle,
    problems,
    reported,
    scores,
    solved,
    student_copy,
    without_kernels,
)

NAMES = {1: "Al Berg", 2: "Bo Ito", 3: "Kim Lee", 4: "Kim Lee"}
NO_IDS = "First name,Last name,ID number,Email address\n" + "".join(
    f"{name.replace(' ', ',')},,{i}@example.org\n" for i, name in NAMES.items()
)


@pytest.fixture
def out(tmp_path):
    return begun(tmp_path / "grades")


@pytest.fixture
def send(tmp_path, out, monkeypatch):
    without_kernels(monkeypatch)
    return grader(tmp_path, out)


def download(name, **typed):
    """Make Moodle's download. Written answers are blank, so none awaits a mark."""
    work = {}
    for student, text in typed.items():
        notebook = student_copy(name)
        notebook.cells[2].source = f"STUDENT_ID = {text!r}"
        label = moodle(NAMES[int(student[1])], name[2] + student[1])
        work[label.replace("work", name)] = notebook
    return work


def worksheet(name, students, column="ID number", ids="s{}"):
    return (
        f"Identifier,Full name,{column},Grade,Maximum Grade,Last modified (grade)\n"
        + "".join(
            f"Participant {name[2]}{i},{NAMES[i]},{ids.format(i)},,30,-\n"
            for i in students
        )
    )


@pytest.mark.parametrize("first", [NO_IDS, None], ids=["at once", "later"])
def test_a_moodle_class_with_no_id_numbers_is_exported(send, out, first):
    for name in "ps1", "ps2":
        for roster in first, NO_IDS:
            send(download(name, s1="s1", s2="s2"), roster)
        assert exported(out, name) == {"1@example.org": "20", "2@example.org": "20"}
        # A row that was named before the roster came is said to have changed hands.
        assert bool(problems(out)) == (first is None)
        first = NO_IDS


def test_an_id_that_is_somebody_elses_is_held_until_the_worksheet_comes(send, out):
    send(download("ps1", s1="s1", s2="s2"), NO_IDS)
    work = download("ps2", s1="s1", s2="s1")
    send(work, NO_IDS)
    assert exported(out, "ps2") == {"1@example.org": "20"}
    assert reported(out, "2@example.org", "not exported: STUDENT_ID is 's1'")
    send(work, worksheet("ps2", NAMES, "Email address", "{}@example.org"))
    assert exported(out, "ps2") == {"1@example.org": "20", "2@example.org": "20"}


def test_a_worksheet_with_only_names_finds_the_work_of_namesakes(send, out):
    work = download("ps1", s1="s1", s3="s3", s4="s4")
    send(work)
    mark_all(out, "s4", "ps1", 1)
    send(work, NO_IDS)
    assert exported(out, "ps1") == {"1@example.org": "20"}
    send(work, worksheet("ps1", NAMES, ids=""))
    assert exported(out, "ps1") == {
        "Participant 11": "20",
        "Participant 13": "20",
        "Participant 14": "22",
    }


def test_each_group_has_its_own_worksheet_filled_in(send, out, capsys):
    for group in [1, 2, 3], [4], [1, 2, 3]:
        work = download("ps2", **{f"s{i}": f"s{i}" for i in group})
        send(work, worksheet("ps2", group))
        assert exported(out, "ps2") == {f"s{i}": "20" for i in group}
    assert "their group's worksheet" in capsys.readouterr().out


def test_the_wrong_worksheet_is_a_problem(send, out, capsys):
    send(download("ps2", s1="s1"), worksheet("ps1", NAMES))
    said = capsys.readouterr().out
    assert "worksheet; give its own" in said and "Problems to look at: 1." in said
    assert not list(out.glob("return/*.csv"))


@pytest.mark.parametrize("roster", [None, worksheet("ps2", NAMES)], ids=bool)
def test_an_export_is_put_aside_while_it_is_out_of_date(send, out, capsys, roster):
    first, second = download("ps1", s1="s1"), download("ps2", s1="s1")
    send(first, worksheet("ps1", NAMES))
    send(second, roster)
    assert exported(out, "ps1") == {"s1": "20"} and not problems(out)

    mark_all(out, "s1", "ps1", 2)
    for _ in range(2):
        capsys.readouterr()
        send(second, roster)
        said = capsys.readouterr().out
        assert "--roster" in said and "Problems to look at: 1." in said
        (aside,) = out.glob("return/ps1*.csv")
        assert aside.name == "ps1-scores.out-of-date.csv"

    aside.write_text("typed by hand")
    send(first, worksheet("ps1", NAMES))
    assert exported(out, "ps1") == {"s1": "24"} and not problems(out)
    assert (out / "return/ps1-scores.edited-1.csv").read_text() == "typed by hand"
    assert not aside.exists()


def test_a_maximum_is_remembered(send, out):
    work = download("ps1", s1="s1")
    for out_of, score in [
        ({"": 100}, "66.67"),
        ({}, "66.67"),
        ({"ps2": 6}, "66.67"),
        ({"ps1": 6}, "4"),
        ({}, "4"),
        ({"": 60}, "40"),
    ]:
        send(work, "id,ps1\ns1,\n", out_of=out_of)
        assert exported(out, "ps1") == {"s1": score} and not problems(out)


@pytest.mark.parametrize("place", ["", "s1/"], ids=["in place", "in a folder"])
@pytest.mark.parametrize(
    "first, again",
    [(moodle("Al", 7), moodle("Al", 7)), ("al_1_5_ps1.ipynb", "al_1_6_ps1.ipynb")],
    ids=["Moodle", "Canvas"],
)
def test_unchanged_work_does_not_displace_a_mended_copy(send, out, first, again, place):
    sent, mended = (solved("ps1", "s1", text) for text in ("As sent.", "Mended."))
    send({first: sent})
    send({place + first: mended}, day=2)
    send({again: sent}, day=3)
    assert answer(out, "s1") == "Mended." and reported(out, "s1", "--force")
    send({again: solved("ps1", "s1", "New work.")}, day=4)
    assert answer(out, "s1") == "New work."


def test_new_work_counts_even_if_it_was_uploaded_twice(send, out):
    send({"al_1_5_ps1.ipynb": solved("ps1", "s1", "First.")})
    send({f"al_1_{i}_ps1.ipynb": solved("ps1", "s1", "Second.") for i in (6, 7)})
    assert answer(out, "s1") == "Second."


def test_old_moodle_downloads_change_nothing_whatever_their_dates(send, out):
    for text, day, counts in "A2A", "B3B", "A2B", "A4B", "C1B", "D4D":
        send({moodle("Al", 7): solved("ps1", "s1", text)}, day=int(day))
        assert answer(out, "s1") == counts


def test_feedback_on_a_mended_copy_goes_back_to_its_sender(send, out):
    send({"al_1_5_ps1.ipynb": solved("ps1", "s1")})
    send({"s1/ps1.ipynb": solved("ps1", "s1", "Mended.")})
    with zipfile.ZipFile(out / "return/ps1-feedback.zip") as archive:
        assert archive.namelist() == ["al_1_5_ps1-feedback.txt"]


def test_a_late_penalty_is_entered_as_the_book_says(send, out):
    page = (ROOT / "chapters/instructors.md").read_text(encoding="utf-8")
    (script,) = re.findall(r"(?s)```python\n(.*?)```", page)
    send(work := download("ps1", s1="s001"))
    subprocess.run([sys.executable, "-c", script], cwd=out.parent, check=True)
    send(work, "id\ns001\n")
    assert exported(out, "ps1") == {"s001": "17"}
    assert "late penalty of 3" in scores(out, "s001", "ps1")["status"]
