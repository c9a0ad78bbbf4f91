"""Make students' notebooks, and read what grading them wrote."""

import contextlib
import csv
import json
import tempfile
import zipfile
from copy import deepcopy
from functools import cache, partial
from itertools import count
from pathlib import Path

import nbformat
import nbgrader.api
import psutil

from tools.course import editions, handouts, runner, sandbox
from tools.course import grade as grading
from tools.course.names import key
from tools.course.store import Store

ROOT = Path(__file__).parent.parent
SETS = handouts.names(handouts.SOURCE)
# The tests' notebooks are our own, so they may run where nothing can confine them.
UNCONFINED = sandbox.fault()
OPTIONS = ["--no-sandbox"] if UNCONFINED else []
grade = partial(grading.grade, confined=not UNCONFINED)
# For each new gradebook, nbgrader would start a second Python to ask this again.
nbgrader.api.get_alembic_version = cache(nbgrader.api.get_alembic_version)


def source(name, folder=handouts.SOURCE):
    return nbformat.read(handouts.notebook(folder, name), 4)


@cache
def _copies():
    with tempfile.TemporaryDirectory() as folder:
        handouts.hand_out(Path(folder))
        return {name: source(name, Path(folder)) for name in SETS}


def student_copy(name):
    return deepcopy(_copies()[name])


def cell(notebook, label):
    return next(c for c in notebook.cells if c.id[4:] == label)


def fill(copy, answers, student_id):
    for mine, theirs in zip(copy.cells, answers.cells, strict=True):
        if mine.metadata.get("nbgrader", {}).get("solution"):
            mine.source = theirs.source
    cell(copy, "student-id").source = f"STUDENT_ID = {student_id!r}"
    return copy


def solved(name, student_id, verdict=None):
    """Make a student copy, filled in with the reference answers."""
    notebook = fill(student_copy(name), source(name), student_id)
    cell(notebook, "verdict").source = verdict or cell(notebook, "verdict").source
    return notebook


def _bytes(content):
    return content if isinstance(content, bytes) else json.dumps(content).encode()


def save(content, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(_bytes(content))


def pack(contents, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, _bytes(content))
    return path


@cache
def _begun():
    with tempfile.TemporaryDirectory() as folder:
        root = Store(Path(folder)).root
        for name in "ps1", "ps2":
            path = handouts.notebook(handouts.SOURCE, name)
            editions.adopt(root, editions.Edition(name, path))
        paths = filter(Path.is_file, root.rglob("*"))
        return {path.relative_to(root): path.read_bytes() for path in paths}


def begun(out):
    """Make a grades folder with no students. nbgrader is slow to take in a set."""
    for path, content in _begun().items():
        save(content, out / path)
    return out


def moodle(name, number):
    return f"{name}_{number}_assignsubmission_file/work.ipynb"


def grader(folder, out):
    """Return a function that grades a zip whose files are dated on a day in October."""
    number = count()

    def run(contents, roster=None, day=1, **options):
        date = 2026, 10, day, 12, 0, 0
        dated = {zipfile.ZipInfo(name, date): contents[name] for name in contents}
        if roster:
            options["roster"] = folder / "roster.csv"
            options["roster"].write_text(roster, encoding="utf-8")
        grade(pack(dated, folder / f"{next(number)}.zip"), out, **options)

    return run


def rows(path):
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")  # Excel's sign of UTF-8
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def scores(out, student, name):
    (row,) = (row for row in rows(out / "scores.csv") if row["student"] == student)
    titles = (title.split() for title in row)
    pairs = zip(titles, row.values(), strict=True)
    return {title[1]: text for title, text in pairs if title[0] == name}


def exported(out, name):
    """Return the scores that go back to the learning system, by the student's id."""
    found = {}
    for row in rows(out / "return" / f"{name}-scores.csv"):
        ids = "SIS User ID", "ID number", "id", "Email address", "Identifier"
        student = next(filter(None, map(row.get, ids)), "")
        title = next((t for t in row if t.split(" (")[0] == name), "Grade")
        found[student] = row.get(title)
    return {student: score for student, score in found.items() if student and score}


def problems(out):
    return [(row["student"], row["problem"]) for row in rows(out / "problems.csv")]


def reported(out, student, text):
    return any(who == student and text in what for who, what in problems(out))


def feedback(out, student, name):
    return (out / "feedback" / key(student) / f"{name}.txt").read_text(encoding="utf-8")


def answer(out, student, name="ps1", task="verdict"):
    """Return a written answer as the marker is shown it."""
    path = Store(out).path("autograded", key(student), name)
    return cell(nbformat.read(path, 4), task).source


def mark(out, student, name="ps1", comment=None, **points):
    with Store(out).gradebook() as book:
        for task, score in points.items():
            where = task.replace("_", "-"), name, name, key(student)
            book.find_grade(*where).manual_score = score
            book.find_comment(*where).manual_comment = comment
        book.db.commit()


def mark_all(out, student, name, points, comment=None):
    cells = (c.metadata.get("nbgrader", {}) for c in source(name, out / "source").cells)
    written = [c["grade_id"] for c in cells if c.get("solution") and c.get("grade")]
    mark(out, student, name, comment, **dict.fromkeys(written, points))


def processes(name):
    """Find the processes that a notebook started with `name` as their last argument."""
    running = psutil.process_iter(["cmdline"])
    return [each for each in running if (each.info["cmdline"] or [])[-1:] == [name]]


def have_ended(found):
    for process in psutil.wait_procs(found, 2)[1]:
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True


def without_kernels(monkeypatch):
    """Pass every code task unrun. Return a list that gains each job."""
    started = []

    def run_all(jobs, *limits):
        for job in jobs:
            started.append(job)
            yield job, job.notebook

    monkeypatch.setattr(runner, "run_all", run_all)
    monkeypatch.setattr(sandbox, "fault", lambda *private: "")
    return started
