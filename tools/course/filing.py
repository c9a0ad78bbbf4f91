"""Keep every upload in the grades folder, and decide which of them counts."""

import re
from collections import Counter, defaultdict
from datetime import datetime

from tools.course import CourseError, editions, files
from tools.course.names import canonical, key
from tools.course.records import FORCE, REPLY, Record, Version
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
        held = len(record.versions)
        indices = [_keep(store, record, one, due) for one in group]
        latest = record.versions[indices[-1]]
        is_news = indices[-1] >= held and _is_news(record, held, latest)
        if indices[-1] != record.current and (force or is_news or not record.version):
            latest.replaces = record.current
            record.choose(indices[-1])
        store.save(record)
        last = dict(zip(indices, group, strict=True))  # of files that are the same
        for one, index in zip(group, indices, strict=True):
            one.counts = index == record.current and one is last[index]
            one.notes += [] if one.counts else [_passed_over(record, index)]
    _forget_mistaken_sets(store, found)
    for one in found:  # a file that cannot be graded never displaces one that can
        record = store.record(one.student, one.assignment)
        if one.student and one.assignment and not (one.filed or record.versions):
            reply = one.sender.reply if one.sender else ""
            record.notes = [one.notes[-1], REPLY + reply]
            store.save(record)
    _note_shared_ids(store, found)


def _is_news(record: Record, held: int, upload: Version) -> bool:
    """Tell whether an upload that has just been kept should replace what counts.

    One that is among the first `held` versions does so only if its sender has sent
    something else since: what counts may be the instructor's mended copy of it.
    """
    now = record.version or upload
    same = (v for v in record.versions[:held] if v.is_of(upload.digest))
    changed = all(v.precedes(now) or v.moved_to for v in same)
    return not upload.precedes(now) and (changed or now.is_of(upload.digest))


def _forget_mistaken_sets(store: Store, found: list[Submission]) -> None:
    """Remove what a wrong --set left: records of strays that were not strays."""
    new = {(key(o.student), o.assignment) for o in found if o.cells and not o.filed}
    real = {r.set for r, _ in store.filed()} | {one.assignment for one in found}
    for (student, name), record in list(store.records.items()):
        stray = re.match(r"it is (.+), in a download for", "".join(record.notes))
        if stray and (name not in real or (student, stray[1]) in new):
            store.forget(record)
            for ending in ("scores.csv", "feedback.zip") if name not in real else ():
                files.withdraw(store.root, f"return/{name}-{ending}")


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
    # Moodle's names do not say which came first, and a zip may give every file a new
    # date. So its dates order different uploads, but never make a second of the same.
    if dated := new.sender.startswith("Moodle"):
        new.attempt = int(one.file.modified)

    for index, old in reversed(list(enumerate(record.versions))):
        other_upload = not dated and (old.precedes(new) or new.precedes(old))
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
    which = record.version.file or "one graded earlier"
    if record.versions[index].digest == record.version.digest:
        return f"duplicate: an identical file, {which}, counts"
    return f"kept, but replaced by a later version, {which}{FORCE}"


def _note_shared_ids(store: Store, found: list[Submission]) -> None:
    typed = Counter((r.set, canonical(v.typed_id)) for r, v in store.counting())
    for one in found:
        shared = typed[one.assignment, canonical(one.typed_id)] > 1
        if one.counts and one.typed_id and shared:
            one.notes.append(f"another student also typed the id {one.typed_id!r}")
