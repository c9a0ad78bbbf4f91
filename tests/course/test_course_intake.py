"""Whose file it is, which upload counts, and what the marker sees. No kernel runs.

The names follow Canvas's lib/content_zipper.rb and Moodle's
mod/assign/classes/downloader.php; the others, examples in public grading scripts.
"""

import base64
import io
import os
import shutil
import subprocess
import sys
import zipfile
from datetime import datetime
from itertools import count

import nbformat
import pytest
from nbconvert import HTMLExporter
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from tests.classroom import (
    answer,
    begun,
    cell,
    exported,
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
    source,
    without_kernels,
)
from tools.course import CourseError, handouts, sent_files
from tools.course.grade import UNTIMED
from tools.course.identity import SETTLE
from tools.course.names import key
from tools.course.store import Store


@pytest.fixture(autouse=True)
def started(monkeypatch):
    return without_kernels(monkeypatch)


@pytest.fixture
def out(tmp_path):
    return begun(tmp_path / "grades")


@pytest.fixture
def send(tmp_path, out):
    """Grade a zip. Text stands for a notebook of that id, with its name as verdict."""
    number = count()

    def run(contents, roster=None, **options):
        made = {
            name: solved("ps2" if "ps2" in name else "ps1", content, name)
            if isinstance(content, str)
            else content
            for name, content in contents.items()
        }
        if roster:
            options["roster"] = tmp_path / "roster.csv"
            options["roster"].write_text(roster, encoding="utf-8")
        grade(pack(made, tmp_path / f"{next(number)}.zip"), out, **options)
        uploads = rows(out / "uploads.csv")
        return {r["student"]: r["file"] for r in uploads if r["counts"] == "yes"}

    return run


AA, BB = "aa_123_456_ps1.ipynb", "bb_LATE_124_500_ps1.ipynb"
MOODLE = "Al B_4711_assignsubmission_file/ps1.ipynb"
BRIGHT = "1235-567 - Al B - Oct 4, 2026 {}/ps1.ipynb"
BOARD = "Set 1_al_b_attempt_2026-10-{}-13-01-00"
CLASS = "id,name\ns1,Al B\ns2,Zoë Li\n"
GRADESCOPE = b"""\
submission_55501:
  :submitters:
  - :name: Al B
    :sid: 's1'
  :created_at: 2026-10-04 17:34:00.861687000 Z
"""


@pytest.mark.parametrize(
    "files, students",
    [
        ({"all/a_ps1": "s1", "all/b_ps1": "s2"}, {"s1", "s2"}),
        ({"stat 7/Al/ps1": "s1", "stat 7/Bo/ps1": "s2"}, {"Al", "Bo"}),
        (
            {"123456/ps1": "s1", "Kate/ps1": "s2", "late/Bo/ps1": ""},
            {"123456", "Kate", "Bo"},
        ),
        ({"kim_8_91_ps1": "s1", "can_9_92_ps1": "s1"}, {"s1 (kim)", "s1 (can)"}),
        ({"kim_ps1": "s1", "can_ps1": "s1"}, {"s1 (kim)", "s1 (can)"}),
        ({"s1_ps1": "s1", "can_ps1": "s1"}, {"s1", "s1 (can)"}),
        ({"kim_2026_10_04_ps1": "s1", "kim_2026_11_02_ps1": "s1"}, {"s1"}),
        ({MOODLE: "s1", "Bo_4712_assignsubmission_file_ps1": ""}, {"s1", "Bo"}),
        ({"submission_55501/ps1": "s1", BRIGHT.format("101 PM"): "s2"}, {"s1", "s2"}),
        ({"late/ps1": "s1", "Week 2 resubmissions/ps1": "s2"}, {"s1", "s2"}),
        ({"ps1-late/ps1": "s1", "2026-10-04/ps1": "s2"}, {"s1", "s2"}),
        ({"anon_x7Kq_91_ps1": "s1", "LATE_anon_p2Zr_92_ps1": "s2"}, {"s1", "s2"}),
    ],
)
def test_without_a_roster_a_folder_decides_and_then_the_typed_id(send, files, students):
    assert set(send(files)) == students


def test_with_a_roster_the_sender_outweighs_the_typed_id(send, out):
    files = {"lizoë_5_6_ps1": "s1", MOODLE: "s9", "ps1 (1)": "s3", "Nobody/ps2": "S2"}
    send(files, CLASS)
    assert answer(out, "s1") == MOODLE and answer(out, "s2") == "lizoë_5_6_ps1"
    assert set(problems(out)) == {
        ("s1", "STUDENT_ID is 's9', not their own"),
        ("s2", "STUDENT_ID is 's1', not their own"),
        ("s2", "the folder 'Nobody' is nobody's on the roster"),
        ("", f"unknown student: 's3' is not on the roster; {SETTLE}"),
        ("s2", f"not exported: STUDENT_ID is 's1', not their own; {SETTLE}"),
    }


