"""An export replaces only what we wrote, and says what an import will do.

No kernel runs, so each piece of work earns 20 of 30. What the systems do is from
Canvas's lib/gradebook_importer.rb, and from Moodle's mod/assign/classes/downloader.php,
mod/assign/gradingtable.php, mod/assign/feedback/offline/locallib.php and
grade/import/csv/classes/load_data.php.
"""

import shutil
import zipfile

import pytest

from tests.classroom import (
    answer,
    begun,
    cell,
    exported,
    grade,
    grader,
    mark_all,
    moodle,
    pack,
    problems,
    reported,
    rows,
    scores,
    solved,
    student_copy,
    without_kernels,
)

WORKSHEET = "Identifier,Full name,ID number,Status,Grade,Maximum Grade\n"


@pytest.fixture
def out(tmp_path):
    return begun(tmp_path / "grades")


@pytest.fixture
def started(monkeypatch):
    return without_kernels(monkeypatch)


@pytest.fixture
def send(tmp_path, out, started):
    return grader(tmp_path, out)


def work(student, name="ps1"):
    """Make a notebook with no written answers, so that none awaits a mark."""
    notebook = student_copy(name)
    cell(notebook, "student-id").source = f"STUDENT_ID = {student!r}"
    return notebook


def canvas(*cells):
    lines = (f"N{i},{i},s{i},n{i},A,{text},9\n" for i, text in enumerate(cells, 1))
    titles = "Student,ID,SIS User ID,SIS Login ID,Section,ps1,ps2\n"
    return f"{titles}Points Possible,,,,,60,30\n{''.join(lines)}"


def cells(out):
    return list(exported(out, "ps1").values())


def test_only_blanks_and_our_own_scores_are_replaced(send, out, capsys):
    sent = {f"n{i}_{i}_1_ps1.ipynb": work(f"s{i}") for i in range(1, 7)}
    send(sent, canvas("", "EX", "55.00", "0.00", "40.00", "Needs Grading"))
    assert cells(out) == ["40", "EX", "55.00", "0.00", "40.00", "40"]
    assert [list(row.values()) for row in rows(out / "changes/ps1.csv")] == [
        ["s1", "", "40", "changes"],
        ["s2", "EX", "40", "stays"],
        ["s3", "55.00", "40", "stays"],
        ["s4", "0.00", "40", "stays"],
        ["s6", "", "40", "changes"],
    ]
    assert [student for student, _ in problems(out)] == ["s2", "s3", "s4"]
    assert reported(out, "s3", "has '55.00', and our score is 40; to use ours")

    # Two more exports are made before the next import. s5's 40 was typed by hand.
    imported = canvas("40.00", "ex", "55.00", "0.00", "40.00", "41.00")
    for points, score in (1, "44"), (2, "48"):
        for i in range(1, 7):
            mark_all(out, f"s{i}", "ps1", points)
        send(sent, imported)
        assert cells(out) == [score, "ex", "55.00", "0.00", "40.00", "41.00"]
    assert "s1: the import changes 40.00 to 48" in capsys.readouterr().out

    send({"n1_1_2_ps2.ipynb": work("s1", "ps2")}, imported, replace_grades=True)
    assert cells(out)[2] == "55.00" and exported(out, "ps2")["s1"] == "20"
    send(sent, imported, replace_grades=True)
    assert cells(out) == ["48", "ex", "48", "48", "48", "48"]


def test_our_score_is_known_in_another_roster_and_on_another_scale(send, out):
    sent = {moodle("Al Berg", 11): work("s1")}
    send(sent, "Full name,Email address,ps1\nAl Berg,al@example.org,-\n")
    roster = "id;email;ps1\ns1;al@example.org;20,00\n"
    send({"s1/" + name: sent[name] for name in sent}, roster, out_of={"": 100})
    assert (out / "return/ps1-scores.csv").read_text("utf-8").endswith(";66,67\n")


def test_a_chosen_column_is_remembered(send, out):
    sent, roster = {"ps1.ipynb": work("s1")}, "id,Homework 1\ns1,\n"
    for options in {"score_columns": {"ps1": "Homework 1"}}, {}:
        send(sent, roster, out_of={"": 30}, **options)
        assert rows(out / "return/ps1-scores.csv") == [{"id": "s1", "Homework 1": "20"}]
    send(sent, roster.replace("Homework", "Exercise"))
    assert reported(out, "", "lacks 'Homework 1'")


