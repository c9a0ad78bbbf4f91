"""Keep every upload in the grades folder, and decide which of them counts."""

import re
from collections import Counter, defaultdict
from datetime import datetime

from tools.course import CourseError, editions, files
from tools.course.names import canonical, key
from tools.course.records import Record, Version
from tools.course.store import Store
from tools.course.submission import Submission


def file_all(
    store: Store, found: list[Submission], due: datetime | None, force: bool
) -> None:
    """File a run's work, and note on each file whether it counts."""
    groups = defaultdict(list)
    for one in found:
        if one.cells:
            groups[key(one.student), one.assignment].append(one)
    for group in groups.values():
        group.sort(key=_order)
        record = store.record(group[0].student, group[0].assignment)
        held, before = len(record.versions), record.version
        indices = [_keep(store, record, one, due) for one in group]
        latest = record.versions[indices[-1]]
        is_news = not before or not (indices[-1] < held or latest.precedes(before))
        if indices[-1] != record.current and (force or is_news):
            latest.replaces = record.current
            record.choose(indices[-1])
        store.save(record)
        last = dict(zip(indices, group, strict=True))  # of files that are the same
        for one, index in zip(group, indices, strict=True):
            one.counts = index == record.current and one is last[index]
            one.notes += [] if one.counts else [_passed_over(record, index)]
    for one in found:  # a file that cannot be graded never displaces one that can
        unread = not one.cells and one.student and one.assignment
        if unread and not store.record(one.student, one.assignment).versions:
            store.save(Record(one.student, one.assignment, "", notes=one.notes[-1:]))
    _note_shared_ids(store, found)


def _order(one: Submission) -> tuple[int, int, float]:
    """Order uploads by what the system says, then by a (2) or -2, then by date."""
    copy = re.search(r"\((\d+)\)|-(\d\d?)\.\w+$", one.file.parts[-1])
    attempt = one.sender.attempt if one.sender else 0
    return attempt, int(copy[1] or copy[2]) if copy else 0, one.file.modified


def _keep(store: Store, record: Record, one: Submission, due: datetime | None) -> int:
    assert one.edition
    editions.adopt(store.root, one.edition)
    new = Version(one.digest, "", one.edition.name, one.file.label, one.typed_id)
    new.extras = sorted(one.extras)
    new.late = any(re.search(r"(?i)(\b|_)late(\b|_)", name) for name in one.folders)
    if sender := one.sender:
        new.late |= sender.late or is_late(sender.time, due)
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
                judged = due if new.time else new.sender.startswith("Canvas")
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


def _note_shared_ids(store: Store, found: list[Submission]) -> None:
    counting = [(r.set, r.version) for r in store.records.values() if r.version]
    typed = Counter((name, canonical(version.typed_id)) for name, version in counting)
    for one in found:
        shared = typed[one.assignment, canonical(one.typed_id)] > 1
        if one.counts and one.typed_id and shared:
            one.notes.append(f"another student also typed the id {one.typed_id!r}")