def test_the_instructors_folder_outweighs_the_sender(send, out):
    assert set(send({"zoë li/bal_5_6_ps1": "s2"}, CLASS)) == {"s2"}
    assert problems(out) == [("s2", "its name says that 's1' sent it")]


def test_a_second_sender_never_takes_the_first_ones_row(send, out):
    send({AA: "s001"})
    assert send({BB: "s001"}) == {"s001": AA, "s001 (bb)": BB}
    assert reported(out, "s001 (bb)", "sender also sent work as 's001'")
    assert (answer(out, "s001"), answer(out, "s001 (bb)")) == (AA, BB)
    assert "aa" not in feedback(out, "s001 (bb)", "ps1")

    # The instructor marks it, and then settles whose it is, once and for all.
    mark(out, "s001 (bb)", verdict=4, comment="Good.")
    same = solved("ps1", "s001", BB)
    assert set(send({f"s002/{BB}": same})) == {"s001", "s002"}
    assert set(send({AA: "s001", BB: "s001"})) == {"s001", "s002"}
    assert scores(out, "s002", "ps1")["verdict"] == "4"
    assert "Good." in feedback(out, "s002", "ps1")
    assert [row["student"] for row in rows(out / "scores.csv")] == ["s001", "s002"]
    assert not list((out / "feedback" / key("s001 (bb)")).iterdir())


def test_a_loose_file_stays_settled_and_a_copy_takes_nothing_away(send):
    same = solved("ps1", "s1")
    send({"kim_ps1": same, "can_ps1": same, "Al (B)/ps1": same})
    send({"s2/can_ps1": same, "Bo (B)/ps1": same})
    found = send({"kim_ps1": same, "can_ps1": same})
    assert set(found) == {"s1 (kim)", "s2", "Al (B)", "Bo (B)"}


def test_the_rightful_sender_waits_until_the_row_is_cleared(send, out):
    send({BB: "s1"}, CLASS)
    assert reported(out, "s1", "not exported: sent by 'bb', but the id is Al B's")
    own = "bal_5_6_ps1.ipynb"
    assert send({BB: "s1", own: "s1"}, CLASS) == {"s1": BB, "s1 (bal)": own}


def test_a_sender_is_remembered_through_a_mistyped_id(send, out):
    send({AA: "s001"})
    assert send({"aa_123_900_ps2": "s01"}) == {"s001": "aa_123_900_ps2"}
    assert reported(out, "s001", "STUDENT_ID is 's01'")


ROLL = "Student,ID,SIS User ID\naa,123,s1\nbb,124,s2\n"


def placed(student, name, typed):
    return {f"{student}/{name}": solved("ps1", typed, name)}


@pytest.mark.parametrize(
    "runs",
    [[[BB], [AA]], [[AA, BB]], [[AA], [BB]], [[AA]], [["aa_123_9_ps2.ipynb"], [AA]]],
)
def test_a_roster_that_disagrees_moves_nothing_and_a_folder_does(send, out, runs):
    send({"bb_124_400_ps1.ipynb": "s1"})
    send({BB: "s1"})
    mark(out, "s1", verdict=1, by_hand=2, comment="For bb.")
    for names in runs:
        send(dict.fromkeys(names, "s1"), ROLL)
        assert reported(out, "s1", "not exported: the roster says that 's2' sent it")
        assert answer(out, "s1") == BB and exported(out, "ps1") == {}

    send(placed("s1", AA, "s1") | placed("s2", BB, "s1"), ROLL)
    assert reported(out, "s2", "moved, with any marks, from 's1'")
    assert (answer(out, "s1"), answer(out, "s2")) == (AA, BB)
    assert exported(out, "ps1") == {"s2": "23"}
    assert "For bb." in feedback(out, "s2", "ps1")
    assert "For bb." not in feedback(out, "s1", "ps1")
    assert "changed" not in feedback(out, "s2", "ps1")
    assert [row["student"] for row in rows(out / "uploads.csv")].count("s2") == 2


