"""Write the scores, the problems, the list of uploads and each student's feedback."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

from tools.course import files, marks
from tools.course.editions import Edition
from tools.course.marks import UNGRADED, Result
from tools.course.names import key
from tools.course.records import Record
from tools.course.store import Store
from tools.course.submission import Submission

PROBLEMS = ["file", "student", "set", "problem"]
UPLOADS = "student,set,version,counts,late,sent,code,file,kept"
Results = dict[tuple[str, str], Result]  # by the student's key and the set
Columns = dict[str, Edition]  # by their title


def write(store: Store, editions: list[Edition], enrolled: list[str]) -> Results:
    """Write scores.csv, uploads.csv and the feedback."""
    columns, results = _columns(store, editions), {}
    for (student, name), record in store.records.items():
        if record.vacated:
            files.withdraw(store.root, f"feedback/{student}/{name}.txt")
            continue
        # A file that could not be read is of no edition, and goes with the first.
        own = {e.name: e.points for e in columns.values() if e.set == name}
        tasks = own[record.edition] if record.version else next(iter(own.values()))
        results[student, name] = marks.result(store, record, tasks)
        text = feedback(results[student, name]).encode()
        files.write(store.root, f"feedback/{student}/{name}.txt", text)

    gone = {student for student, _ in store.records} - {s for s, _ in results}
    gone -= set(map(key, enrolled))
    people = {s: name for s, name in store.people().items() if s not in gone}
    save(store, "scores.csv", _scores(people, columns, results))
    save(store, "uploads.csv", _uploads(store))
    return results


def finished(store: Store) -> set[tuple[str, str, str]]:
    """Read the set, the student and the total of all complete work in scores.csv."""
    path = store.root / "scores.csv"
    text = path.read_text("utf-8-sig", "replace") if path.exists() else ""
    rows = list(csv.reader(text.splitlines()))
    return {
        (re.sub(r"(-ed\d+)? status", "", title), row[0], total)
        for row in rows
        for title, status, total in zip(rows[0], row, row[1:], strict=False)
        if status.startswith("complete")
    }


def problems(
    found: list[Submission], ran: list[Record], results: Results
) -> list[list[str]]:
    """List what there is to say about a run's files, and any other work that it ran."""
    rows = [[o.file.label, o.student, o.assignment, n] for o in found for n in o.notes]
    work = {(key(r.student), r.set): r.version.file for r in ran if r.version}
    work |= {(key(o.student), o.assignment): o.file.label for o in found if o.counts}
    for place, file in work.items():
        record, notes = results[place].record, results[place].notes
        rows += [[file, record.student, record.set, note] for note in notes]
    return sorted(rows, key=lambda row: row[0])


def _columns(store: Store, editions: list[Edition]) -> Columns:
    columns, used = {}, {record.edition for record, _ in store.counting()}
    for name in sorted({record.set for record in store.records.values()}):
        own = [edition for edition in editions if edition.set == name]
        own = [edition for edition in own if edition.name in used] or own[:1]
        for edition in sorted(own, key=lambda edition: edition.name):
            columns[edition.name if len(own) > 1 else name] = edition
    return columns


def _scores(people: dict[str, str], columns: Columns, results: Results) -> list[Any]:
    rows: list[list[Any]] = [["student"]]
    for title, edition in columns.items():
        points = edition.points
        rows[0] += [f"{title} status", f"{title} total (of {sum(points.values()):g})"]
        rows[0] += [f"{title} {task} (of {most:g})" for task, most in points.items()]
    for student, name in sorted(people.items()):
        row: list[Any] = [name]
        for edition in columns.values():
            found = results.get((student, edition.set))
            if found and [mark.task for mark in found.marks] == list(edition.points):
                late = f"; late penalty of {found.penalty:g}" if found.penalty else ""
                row += [found.status + late, found.total]
                row += [mark.score for mark in found.marks]
            else:
                status = "another edition" if found else "not submitted"
                row += [status, *[""] * (len(edition.points) + 1)]
        rows.append(row)
    return rows


def _uploads(store: Store) -> Iterable[list[Any]]:
    yield UPLOADS.split(",")
    for _, record in sorted(store.records.items()):
        for i, version in enumerate(record.versions):
            counts = "yes" if i == record.current else "no"
            kept = store.kept(record, version).relative_to(store.root).as_posix()
            yield [
                record.student,
                record.set,
                i + 1,
                f"for {version.moved_to}" if version.moved_to else counts,
                "late" if version.late else "",
                version.time,
                "" if version.code_score is None else version.code_score,
                version.file,
                kept if version.kept else "",
            ]


def feedback(result: Result) -> str:
    total, record = result.total, result.record
    summary = UNGRADED
    if not isinstance(total, str):
        summary = f"{total:g} of {result.out_of:g} ({result.status})"
    lines = [f"{record.set}, {record.student}: {summary}", ""]
    for mark in result.marks:
        score = mark.score if isinstance(mark.score, str) else f"{mark.score:g}"
        lines.append(f"{mark.task} ({mark.points:g} points): {score}")
        lines += [f"    {mark.remark}"] if mark.remark else []
    lines += ["", *(f"Note: {note}" for note in result.notes)] if result.notes else []
    return "\n".join(lines) + "\n"


def save(store: Store, name: str, rows: Iterable[list[Any]]) -> None:
    """Write rows as Excel wants them: UTF-8 with a mark, and text that stays text."""

    def safe(value: Any) -> str:
        if not isinstance(value, str):
            return f"{value:g}"
        # A formula, or an id that would lose its leading zeros or last digits.
        risky = re.match(r"\s*[=+\-@]|[\t\r]|(0\d+|\d{12,}|\d+[eE]\d+)$", value)
        return f"'{value}" if risky else value

    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(safe, row) for row in rows)
    files.write(store.root, name, buffer.getvalue().encode("utf-8-sig"))
