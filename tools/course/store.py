"""The grades folder: an ordinary nbgrader course, with a few files of our own."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook

from tools.course import CourseError, files, handouts
from tools.course.names import key
from tools.course.records import Record, Version

FORMATS = [f"optk grades, format {number}" for number in (1, 2, 3)]
FORMAT = FORMATS[-1]
OUT_OF, SCORE_COLUMNS, EXPORTED = "out-of.json", "score-columns.json", "exported.json"
UNSAFE = "do-not-send"
CONFIG = """\
c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "optk"
# nbgrader gives no points to a test that prints a warning, unless told otherwise.
c.IgnorePattern.enabled = True
c.IgnorePattern.pattern = "(?s)."
"""
KEEP_APART = f"""\
# nbgrader's own feedback pages show the hidden tests.
c.CourseDirectory.feedback_directory = "{UNSAFE}"
"""


class Store:
    def __init__(self, root: Path) -> None:
        """Open a grades folder, or start one in a new or empty folder."""
        self.root = root.resolve()
        if set(str(self.root)) & set("[*?"):
            raise CourseError(
                f"nbgrader cannot work in {self.root}, which has [, * or ? in its "
                "path. Choose another folder with --out."
            )
        self.marker = self.root / "format.txt"
        self.config = self.root / "nbgrader_config.py"
        if not self.marker.is_file():
            if self.root.exists() and (self.root.is_file() or any(self.root.iterdir())):
                raise CourseError(
                    f"{root} is not empty and holds no grades, so nothing was written. "
                    "Choose a new folder with --out."
                )
            self.root.mkdir(parents=True, exist_ok=True)
            self.marker.write_text(FORMAT + "\n", encoding="utf-8")
            print(f"Started new grades in {self.root}. To add to others, give --out.")
        self.format = self.marker.read_text(encoding="utf-8").strip()
        if self.format not in FORMATS:
            raise CourseError(
                f"{root} holds {self.format!r}, and this release reads {FORMAT!r}. "
                "Update optk, or choose another folder with --out."
            )
        if not self.config.exists():
            files.replace(self.config, (CONFIG + KEEP_APART).encode())

    @contextlib.contextmanager
    def alone(self) -> Iterator["Store"]:
        """Keep a second run out. SQLite's lock ends with the process that holds it."""
        with contextlib.closing(sqlite3.connect(self.root / ".lock", 0)) as lock:
            try:
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError:
                raise CourseError(
                    f"Another run is using {self.root}. Wait for it to end."
                ) from None
            with self.book:
                yield self

    def gradebook(self) -> Gradebook:
        return Gradebook(f"sqlite:///{self.root / 'gradebook.db'}", "optk")

    book = cached_property(gradebook)  # the one that a run holds open

    def recall(self, name: str) -> dict[str, Any]:
        return files.read_json(self.root / name)

    def remember(self, name: str, by_set: dict[str, Any]) -> None:
        """Keep for later runs. The key "" is for every set, and starts afresh."""
        if by_set:
            known = by_set if "" in by_set else self.recall(name) | by_set
            files.replace(self.root / name, json.dumps(known, indent=1).encode())

    def people(self) -> dict[str, str]:
        """Return the name of everyone who has ever had a row, by their key."""
        return {each.id: each.last_name or each.id for each in self.book.students}

    def enrol(self, names: list[str]) -> None:
        known = self.people()
        for name in sorted(set(names)):
            if name and key(name) not in known:
                self.book.update_or_create_student(key(name), last_name=name)

    def path(self, stage: str, student: str, edition: str) -> Path:
        """Return the "submitted" or "autograded" notebook of a student, by key."""
        return handouts.notebook(self.root / stage / student, edition)

    def kept(self, record: Record, version: Version) -> Path:
        return self.root / "versions" / key(record.student) / record.set / version.kept

    @cached_property
    def records(self) -> dict[tuple[str, str], Record]:
        """Every record, by the student's key and the set."""
        found = {}
        for path in sorted(self.root.glob("records/*/*.json")):
            fields = files.read_json(path)
            fields["versions"] = [Version(**each) for each in fields["versions"]]
            found[path.parent.name, path.stem] = Record(**fields)
        return found

    def record(self, student: str, name: str) -> Record:
        """Return a student's record of a set, or a new one that is not yet saved."""
        return self.records.get((key(student), name), Record(student, name, ""))

    def save(self, record: Record) -> None:
        student = key(record.student)
        self.records[student, record.set] = record
        path = self.root / "records" / student / f"{record.set}.json"
        files.replace(path, json.dumps(asdict(record), indent=1).encode())

    def forget(self, record: Record) -> None:
        """Remove a record that holds no work, with its feedback."""
        student = key(record.student)
        files.withdraw(self.root, f"feedback/{student}/{record.set}.txt")
        (self.root / "records" / student / f"{record.set}.json").unlink()
        del self.records[student, record.set]

    def counting(self) -> list[tuple[Record, Version]]:
        """Return each version that counts, with its record."""
        return [(r, r.version) for r in self.records.values() if r.version]

    def filed(self) -> list[tuple[Record, Version]]:
        """Return every version, with the record that it belongs to."""
        records = self.records.values()
        return [(r, v) for r in records for v in r.versions if not v.moved_to]
