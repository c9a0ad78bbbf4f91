"""Work stays where it was filed, and a download is for one set. No kernel runs.

Unrun code earns its 20 points, so a total is 20 and the marks given here.
"""

import random
import re
import shutil

import nbformat
import pytest

from tests.classroom import (
    answer,
    begun,
    cell,
    exported,
    feedback,
    grader,
    mark_all,
    moodle,
    problems,
    reported,
    rows,
    scores,
    solved,
    without_kernels,
)
from tools.course import CourseError
from tools.course.names import key
from tools.course.store import Store


@pytest.fixture
def out(tmp_path):
    return begun(tmp_path / "grades")


@pytest.fixture
def send(tmp_path, out, monkeypatch):
    without_kernels(monkeypatch)
    return grader(tmp_path, out)


def listed(**names):
    return "id,name\n" + "".join(f"{s},{name}\n" for s, name in names.items())


def test_a_namesake_inherits_nothing_from_a_student_who_drops(send, out):
    hers = {moodle("Kim Lee", 21): solved("ps2", "s002")}
    send(hers, listed(s001="Al", s002="Kim Lee", s003="Kim Lee"))
    mark_all(out, "s002", "ps2", 4, "For s002.")
    later = listed(s001="Al", s003="Kim Lee")
    for files in {moodle("Al", 40): solved("ps4", "s001")}, hers:
        send(files, later)
        assert exported(out, "ps2") == {}
        assert scores(out, "s002", "ps2")["total"] == "28"
        assert not (out / "feedback" / key("s003")).exists()

    # What she sent before she left is in doubt, though only one Kim Lee is enrolled.
    send({moodle("Kim Lee", 41): solved("ps4", "s002")}, later)
    mark_all(out, "s003", "ps4", 4)
    send(hers, later)
    assert exported(out, "ps4") == {}
    assert reported(out, "s003", "not exported: STUDENT_ID is 's002'")


def test_a_mistyped_id_inherits_nothing_from_a_student_who_drops(send, out):
    roster = "Student,ID,SIS User ID\nFay,6,s006\n"
    hers = {"eve_5_50_ps2.ipynb": solved("ps2", "s006")}
    send(hers, roster + "Eve,5,s005\n")
    mark_all(out, "s005", "ps2", 4)
    send(hers, roster + "Eve,5,s005\n")
    assert exported(out, "ps2") == {"s005": "28"}
    for files in hers, {"eve_5_60_ps2.ipynb": solved("ps2", "s006", "Again.")}:
        send(files, roster)
        assert exported(out, "ps2") == {}
        assert scores(out, "s006", "ps2")["status"] == "not submitted"


@pytest.mark.parametrize(
    "label, roster, leaver",
    [
        (moodle("Kim Lee", 21), "id,name\ns3,Kim Lee\n", "s2,Kim Lee\n"),
        ("ps2_s2_attempt_2026-10-04-13-01-00_ps2", "id\ns3\n", "s2\n"),
    ],
    ids=["namesakes", "a username"],
)
def test_only_the_instructor_lifts_a_hold(send, out, label, roster, leaver):
    """Someone types s3's id, and then leaves the roster that gave them away."""
    first, second = ({label: solved("ps2", "s3", text)} for text in "AB")
    send(first)
    mark_all(out, "s3", "ps2", 4)
    for files, people in (first, roster + leaver), (first, roster), (second, roster):
        send(files, people)
        assert exported(out, "ps2") == {} and reported(out, "s3", "not exported")
        assert "held" not in feedback(out, "s3", "ps2")
    send({f"s3/{label}": second[label]}, roster)
    assert exported(out, "ps2") == {"s3": "28"}


@pytest.mark.parametrize("text", ["First.", "Corrected."])
def test_ps2_uploaded_to_ps4_counts_only_if_forced(send, out, text):
    def download(name):
        work = {moodle(s, f"{name[2]}{s[1]}"): solved(name, s, "First.") for s in ids}
        sheet = "Identifier,Full name,ID number,Grade,Maximum Grade\n"
        lines = (f"Participant {name[2]}{s[1]},{s},{s},,30\n" for s in ids)
        return work, sheet + "".join(lines)

    ids = "s1", "s2", "s3"
    send(*download("ps2"))
    mark_all(out, "s1", "ps2", 0.5)
    send(*download("ps2"))
    before = (out / "return/ps2-scores.csv").read_bytes()
    assert exported(out, "ps2") == {"s1": "21"}

    work, sheet = download("ps4")
    work[moodle("s1", 41)] = solved("ps2", "s1", text)
    for force, counts in (False, "First."), (True, text):
        send(work, sheet, day=20, force=force)
        assert reported(out, "s1", "it is ps2, in a download for ps4")
        assert answer(out, "s1", "ps2") == counts
        assert (out / "return/ps2-scores.csv").read_bytes() == before


