"""Turn the files of a download into submissions."""

from collections import Counter, defaultdict

from tools.course import senders
from tools.course.editions import Edition
from tools.course.names import key
from tools.course.records import FORCE
from tools.course.sent_files import File
from tools.course.store import Store
from tools.course.submission import Submission, attach, read

NEARLY_ALL = 2 / 3  # so that one stray is caught even in a class of three


def collect(files: list[File], editions: list[Edition]) -> list[Submission]:
    """Read every file but a system's own, and pictures that a notebook takes in."""
    listed = senders.gradescope_lists(files)
    found, uploads = [], defaultdict(list)
    for file in files:
        if not senders.paperwork(file, files):
            sender, depth = senders.find(file.parts, listed)
            one = Submission(file, sender, list(file.parts[:depth]))
            read(one, editions)
            found.append(one)
            uploads[one.account].append(one)

    used = []
    for one in (one for one in found if one.cells):
        home, upload = one.file.parts[:-1], uploads[one.account]
        beside = [other for other in upload if other.file.parts[: len(home)] == home]
        others = beside + upload if one.sender else beside
        near = list(dict.fromkeys(other.file for other in others if not other.cells))
        # Among loose files, scan.png may be anyone's.
        is_shared = any(o.cells and o.typed_id != one.typed_id for o in beside)
        if near and (one.sender or not is_shared):
            used += attach(one, near)
    return [one for one in found if one.file not in used]


def screen(store: Store, found: list[Submission], only: str, force: bool) -> None:
    """Turn away notebooks that are not of their download's set, or class's edition."""
    work = [(one, one.edition) for one in found if one.cells and one.edition]
    downloads: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
    for one, edition in work:
        if one.sender:
            downloads[*one.folders, one.sender.system][edition.set] += 1
    for one, edition in work:
        sets = downloads[*one.folders, one.sender.system] if one.sender else Counter()
        most = (name for name, n in sets.items() if n >= NEARLY_ALL * sets.total())
        if (wanted := only or next(most, edition.set)) != edition.set:
            one.stray = True
            one.notes.append(f"it is {edition.set}, in a download for {wanted}{FORCE}")
            if not force:
                one.assignment, one.cells = wanted, None

    answers = {(key(one.student), edition) for one, edition in work if not one.stray}
    students = Counter(edition for _, edition in answers)
    for one, edition in work:
        own = store.record(one.student, edition.set)
        resent = one.filed or (own.version and own.edition == edition.name)
        if not (one.stray or resent or _was_given(edition, students, store)):
            which = "a newer" if edition.current else "an older"
            one.notes.append(f"it is {which} edition than the class's{FORCE}")
            one.cells = one.cells if force else None


def _was_given(edition: Edition, students: Counter[Edition], store: Store) -> bool:
    """Tell whether a class had this edition, by how many students answer each.

    A few who were let in by --force must not open the way for others.
    """
    graded = Counter(r.edition for r, _ in store.counting() if r.set == edition.set)
    usual = max(graded.values(), default=0)
    if graded[edition.name] > usual / 2:
        return True
    sent = {e: n for e, n in students.items() if e.set == edition.set}
    if edition.current and sent[edition] > max(1, sum(sent.values()) / 3):
        return True  # a second section, which had its copies after an update
    most = max(sent, key=lambda e: (sent[e], e.current, e.path))
    return edition is most and sent[edition] > usual
