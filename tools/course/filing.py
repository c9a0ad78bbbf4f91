"""Keep every upload in the grades folder, and decide which of them counts."""

import re
from collections import Counter, defaultdict
from datetime import datetime

from tools.course import CourseError, editions, export, files
from tools.course.names import canonical, key
from tools.course.records import FORCE, PICK, Record, Version
from tools.course.store import Store
from tools.course.submission import Submission

AT_ONCE = 60  # seconds; zipping or unzipping may give one upload's files several dates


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
        if tied := _tied(group):  # until it is settled, run the one with most in it
            group[-len(tied) :] = sorted(tied, key=lambda one: len(one.data))
        record = store.record(group[0].student, group[0].assignment)
        held = len(record.versions)
        indices = [_keep(store, record, one, due) for one in group]
        for index in indices[len(group) - len(tied) :]:
            record.versions[index].tied = True
        latest, now = record.versions[indices[-1]], record.version
        is_news = indices[-1] >= held and _is_news(record, held, latest)
        asked = force or (group[-1].placed and now and now.is_unordered)
        if is_chosen := asked and latest.tied and not tied:
            latest.chosen = True
        if indices[-1] != record.current and (force or is_news or is_chosen or not now):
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
            record.notes = one.notes[-1:]
            record.refused_reply = one.sender.reply if one.sender else ""
            record.refused_set = one.edition.set if one.stray and one.edition else ""
            store.save(record)
    _note_shared_ids(store, found)


def _is_news(record: Record, held: int, upload: Version) -> bool:
    """Tell whether an upload that has just been kept should replace what counts.

    One that is among the first `held` versions does so only if its sender has sent
    something else since: what counts may be the instructor's mended copy of it.
    """
    now = record.version or upload
    same = (v for v in record.versions[:held] if v.digest == upload.digest)
    changed = all(v.precedes(now) or v.moved_to for v in same)
    return not upload.precedes(now) and (changed or now.digest == upload.digest)


def _forget_mistaken_sets(store: Store, found: list[Submission]) -> None:
    """Remove what a wrong --set left: records of strays that were not strays."""
    new = {(key(o.student), o.assignment) for o in found if o.cells and not o.filed}
    real = {r.set for r, _ in store.filed()} | {one.assignment for one in found}
    for (student, name), record in list(store.records.items()):
        if record.refused_set and (
            name not in real or (student, record.refused_set) in new
        ):
            store.forget(record)
            for file in (
                (export.SCORES, export.FEEDBACK, export.CHANGES)
                if name not in real
                else ()
            ):
                files.withdraw(store.root, file.format(name))


def _order(one: Submission) -> tuple[int, int, float]:
    """Order uploads by what the system says, then by a (2) or -2, then by date."""
    copy = re.search(r"\((\d+)\)|-(\d\d?)\.\w+$", one.file.parts[-1])
    attempt = one.sender.attempt if one.sender else 0
    return attempt, int(copy[1] or copy[2]) if copy else 0, one.file.modified


def _tied(group: list[Submission]) -> list[Submission]:
    """Return the last of these, if they differ and nothing says which is the later."""
    attempt, copy, date = _order(group[-1])
    last = [one for one in group if _order(one) > (attempt, copy, date - AT_ONCE)]
    return last if len({one.digest for one in last}) > 1 else []


def version_of(store: Store, one: Submission, due: datetime | None) -> Version:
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
    if new.sender.startswith("Moodle"):
        new.attempt = int(one.file.modified)
    return new


def _keep(store: Store, record: Record, one: Submission, due: datetime | None) -> int:
    new = version_of(store, one, due)
    dated = new.sender.startswith("Moodle")
    for index, old in reversed(list(enumerate(record.versions))):
        other_upload = not dated and (old.precedes(new) or new.precedes(old))
        if old.digest == new.digest and not (other_upload or old.moved_to):
            old.file = new.file if one.placed else old.file
            old.attempt = old.attempt or new.attempt
            old.extras = sorted({*old.extras, *new.extras})
            # A new due date, here or in Canvas, may have made it punctual.
            judged = due if new.time else new.sender.startswith("Canvas")
            old.late = new.late or (old.late and not judged)
            if not store.kept(record, old).is_file():
                keep_copy(store, record, index, one.data)
            return index
    record.versions.append(new)
    keep_copy(store, record, len(record.versions) - 1, one.data)
    return len(record.versions) - 1


def keep_copy(store: Store, record: Record, index: int, data: bytes) -> None:
    version = record.versions[index]
    version.kept = f"{index + 1}.ipynb"
    while (path := store.kept(record, version)).exists() and path.read_bytes() != data:
        version.kept = f"_{version.kept}"  # a run that was cut short left another there
    files.replace(path, data)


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
    if record.versions[index].tied and record.version.is_unordered:
        return f"kept, but nothing says whether it or {which} is the later; {PICK}"
    return f"kept, but replaced by a later version, {which}{FORCE}"


def _note_shared_ids(store: Store, found: list[Submission]) -> None:
    typed = Counter((r.set, canonical(v.typed_id)) for r, v in store.counting())
    for one in found:
        shared = typed[one.assignment, canonical(one.typed_id)] > 1
        if one.counts and one.typed_id and shared:
            one.notes.append(f"another student also typed the id {one.typed_id!r}")
