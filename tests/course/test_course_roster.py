"""Rosters as systems export them, and the scores and feedback that go back.

Canvas's columns follow its lib/gradebook_importer.rb, Moodle's its grade import and
mod/assign/feedback, and those of Blackboard and Brightspace their help pages.
"""

import argparse
import csv
import os
import subprocess
import sys
import zipfile

import pytest

from tests.classroom import (
    OPTIONS,
    ROOT,
    begun,
    feedback,
    grade,
    mark,
    pack,
    problems,
    reported,
    rows,
    save,
    scores,
    solved,
    without_kernels,
)
from tools.course import CourseError, roster, sheet
from tools.course.__main__ import scale
from tools.course.names import key
from tools.course.store import Store

CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Quiz (7),Problem Set 1 (8),ps10 (9),Current Score
    Points Possible,,,,,5.00,60.00,30.00,(read only)
"Li, Zoë",123,s1,zli,A,4,,,80
"Berg, Al",124,s2,aberg,A,5,EX,,100
"""  # noqa: E501
MOODLE = """\
"First name","Last name","ID number","Email address","Assignment: ps1 (Real)","Assignment: ps1 (Percentage)","Course total (Real)","Last downloaded from this course"
Zoë,Li,s1,zli@example.org,-,-,-,1791000000
Al,Berg,s2,aberg@example.org,-,-,-,1791000000
"""  # noqa: E501
WORKSHEET = """\
Identifier,"Full name","ID number",Grade,"Maximum Grade","Last modified (grade)"
"Participant 4711","Zoë Li",s1,,100.00,-
"Participant 4712","Al Berg",s2,,100.00,-
"""
BLACKBOARD = """\
Last Name\tFirst Name\tUsername\tStudent ID\tps1 [Total Pts: 30 Score] |41\tQuiz |42
Li\tZoë\tzli\ts1\t\t4
Berg\tAl\taberg\ts2\t\t5
"""
BRIGHTSPACE = """\
OrgDefinedId,Username,Last Name,First Name,End-of-Line Indicator
#s1,#zli,Li,Zoë,#
#s2,#aberg,Berg,Al,#
"""
GRADESCOPE = "Name,SID,Email\nZoë Li,s1,zli@example.org\nAl Berg,s2,aberg@example.org\n"
BY_HAND = "sep=;\nStatistics, autumn;\n\nName;ID\nLi, Zoë;s1\n;\nBerg, Al ; s2\n"


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "roster.csv").write_text(text, encoding=encoding)
    return roster.read(tmp_path / "roster.csv", **options)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]
)
@pytest.mark.parametrize(
    "text",
    [CANVAS, MOODLE, WORKSHEET, BLACKBOARD, BRIGHTSPACE, GRADESCOPE, BY_HAND],
    ids=lambda text: text[:9],
)
def test_a_roster_is_read_as_it_comes(tmp_path, text, encoding):
    people = read(tmp_path, text, encoding)
    assert list(filter(None, people.students)) == ["s1", "s2"]
    found = map(people.find, ["S1", "zoë li", "Li, Zoë", "bergal", "123", "Al"])
    assert list(found) == ["s1", "s1", "s1", "s2", "", ""]


def test_other_spellings_of_an_id_count_only_if_they_fit_one_student(tmp_path):
    people = read(tmp_path, 'id,name\n7,Al B\n="008",Al B\n9.0,Bo\n')
    assert list(map(people.find, ["007", "8", "9", "Al B"])) == ["7", "008", "9", ""]


@pytest.mark.parametrize(
    "text, message",
    [
        (
            "SID,Student ID\n1,a\n",
            "any of 'SID', 'Student ID'. Choose with --id-column",
        ),
        ("Matrikel,Name\n1,a\n", "one of 'Matrikel', 'Name' with --id-column"),
        ("id,name\n1,Al\n1,Bo\n", "both 'Al' and 'Bo'"),
        ("id\n1.23457E+11\n", "Row 2 .* has rounded"),
        ("name,id\nLi, Zoë,s1\n", "Row 2 .* more values"),
        ('id,name\n1,"Al\n2,Bo\n', "Row 2 .* opens a quote"),
        ("id,name\n", "no students"),
        ("", "empty"),
        ("PK\3\4", "workbook"),
    ],
)
def test_a_doubtful_roster_is_refused_with_the_cure(tmp_path, text, message):
    with pytest.raises(CourseError, match=message):
        read(tmp_path, text)


def test_the_maximum_is_found_though_the_columns_were_moved(tmp_path):
    people = read(
        tmp_path, "ps1,SIS User ID,ID,Student\n60,,,Points Possible\n,s1,1,Al"
    )
    assert sheet.maximum(people, 0) == 60


def test_debris_in_a_roster_is_not_taken_for_a_student(tmp_path):
    people = read(tmp_path, "```\nid,name\ns1,Zo\0ë\n```\n")
    assert list(filter(None, people.students)) == [people.find("Zoë")] == ["s1"]


def test_options_settle_the_column_and_the_encoding(tmp_path, capsys):
    text = "Numer;SID;Name\n1;a;Łukasz\n"
    read(tmp_path, text, "cp1250")
    assert "--roster-encoding" in capsys.readouterr().out
    people = roster.read(tmp_path / "roster.csv", "numer", "cp1250")
    assert people.find("łukasz") == people.find("a") == "1"
    (tmp_path / "roster.csv").write_text("id,name\n1,Żółć Żółć\n", encoding="cp1250")
    assert roster.read(tmp_path / "roster.csv", "", "windows-1250").find("żółć żółć")
    with pytest.raises(CourseError, match="not text in klingon"):
        roster.read(tmp_path / "roster.csv", "", "klingon")


def test_accents_are_no_trouble_in_an_ascii_locale(tmp_path):
    read(tmp_path, "id,name,ps1 é\nzoë,Zoë Li,\n,Noël,\n", "cp1252")
    pack({"Zoë Li/ps1.ipynb": b""}, tmp_path / "in.zip")
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    run = subprocess.run(
        [
            sys.executable,
            "-m",
            "tools.course",
            "grade",
            "in.zip",
            "--roster=roster.csv",
            *OPTIONS,
        ],
        cwd=tmp_path,
        env=os.environ | plain | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
    )
    assert not run.stderr and rb"'No\xebl' has no id" in run.stdout
    assert reported(tmp_path / "grades", "zoë", "blank")


def returned(tmp_path, monkeypatch, text, names, **options):
    """Grade two students, and mark the first: 27 of 30. The second awaits a mark."""
    without_kernels(monkeypatch)
    read(tmp_path, text)
    work = {name: solved("ps1", f"s{i}") for i, name in enumerate(names, 1)}
    sent, out = pack(work, tmp_path / "in.zip"), tmp_path / "out"
    if not out.exists():
        begun(out)
    grade(sent, out, roster=tmp_path / "roster.csv", **options)
    mark(out, "s1", by_hand=5, verdict=2, comment="Say why.")
    grade(sent, out, roster=tmp_path / "roster.csv", **options)
    with zipfile.ZipFile(out / "return/ps1-feedback.zip") as archive:
        first = archive.namelist()[0]
        assert b"Say why." in archive.read(first)
    return (out / "return/ps1-scores.csv").read_text("utf-8-sig").splitlines(), first


FROM_MOODLE = "Zoë Li_4711_assignsubmission_file/"
FROM_BRIGHTSPACE = "11-567 - Zoë Li - Oct 4, 2026 101 PM/"


@pytest.mark.parametrize(
    "text, start, lines",
    [
        (
            CANVAS,
            "lizoë_123_456_",
            [
                "Student,ID,SIS User ID,SIS Login ID,Section,Problem Set 1 (8)",
                "Points Possible,,,,,60.00",
                '"Li, Zoë",123,s1,zli,A,54',
                '"Berg, Al",124,s2,aberg,A,EX',
            ],
        ),
        (
            'Student,ID,SIS User ID,SIS Login ID\n"Li, Zoë",123,s1,zli\nAl,124,s2,al\n',
            "lizoë_123_456_",
            [
                "Student,ID,SIS User ID,SIS Login ID,Section,ps1",
                "Points Possible,,,,,30",
                '"Li, Zoë",123,s1,zli,,27',
                "Al,124,s2,al,,",
            ],
        ),
        (
            MOODLE,
            FROM_MOODLE,
            [
                "First name,Last name,ID number,Email address,Assignment: ps1 (Real),"
                "Last downloaded from this course",
                "Zoë,Li,s1,zli@example.org,27,1791000000",
                "Al,Berg,s2,aberg@example.org,-,1791000000",
            ],
        ),
        (
            WORKSHEET,
            FROM_MOODLE,
            [
                WORKSHEET.splitlines()[0].replace('"', ""),
                "Participant 4711,Zoë Li,s1,90,100.00,-",
                "Participant 4712,Al Berg,s2,,100.00,-",
            ],
        ),
        (
            BRIGHTSPACE,
            FROM_BRIGHTSPACE,
            [
                "OrgDefinedId,Username,ps1 Points Grade,End-of-Line Indicator",
                "#s1,#zli,27,#",
                "#s2,#aberg,,#",
            ],
        ),
    ],
    ids=["Canvas", "Canvas, new column", "Moodle", "Moodle's worksheet", "Brightspace"],
)
def test_scores_and_feedback_go_back(tmp_path, monkeypatch, text, start, lines):
    found = returned(tmp_path, monkeypatch, text, [f"{start}ps1.ipynb", "ps1.ipynb"])
    assert found == (lines, f"{start}ps1-feedback.txt")


def test_blackboard_keeps_its_column_number(tmp_path, monkeypatch):
    names = ["ps1_zli_attempt_2026-10-04-13-01-00_ps1.ipynb", "ps1.ipynb"]
    lines, _ = returned(tmp_path, monkeypatch, BLACKBOARD, names)
    assert lines[0].endswith('"Student ID","ps1 [Total Pts: 30 Score] |41"')
    assert [row[2:] for row in csv.reader(lines[1:])] == [
        ["zli", "s1", "27"],
        ["aberg", "s2", ""],
    ]


def test_two_columns_for_a_set_must_be_settled(tmp_path, monkeypatch):
    text, names = "id;ps1 draft;ps1 final\ns1;1;\ns2;2;\n", ["ps1", "ps1 (1)"]
    with pytest.raises(CourseError, match="'ps1 draft', 'ps1 final'.*--score-column"):
        returned(tmp_path, monkeypatch, text, names)
    options = {"score_columns": {"ps1": "ps1 final"}}
    lines, _ = returned(tmp_path, monkeypatch, text, names, **options)
    assert lines[1:] == ["s1;1;27", "s2;2;"]


def test_work_in_dispute_is_not_exported(tmp_path, monkeypatch):
    without_kernels(monkeypatch)
    read(tmp_path, "id\ns1\n")
    work = {f"{name}_ps1": solved("ps1", "s1", name) for name in ("kim_1_2", "can_3_4")}
    out = tmp_path / "out"
    grade(pack(work, tmp_path / "in.zip"), out, roster=tmp_path / "roster.csv")
    assert reported(out, "s1 (kim)", "not exported")
    assert (out / "return/ps1-scores.csv").read_text("utf-8-sig") == "id,ps1\ns1,\n"


def test_a_column_with_no_maximum_is_reported_until_it_is_given(
    tmp_path, monkeypatch, capsys
):
    moodle = MOODLE.replace("ps1", "Problem set 1")
    lines, _ = returned(tmp_path, monkeypatch, moodle, ["ps1.ipynb"])
    out, people = tmp_path / "out", tmp_path / "roster.csv"
    assert ",27," in lines[1] and "30 was assumed" in capsys.readouterr().out
    assert reported(out, "", "30 was assumed; give --out-of")
    for text, out_of, score in [
        (moodle, {"": 100}, "90"),
        (moodle, {"": 100, "ps1": 2.5}, "2.25"),
        ("id\ns1\n", {"": 10}, "9"),  # a new column
        (CANVAS, {"": 100}, "54"),  # the roster's own 60 stands
    ]:
        read(tmp_path, text)
        grade(tmp_path / "in.zip", out, roster=people, out_of=out_of)
        assert any(score in row.values() for row in rows(out / "return/ps1-scores.csv"))
        assert not problems(out)
    with pytest.raises(CourseError, match="no set 'ps9'"):
        grade(tmp_path / "in.zip", out, roster=people, out_of={"ps9": 10})


@pytest.mark.parametrize("text", ["0", "-5", "nan", "inf", "ps1=", "ten", "1,5"])
def test_a_maximum_must_be_a_positive_number(text):
    assert [scale("100"), scale("ps2=7.5")] == [("", 100), ("ps2", 7.5)]
    with pytest.raises(argparse.ArgumentTypeError, match="ps1=100"):
        scale(text)


def test_a_late_penalty_is_taken_off_before_scaling_and_shown(tmp_path, monkeypatch):
    file = "lizoë_123_456_ps1.ipynb"
    returned(tmp_path, monkeypatch, CANVAS, [file])
    out = tmp_path / "out"
    for penalty, total in (3, 24), (40, 0):  # nbgrader's own export stops at 0 too
        with Store(out).gradebook() as book:
            entry = book.find_submission_notebook("ps1", "ps1", key("s1"))
            entry.late_submission_penalty = penalty
            book.db.commit()
        grade(tmp_path / "in.zip", out, roster=tmp_path / "roster.csv")
        said, found = f"late penalty of {penalty}", scores(out, "s1", "ps1")
        assert found["total"] == str(total) and said in found["status"]
        assert said in feedback(out, "s1", "ps1") and reported(out, "s1", said)
        exported = rows(out / "return/ps1-scores.csv")[1]
        assert exported["Problem Set 1 (8)"] == str(2 * total)

    save(solved("ps1", "s1"), tmp_path / "settled" / "s2" / file)
    grade(tmp_path / "settled", out, roster=tmp_path / "roster.csv")
    assert said in scores(out, "s2", "ps1")["status"]  # it moves with the work


@pytest.mark.parametrize("name", ['"Student, Test"', "Test Student"])
def test_the_test_student_of_canvas_is_left_out(tmp_path, monkeypatch, name):
    without_kernels(monkeypatch)
    read(tmp_path, f"{CANVAS}{name},999,,5f2b9c0e,A,,,,\n")
    sent = pack({"ps1.ipynb": solved("ps1", "s1")}, tmp_path / "in.zip")
    grade(sent, tmp_path / "out", roster=tmp_path / "roster.csv")
    assert [row["student"] for row in rows(tmp_path / "out/scores.csv")] == ["s1", "s2"]
    assert read(tmp_path, f"id,name\n7,{name}\n").students == ["7"]