@pytest.mark.parametrize("team", ["Group A_12", "The Means_12", "Default group"])
def test_a_teams_folder_is_held_until_each_member_has_a_copy(send, out, team):
    names = {11: "Al Berg", 12: "Bo Ito", 13: "Cy D'Arcy", 14: "Di Roy"}
    lines = (f"Participant {i},{name},s{i},,,30\n" for i, name in names.items())
    roster, teams = WORKSHEET + "".join(lines), work("s11")
    sent = {f"{team}_assignsubmission_file/ps1.ipynb": teams}
    send(sent, roster)
    assert not list(out.glob("return/*.csv")) and reported(out, "", "if teams sent")

    # Some schools put the username first, and Moodle drops an apostrophe.
    send(sent | {moodle("cd7 Cy DArcy", 13): work("s13")}, roster)
    assert exported(out, "ps1") == {"s13": "20"}
    assert reported(out, "s11", "not exported")
    send({f"{s}/ps1.ipynb": teams for s in ("s11", "s14")}, "id\ns11\ns12\ns14\n")
    assert exported(out, "ps1") == {"s11": "20", "s14": "20"}


def test_a_team_is_held_with_a_roster_that_has_no_names(send, out):
    send({moodle("Team 3", 12): work("s1")}, "id\ns1\n")
    assert exported(out, "ps1") == {} and reported(out, "s1", "work of 'Team 3'")


def test_anonymous_marking_goes_by_the_number(send, out):
    roster = WORKSHEET + "Participant 12,Bo Ito,s2,,,30\n"
    send({moodle("Participant", 12): work("s2")}, roster)
    assert exported(out, "ps1") == {"s2": "20"}


@pytest.mark.parametrize("choice", ["ps1-final", "ps1"])
def test_two_notebooks_that_nothing_orders_are_held(send, out, tmp_path, choice):
    roster = WORKSHEET + "Participant 11,Al Berg,s1,,,30\n"
    both = {"ps1-final": solved("ps1", "s1", "Finished."), "ps1": work("s1")}
    sent = {moodle("Al Berg", 11).replace("work", k): both[k] for k in both}
    dates = (2026, 10, 1, 11, 59, 58), (2026, 10, 1, 12, 0, 0)  # as zipping left them
    entries = map(zipfile.ZipInfo, sent, dates)
    grade(pack(dict(zip(entries, both.values(), strict=True)), tmp_path / "a.zip"), out)
    assert answer(out, "s1") == "Finished." and reported(out, "s1", "nothing says")
    mark_all(out, "s1", "ps1", 1)
    send(sent, roster)
    assert exported(out, "ps1") == {} and reported(out, "s1", "came at once")

    for files in {f"s1/{choice}.ipynb": both[choice]}, sent:
        send(files, roster, day=2)
        assert exported(out, "ps1") == {"s1": "22"}
        assert (answer(out, "s1") == "Finished.") == (choice == "ps1-final")


def test_a_lost_file_is_made_again_or_reported(send, out, started):
    first, second = ({f"{s}/ps1.ipynb": work(s)} for s in ("s1", "s2"))
    send(first)
    shutil.rmtree(out / "autograded")
    send(second)
    assert scores(out, "s1", "ps1")["total"] == "20" and len(started) == 3

    shutil.rmtree(out / "autograded")
    shutil.rmtree(out / "versions")
    send(second)
    assert reported(out, "s1", "is lost; send it again")
    assert [scores(out, s, "ps1")["total"] for s in ("s1", "s2")] == ["", "20"]
    send(first)
    assert scores(out, "s1", "ps1")["total"] == "20" and not problems(out)


def test_what_moodle_says_of_the_work_or_would_refuse_is_reported(send, out):
    statuses = {
        "Al": "Submitted for grading - 2 days 3 hours late",
        "Bo": "Draft (not submitted)",
        "Cy": "Submitted for grading - Graded",
        "Di": "Draft (not submitted)",  # she has no file
    }
    numbered = list(enumerate(statuses, 1))
    lines = (f"Participant {i},{n},s{i},{statuses[n]},,100\n" for i, n in numbered)
    roster = WORKSHEET + "".join(lines)
    sent = {moodle(name, i): work(f"s{i}") for i, name in numbered[:3]}
    send(sent, roster)
    assert [row for row in problems(out) if "worksheet" in row[1]] == [
        (f"s{i}", f"the worksheet says {statuses[name]!r}") for i, name in numbered[:2]
    ]

    mark_all(out, "s3", "ps1", 5.45)
    send(sent, roster)
    assert "s3" not in exported(out, "ps1") and reported(out, "s3", "103 out of 100")

    send(sent, "First name,ID number,Email address\nAl,s1,al@x.org\nDi,,di@x.org\n")
    assert reported(out, "di@x.org", "match students by e-mail address")