def test_swapped_ids_swap_the_marks_at_the_instructors_word(send, out):
    send({AA: "s2", BB: "s1"})
    mark(out, "s2", verdict=5)
    mark(out, "s1", verdict=1)
    assert send({AA: "s2", BB: "s1"}, ROLL) == {"s2": AA, "s1": BB}
    for files in placed("s1", AA, "s2") | placed("s2", BB, "s1"), {AA: "s2", BB: "s1"}:
        assert send(files, ROLL) == {"s1": f"s1/{AA}", "s2": f"s2/{BB}"}
        assert [scores(out, s, "ps1")["verdict"] for s in ("s1", "s2")] == ["5", "1"]


@pytest.mark.parametrize("first", [{BB: "s1"}, placed("s1", BB, "s1")])
def test_a_folder_does_not_displace_another_senders_work(send, out, first):
    send(first)
    mark(out, "s1", verdict=1)
    with pytest.raises(CourseError, match=f"s1 already has {min(first)}"):
        send(placed("s1", AA, "s1"))
    send(placed("s1", AA, "s1") | placed("s2", BB, "s1"))
    assert scores(out, "s1", "ps1")["verdict"] == "awaiting a mark"
    assert scores(out, "s2", "ps1")["verdict"] == "1"


def test_marks_of_work_that_does_not_count_after_a_move_are_set_aside(send, out):
    send({BB: "s1", "s2/ps1": "s2"})
    mark(out, "s1", verdict=1, comment="For bb.")
    send(placed("s2", BB, "s1"))
    assert scores(out, "s2", "ps1")["verdict"] == "awaiting a mark"
    assert reported(out, "s2", "marks-set-aside.txt")
    assert "s1, ps1, verdict: For bb." in (out / "marks-set-aside.txt").read_text()


def test_work_stays_in_a_folder_that_the_roster_lacks_until_it_is_moved(send, out):
    send({"Dee/ps1": "s2"})
    mark(out, "Dee", verdict=4)
    assert send({"Dee/ps1": "s2"}, ROLL) == {"Dee": "Dee/ps1"}
    assert reported(out, "Dee", "not exported")
    assert set(send({"s2/ps1": solved("ps1", "s2", "Dee/ps1")}, ROLL)) == {"s2"}
    assert scores(out, "s2", "ps1")["verdict"] == "4"


def test_namesakes_on_the_roster_are_filed_by_id_and_held(send, out):
    assert send({MOODLE: "s2"}, "id,name\ns1,Al B\ns2,Al B\n") == {"s2": MOODLE}
    assert reported(out, "s2", "not exported: there are several called 'Al B'")


def test_a_roster_does_not_undo_the_instructors_folder(send):
    send({f"s2/{AA}": "s1"}, ROLL)
    assert send({"cc_9_9_ps1": "s9"}, ROLL) == {"s2": f"s2/{AA}"}


def test_a_folder_that_disagrees_with_a_typed_id_is_reported(send, out):
    send({"s1/ps1": "s2", "Al/ps1": "s3", "s4/ps1": "s4", "s4/ps1 (2)": "s44"})
    assert reported(out, "s1", "'s2'") and reported(out, "s44", "folder 's4'")
    assert not reported(out, "Al", "")


def test_a_title_with_underscores_does_not_make_a_second_sender(send):
    time = "attempt_2026-10-04-13-01-00"
    send({f"On_bias_al_{time}_ps1": "s1"})
    assert set(send({f"On_roots_al_{time}_ps2": "s1"})) == {"s1"}


def test_namesakes_and_a_common_file_name_are_not_one_person(send):
    twin = "Al B_4712_assignsubmission_file/ps1.ipynb"
    send({MOODLE: "s1", "stats_ps1.ipynb": "s3"})
    assert set(send({twin: "s2", "stats_ps1.ipynb": "s4"})) == {"s1", "s2", "s3", "s4"}


@pytest.mark.parametrize(
    "earlier, later",
    [
        ("aa_126_459_ps1.ipynb", "aa_126_460_ps1-1.ipynb"),
        ("aa_126_999_ps1 (3).ipynb", "aa_LATE_126_1000_ps1.ipynb"),
        (BRIGHT.format("1159 AM"), BRIGHT.format("101 PM")),
        (BRIGHT.format("1230 AM"), BRIGHT.format("115 AM")),
        (BOARD.format("04") + "_ps1.ipynb", BOARD.format("05") + "_a ps1.ipynb"),
    ],
)
def test_the_later_attempt_counts_in_whatever_order_it_comes(send, out, earlier, later):
    assert send({later: "s1"}) == {"s1": later}
    for files in {earlier: "s1"}, {later: "s1", earlier: "s1"}:
        assert send(files) == {"s1": later}
        assert reported(out, "s1", "replaced by a later version")
    assert all((out / row["kept"]).exists() for row in rows(out / "uploads.csv"))


