"""Make terms.tar.xz, by running two releases through a short term each.

Run it from the repository's root, with .venv active:

    python -m tests.course.stored.make_terms

Each folder in the archive is one term. It holds the downloads and rosters, `grades`
as the release left it after the first set was marked, `commands.json` with the rest
of the term, and in `expected/N` what the release exported after command N.

Al (s1) is right, and types the number that he found in ps4's task 5. Bo (s2) leaves
the first task undone, and later resubmits. Cy (s3) is late. Only Al writes any prose.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from functools import cache
from importlib import import_module
from pathlib import Path

from nbgrader import api

from tools.course import __main__ as course

NAMES = {1: "Al Berg", 2: "Bo Ito", 3: "Cy Roy"}
# The release that grades, the roster, the sets in order, the release that handed
# them out, and any further options.
TERMS = {
    "a4e72b1-canvas": ("a4e72b1", "canvas", ["ps4", "ps1"], "a4e72b1", []),
    "a4e72b1-moodle": ("a4e72b1", "worksheet", ["ps1", "ps4"], "a4e72b1", []),
    "a4e72b1-no-ids": ("a4e72b1", "no ids", ["ps4", "ps1"], "a4e72b1", []),
    "b9de380-canvas": ("b9de380", "canvas", ["ps4", "ps1"], "b9de380", []),
    "b9de380-moodle": ("b9de380", "worksheet", ["ps1", "ps4"], "b9de380", []),
    "b9de380-no-ids": ("b9de380", "no ids", ["ps4", "ps1"], "b9de380", []),
    "b9de380-forced": ("b9de380", "canvas", ["ps4", "ps1"], "a4e72b1", ["--force"]),
}


@cache
def notebook(checkout, name, student, is_flawed):
    def read(folder):
        path = checkout / "assignments" / folder / name / f"{name}.ipynb"
        return json.loads(path.read_bytes())

    copy = read("release")
    cells = {cell["id"][4:]: cell for cell in copy["cells"]}
    cells["student-id"]["source"] = f"STUDENT_ID = 's{student}'"
    answers = [c for c in read("source")["cells"] if c["id"].endswith("-code")]
    for answer in answers[is_flawed:]:
        lines = (line for line in answer["source"] if " SOLUTION" not in line)
        cells[answer["id"][4:]]["source"] = "".join(lines)
    if student == 1:
        cells["verdict"]["source"] = "My verdict."
    if student == 1 and name == "ps4":
        labels = "student-id", "setup", "data", "file-code"
        code = "\n".join("".join(cells[label]["source"]) for label in labels)
        exec(code, names := {})
        sd = names["my_sd"]
        typed = f"my_sd, my_interval = {sd:.2f}, ({0.94 * sd:.2f}, {1.06 * sd:.2f})"
        cells["file-code"]["source"] = typed
    return json.dumps(copy)


def download(path, checkout, kind, name, days):
    """Zip the work that each student sent on their day."""
    with zipfile.ZipFile(path, "w") as archive:
        for student, day in days.items():
            number = f"{name[2]}{student}"
            label = f"{NAMES[student]}_{number}_assignsubmission_file/{name}.ipynb"
            if kind == "canvas":
                sender = "".join(NAMES[student].lower().split()[::-1])
                late = "LATE_" if student == 3 else ""
                label = f"{sender}_{late}10{student}_{day}{number}_{name}.ipynb"
            entry = zipfile.ZipInfo(label, (2026, 10, day, 12, 0, 0))
            archive.writestr(
                entry, notebook(checkout, name, student, (student, day) == (2, 1))
            )


def roster(kind, name):
    header, row = {
        "canvas": (
            "Student,ID,SIS User ID,SIS Login ID,Section,ps1 (7),ps4 (8)\n"
            "Points Possible,,,,,60,100",
            '"{last}, {first}",10{i},s{i},{first},A,,',
        ),
        "worksheet": (
            "Identifier,Full name,ID number,Grade,Maximum Grade",
            "Participant {number}{i},{first} {last},s{i},,100.00",
        ),
        "no ids": (
            "First name,Last name,ID number,Email address,ps1 (Real),ps4 (Real)",
            "{first},{last},,{first}@example.org,-,-",
        ),
    }[kind]
    for i, whole in NAMES.items():
        first, last = whole.split()
        header += "\n" + row.format(i=i, first=first, last=last, number=name[2])
    return header + "\n"


def term(folder, kind, sets, author, options):
    first, second = sets
    folder.mkdir(parents=True)
    commands = []
    for label, name, days in [
        ("first", first, {1: 1, 2: 1}),
        ("again", first, {1: 1, 2: 5, 3: 6}),
        ("next", second, {1: 1, 2: 1}),
    ]:
        download(folder / f"{label}.zip", author, kind, name, days)
        (folder / f"{name}.csv").write_text(roster(kind, name), encoding="utf-8")
        commands.append(["grade", f"{label}.zip", "--roster", f"{name}.csv", *options])
    (folder / "commands.json").write_text(json.dumps(commands[1:]), encoding="utf-8")

    def grade(command):
        os.chdir(folder)
        sys.argv[1:] = command
        course.main()

    grade(commands[0])
    with api.Gradebook(f"sqlite:///{folder}/grades/gradebook.db", "optk") as book:
        (al,) = (s.id for s in book.students if s.last_name in ("s1", "Al@example.org"))
        book.find_grade("verdict", first, first, al).manual_score = 3.5
        book.db.commit()
    grade(commands[0])
    shutil.copytree(folder / "grades", folder / "midterm")
    for i, command in enumerate(commands[1:]):
        grade(command)
        shutil.copytree(folder / "grades" / "return", folder / "expected" / str(i))
    shutil.rmtree(folder / "grades")
    (folder / "midterm").rename(folder / "grades")


def make_terms_of(commit, scratch):
    """Run in a process that imports optk and tools from that commit."""
    assert Path(course.__file__).is_relative_to(scratch / commit)
    api.get_alembic_version = cache(api.get_alembic_version)  # only saves time
    import_module("tools.course.release").hand_out(
        scratch / commit / "assignments" / "release"
    )
    for name, (grader, kind, sets, author, options) in TERMS.items():
        if grader == commit:
            term(scratch / "terms" / name, kind, sets, scratch / author, options)


def main(scratch):
    for commit in "a4e72b1", "b9de380":
        packed = subprocess.check_output(["git", "archive", commit])
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(scratch / commit, filter="data")
        settings = os.environ | {"PYTHONPATH": str(scratch / commit)}
        command = [sys.executable, __file__, commit, scratch]
        subprocess.run(command, env=settings, check=True)
    with tarfile.open(Path(__file__).with_name("terms.tar.xz"), "w:xz") as archive:
        for name in TERMS:
            archive.add(scratch / "terms" / name, name)


if __name__ == "__main__":
    if sys.argv[1:]:
        make_terms_of(sys.argv[1], Path(sys.argv[2]))
    else:
        with tempfile.TemporaryDirectory() as temporary:
            main(Path(temporary))