def test_set_names_the_set_and_a_folder_of_several_sets_needs_none(send, out):
    work = {"al_1_5_ps1": solved("ps1", "s1"), "al_1_6_ps2": solved("ps2", "s1")}
    with pytest.raises(CourseError, match="no set 'ps9'"):
        send(work, assignment="ps9")
    send(work, assignment="ps2")
    assert reported(out, "s1", "it is ps1, in a download for ps2")
    assert [row["set"] for row in rows(out / "uploads.csv")] == ["ps2"]
    send(work | {f"s{i}/ps2": solved("ps2", f"s{i}") for i in (2, 3, 4)})
    assert not problems(out) and len(rows(out / "uploads.csv")) == 5


def test_a_new_grades_folder_is_announced(send, out, capsys):
    for is_new in True, False, True:
        if is_new:
            shutil.rmtree(out)
        send({"ps1.ipynb": solved("ps1", "s1")})
        assert (f"Started new grades in {out}" in capsys.readouterr().out) == is_new


NAMES = {"s1": "Kim Lee", "s2": "Kim Lee", "s3": "Al Berg", "s4": "Bo Ito"}


def random_download(rng, canvas, day, cautious):
    """Two students send a set. Those in `cautious` never type a namesake's id."""
    name, files = rng.choice(["ps1", "ps2"]), {}
    for s in rng.sample(sorted(NAMES), 2):
        ids = [i for i in NAMES if s not in cautious or NAMES[i] != NAMES[s]]
        typed = s if rng.random() < 0.5 else rng.choice(ids)
        label = f"{NAMES[s].replace(' ', '')}_{s[1]}_{day}_{name}.ipynb"
        label = label if canvas else moodle(NAMES[s], name[2] + s[1])
        files[label] = solved(name, typed, f"{s} {name} on day {day}")
    return files


@pytest.mark.parametrize("seed", range(6))
def test_through_a_random_term_work_and_marks_stay_with_their_owner(send, out, seed):
    """Each answer says who wrote it, and each comment which answer it was given to."""
    rng, canvas = random.Random(seed), seed % 2
    enrolled, downloads, row_of, given = {"s1", "s2", "s3"}, [], {}, {}
    told = {}  # the row that the instructor last chose for an author's set
    for day in range(1, 11):
        enrolled = enrolled ^ {rng.choice(sorted(NAMES))} or {"s4"}
        roster = "Student,ID,SIS User ID\n" if canvas else "name,n,id\n"
        roster += "".join(f"{NAMES[s]},{s[1]},{s}\n" for s in sorted(enrolled))
        roster = roster if rng.random() < 0.8 else None
        kind, words = rng.random() if downloads else 1, {}
        if kind < 0.4:  # the instructor sorts a download, not always rightly
            files = {}
            for label, notebook in rng.choice(downloads).items():
                work = cell(notebook, "verdict").source[:6]
                row = work[:2] if rng.random() < 0.7 else rng.choice(sorted(NAMES))
                if row not in words.values():
                    files[f"{row}/{label}"], words[work] = notebook, row
            roster = roster if set(words.values()) <= enrolled else None
        elif kind < 0.55:
            files = rng.choice(downloads)
        else:
            # A namesake's id leaves no clue in Moodle unless a roster lists them both.
            clue = canvas or (roster and {"s1", "s2"} <= enrolled)
            files = random_download(rng, canvas, day, set() if clue else set(NAMES))
            downloads.append(files)
        try:
            send(files, roster, day)
        except CourseError as error:
            assert words and "from another sender" in str(error)
            words = {}
            send(downloads[0], roster)  # to bring the reports up to date
        told |= words

        store, counting = Store(out), set()
        for record, version in store.filed():
            notebook = nbformat.read(store.kept(record, version), 4)
            text, row = cell(notebook, "verdict").source, record.student
            assert text[:6] == answer(out, row, record.set)[:6]
            assert row == words.get(text[:6], row_of.get(text, row))
            row_of[text] = row
        for record in filter(lambda record: record.version, store.records.values()):
            row, name = record.student, record.set
            text, said = answer(out, row, name), feedback(out, row, name)
            work = text[:6]
            if roster and row in exported(out, name):
                assert row == told.get(work, text[:2])
            assert set(re.findall("Given to (.*)", said)) == given.get(work, set())
            if given.get(work, {text}) != {text}:
                assert "'verdict' has changed since it was marked" in said
            if work in given:
                assert scores(out, row, name)["verdict"] == f"{int(work[1])}"
            else:
                mark_all(out, row, name, int(work[1]), f"Given to {text}")
                given[work] = {text}
            counting.add(work)
        assert counting == set(given)
    assert len(given) > 2 and told