def test_an_old_download_changes_nothing_unless_it_is_forced(send, out):
    old, new = ({"Al/ps1.ipynb": solved("ps1", "s1", text)} for text in ("old", "new"))
    send(old)
    mark(out, "Al", verdict=2)
    send(new)
    for files in old, {"Al/ps1.ipynb": b""}, new:
        send(files)
        assert answer(out, "Al") == "new"
    assert reported(out, "Al", "replaces version 1")
    assert reported(out, "Al", "the mark of 2.0 stands")
    send(old, force=True)
    send(new)
    assert answer(out, "Al") == "old"


def test_going_back_to_earlier_work_is_a_new_attempt(send, out):
    for attempt, text in enumerate(["old", "new", "old"], 1):
        send({f"aa_1_{attempt}_ps1.ipynb": solved("ps1", "s1", text)})
    assert answer(out, "s1") == "old"


def test_only_what_has_changed_is_run(send, out, started, tmp_path):
    send({AA: "s1", BB: "s2"})
    send({AA: "s1", BB: "s2", "cc_7_8_ps1": "s3"})
    assert len(started) == 3
    corrected = source("ps1")
    cell(corrected, "uneven").source += "\n# corrected"
    cell(corrected, "text-22").source += " Be brief."
    save(corrected, handouts.notebook(tmp_path / "source", "ps1"))
    send({AA: "s1"}, source=tmp_path / "source")
    assert len(started) == 6 and answer(out, "s1") == AA


def test_work_is_graded_by_the_edition_that_it_was_written_on(send, out, tmp_path):
    send({AA: "s1"})
    before = rows(out / "scores.csv")
    changed = source("ps1")
    cell(changed, "uneven").metadata.nbgrader.grade_id = "renamed"
    save(changed, handouts.notebook(tmp_path / "source", "ps1"))
    send({AA: "s1"}, source=tmp_path / "source")
    assert rows(out / "scores.csv") == before
    cell(changed, "student-id").source = "STUDENT_ID = 's2'"
    send({"ps1.ipynb": changed}, source=tmp_path / "source", force=True)
    assert scores(out, "s2", "ps1-ed2")["renamed"] == "5"
    assert scores(out, "s2", "ps1")["status"] == "another edition"


def test_lateness_is_shown_and_a_systems_own_files_are_ignored(send, out):
    files = {
        BB: "s2",
        BOARD.format("05") + ".txt": b"Name: Al B (al_b)",
        BOARD.format("05") + "_ps1.ipynb": "s3",
        BRIGHT.format("101 PM"): "s4",
        "index.html": b"<html>",
        "__MACOSX/._ps1.ipynb": b"\0",
    }
    send(files, due=datetime(2026, 10, 4, 17))
    assert set(problems(out)) == {
        ("", UNTIMED),  # of Canvas's file
        ("s2", "late"),
        ("s3", "late: sent 2026-10-05 13:01:00"),
    }
    assert "late" in feedback(out, "s2", "ps1")


def test_gradescope_says_who_sent_each_folder(send, out):
    files = {
        "assignment_9_export/submission_metadata.yml": GRADESCOPE,
        "assignment_9_export/submission_55501/ps1.ipynb": "s2",
    }
    with pytest.raises(CourseError, match="Give --due one too"):
        send(files, CLASS, due=datetime(2026, 10, 4, 13))
    assert set(
        send(files, CLASS, due=datetime.fromisoformat("2026-10-04 13:00-04:00"))
    ) == {"s1"}
    assert reported(out, "s1", "not their own") and reported(out, "s1", "late")


def zipped(contents):
    return pack(contents, io.BytesIO()).getvalue()


def test_a_students_zip_is_opened_and_a_bad_one_stops_nobody(send, out, tmp_path):
    good = zipped({"my stuff/ps1.ipynb": solved("ps1", "s1")})
    files = {
        "aa_1_2_work.zip": good,
        "kim.zip": zipped({"stats/ps1.ipynb": solved("ps1", "s2")}),
        "bb_3_4_deep.zip": zipped({"inner.zip": good}),
        "cc_5_6_cut.zip": good[:200],
        "../../ps1.ipynb": "s3",
        f"{tmp_path.as_posix()}/escaped.txt": b"text",
    }
    assert set(send(files)) == {"s1", "s2", "s3"}
    assert reported(out, "", "only 2 deep") and reported(out, "", "damaged zip")
    assert sorted(os.listdir(tmp_path)) == ["0.zip", "grades"]


