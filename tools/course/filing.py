"""Keep every upload in the grades folder, and decide which of them counts."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

from tools.course import CourseError, editions, files
from tools.course.names import canonical, key
from tools.course.records import Record, Version
from tools.course.store import Store
from tools.course.submission import Submission


@dataclass(frozen=True)
class Policy:
    due: datetime | None = None
    force: bool = False


def file_all(
    store: Store, found: list[Submission], policy: Policy
) -> dict[int, Record]:
    """File a run's work. Return the record of each file that counts, by its place."""
    groups = defaultdict(list)
    for place, one in enumerate(found):
        if one.cells:
            groups[key(one.student), one.assignment].append(place)
    counting: dict[int, Record] = {}
    for (student, name), places in groups.items():
        places.sort(key=lambda place: _order(found[place]))
        group = [found[place] for place in places]
        blank = Record(group[0].student, name, name)
        record = store.records.get((student, name), blank)
        indices = _file(store, record, group, policy)
        chosen = [
            p for p, i in zip(places, indices, strict=True) if i == record.current
        ]
        counting |= dict.fromkeys(chosen[-1:], record)
        for place, index in zip(places, indices, strict=True):
            if place not in counting:
                found[place].notes.append(_passed_over(record, index))
    for one in found:
        if not one.cells and one.student and one.assignment:
            _file_failure(store, one)
    _note_shared_ids(store, found)
    return counting


def _order(one: Submission) -> tuple[int, int, float]:
    """Order uploads by what the system says, then by a (2) or -2, then by date."""
    copy = re.search(r"\((\d+)\)|-(\d\d?)\.\w+$", one.file.parts[-1])
    attempt = one.sender.attempt if one.sender else 0
    return attempt, int(copy[1] or copy[2]) if copy else 0, one.file.modified


def _file(
    store: Store, record: Record, group: list[Submission], policy: Policy
) -> list[int]:
    """Add one student's uploads to their record, and return the place of each."""
    held = range(len(record.versions))
    indices = [_keep(store, record, one, policy) for one in group]
    index, before = indices[-1], record.version
    latest = record.versions[index]
    overtaken = before and latest.precedes(before)
    if index != record.current and (
        policy.force or not before or not (index in held or overtaken)
    ):
        latest.replaces = record.current
        record.choose(index)
    store.save(record)
    return indices


def _keep(store: Store, record: Record, one: Submission, policy: Policy) -> int:
    assert one.edition
    editions.adopt(store.root, one.edition)
    new = Version(one.digest, "", one.edition.name, one.file.label, one.typed_id)
    new.extras = sorted(one.extras)
    new.late = any(re.search(r"(?i)(\b|_)late(\b|_)", name) for name in one.folders)
    if sender := one.sender:
        new.late |= sender.late or is_late(sender.time, policy.due)
        new.attempt, new.time, new.reply = sender.attempt, sender.time, sender.reply
        new.sender = one.account
    dated = new.sender.startswith("Moodle")  # its names do not say which came first
    if dated:
        new.attempt = int(one.file.modified)

    for index, old in reversed(list(enumerate(record.versions))):
        other_upload = old.precedes(new) or new.precedes(old)
        if dated:  # a new date alone makes no new version, unless it undoes a change
            now = record.version or old
            other_upload = now.precedes(new) and not now.is_of(new.digest)
            other_upload &= old.attempt != new.attempt
        if old.is_of(new.digest) and not (other_upload or old.moved_to):
            if old.file:
                old.file = new.file if one.placed else old.file
                old.attempt = old.attempt or new.attempt
                old.extras = sorted({*old.extras, *new.extras})
                # A new due date, here or in Canvas, may have made it punctual.
                judged = policy.due if new.time else new.sender.startswith("Canvas")
                old.late = new.late or (old.late and not judged)
                return index
            # Format 1 kept only what it took from the file; now we have the file.
            new.code_score, new.replaces = old.code_score, old.replaces
            record.versions[index] = new
            break
    else:
        index = len(record.versions)
        record.versions.append(new)
    new.kept = f"{index + 1}.ipynb"
    while (path := store.kept(record, new)).exists() and path.read_bytes() != one.data:
        new.kept = f"_{new.kept}"  # a run that was cut short left another file there
    files.replace(path, one.data)
    if index == record.current:
        record.edition = new.edition
    return index


def is_late(time: str, due: datetime | None) -> bool:
    if not (time and due):
        return False
    sent = datetime.fromisoformat(time)
    if sent.tzinfo and not due.tzinfo:
        raise CourseError(
            f"The download gives times with a zone, such as {time}. Give --due one "
            f"too, as in '{due:%Y-%m-%d %H:%M}-05:00'."
        )
    return sent > (due if sent.tzinfo else due.replace(tzinfo=None))


def _passed_over(record: Record, index: int) -> str:
    assert record.version
    same = record.versions[index].digest == record.version.digest
    which = record.version.file or "one graded earlier"
    if same:
        return f"duplicate: an identical file, {which}, counts"
    return f"kept, but replaced by a later version, {which}"


def _file_failure(store: Store, one: Submission) -> None:
    """Note a file that cannot be graded. It never displaces one that can."""
    record = store.records.get((key(one.student), one.assignment))
    if not record or not record.versions:
        store.save(Record(one.student, one.assignment, "", notes=one.notes[-1:]))


def _note_shared_ids(store: Store, found: list[Submission]) -> None:
    users = defaultdict(set)
    for record in store.records.values():
        if record.version:
            users[canonical(record.version.typed_id), record.set].add(
                key(record.student)
            )
    for one in found:
        others = users[canonical(one.typed_id), one.assignment] - {key(one.student)}
        if one.cells and one.typed_id and others:
            one.notes.append(f"another student also typed the id {one.typed_id!r}")