@pytest.mark.parametrize("limit, value", [("MAX_UNPACKED", 10**6), ("MAX_FILES", 1)])
def test_a_zip_past_the_limits_is_refused_at_once(send, out, monkeypatch, limit, value):
    monkeypatch.setattr(sent_files, limit, value)
    shutil.rmtree(out)
    with pytest.raises(CourseError, match="refused"):
        send({AA: "s1", "zeros": bytes(2 * 10**6)})
    assert not out.exists()


PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg=="  # noqa: E501


def test_pictures_reach_the_marker_however_they_were_put_in(send, out):
    def with_verdict(student, text, **extra):
        notebook = solved("ps1", student, text)
        cell(notebook, "verdict").update(extra)
        return notebook

    pasted = {"attachments": {"my scan.png": {"image/png": PIXEL}}}
    shown = with_verdict("s4", "YOUR ANSWER HERE")
    output = new_output("display_data", {"image/png": PIXEL})
    shown.cells.append(new_code_cell("Image('scan.png')", outputs=[output]))
    files = {
        "1/ps1": with_verdict("s1", "![x](attachment:my%20scan.png)", **pasted),
        "2/ps1": with_verdict("s2", '<img src="attachment:my scan.png">', **pasted),
        "3/ps1": with_verdict("s3", "![](scan.png)"),
        "3/scan.png": base64.b64decode(PIXEL),
        "4/ps1": shown,
        "5/ps1": with_verdict("s5", "![](attachment:lost.png)"),
    }
    send(files)
    for student in "12345":
        notebook = nbformat.read(Store(out).path("autograded", key(student), "ps1"), 4)
        page = HTMLExporter(template_name="basic").from_notebook_node(notebook)[0]
        assert (f"data:image/png;base64,{PIXEL}" in page) == (student != "5")
        assert scores(out, student, "ps1")["verdict"] == "awaiting a mark"
    assert problems(out) == [
        ("5", "the picture 'lost.png' is linked to, but was not sent")
    ]

    cell(files["1/ps1"], "verdict").attachments["my scan.png"]["image/png"] = "AAAA"
    send(files)
    assert "base64,AAAA" in answer(out, "1")


def test_only_a_blank_answer_scores_zero_unseen(send, out):
    files = {f"{i}/ps1": solved("ps1", f"s{i}", "YOUR ANSWER HERE") for i in range(4)}
    cell(files["1/ps1"], "workspace").source = "# Rice loses, by its bias."
    files["2/ps1"].cells.insert(7, new_markdown_cell("On the last question: Rice."))
    send(files | {"3/answers.pdf": b"%PDF"})
    assert scores(out, "0", "ps1")["verdict"] == "0"
    for student, where in ("1", "Rice loses"), ("2", "another cell"), ("3", ".pdf"):
        assert scores(out, student, "ps1")["verdict"] == "awaiting a mark"
        assert where in answer(out, student)
        assert reported(out, student, "'verdict' is blank, but")


def test_nbgraders_own_feedback_stays_out_of_what_is_sent(send, out):
    send({AA: "s1"})
    path = Store(out).path("autograded", key("s1"), "ps1")
    nbformat.write(source("ps1"), path)  # with its hidden tests, as if it had run
    command = [sys.executable, "-m", "nbgrader", "generate_feedback", "ps1"]
    subprocess.run(command, cwd=out, check=True, capture_output=True)
    (page,) = out.rglob("*.html")
    assert b"HIDDEN" in page.read_bytes() and page.is_relative_to(out / "do-not-send")
    send({AA: "s1"})
    with zipfile.ZipFile(out / "return" / "ps1-feedback.zip") as archive:
        assert archive.namelist() == ["aa_123_456_ps1-feedback.txt"]


def test_two_runs_cannot_share_a_folder(send, out):
    with Store(out).alone(), pytest.raises(CourseError, match="Another run"):
        send({AA: "s1"})


def test_refuses_folders_that_it_should_not_touch(tmp_path):
    for name in "in/a", "mine/notes", "newer/format.txt":
        save(b"optk grades, format 4", tmp_path / name)
    for folder, out, message in [
        ("none", "out", "not a folder"),
        ("in", "in/out", "stay apart"),
        ("in", "mine", "not empty"),
        ("in", "stats [1]", "in its path"),
        ("in", "newer", "format 4"),
    ]:
        with pytest.raises(CourseError, match=message):
            grade(tmp_path / folder, tmp_path / out)
    assert sorted(os.listdir(tmp_path)) == ["in", "mine", "newer"]
