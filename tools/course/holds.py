"""Decide whose line of the roster each score goes to, and hold back those in doubt.

The rule is in chapters/instructors.md.
"""

from collections import Counter, defaultdict
from statistics import multimode

from tools.course.identity import SETTLE
from tools.course.marks import Result
from tools.course.names import canonical, key, squeezed
from tools.course.records import HELD, Record
from tools.course.roster import Roster
from tools.course.senders import Sender
from tools.course.store import Store

TYPED = "STUDENT_ID is"  # begins the one doubt that is weighed afresh in every run
WORKSHEET = ", or give Moodle's grading worksheet as the roster"
ABSENT = "not on the roster; give one that lists them, such as their group's worksheet"
Problems = list[tuple[str, str]]  # the student, if any, and the problem


def totals(
    store: Store, roster: Roster, results: list[Result]
) -> tuple[dict[str, float], Problems]:
    """Return one set's finished totals as shares, by the roster's id."""
    work = [(r, _owner(r.record, roster)) for r in results if r.record.version]
    rows = Counter(student for _, student in work)
    users, shares, problems = _users(store, roster), {}, []
    for result, student in work:
        typed = (v.typed_id for v in result.record.own_versions if v.typed_id)
        wrong = next((each for each in typed if users[each] - {student}), "")
        why = _doubt(store, result.record, student, wrong, roster)
        if not student or (rows[student] > 1 and not why):
            why = f"{student!r} has several rows; {SETTLE}" if student else ABSENT
        if why:
            problems.append((result.record.student, f"not exported: {why}"))
        elif result.status == "complete":
            shares[student] = float(result.total) / result.out_of
    return shares, problems


def _users(store: Store, roster: Roster) -> dict[str, set[str]]:
    """Say whose each typed id is: by the roster, by a row, or by who types it most.

    Anyone who was ever on a roster has a row, and may have left a namesake behind.
    """
    rows, users = store.people(), {}
    typists: dict[str, list[str]] = defaultdict(list)
    for record, version in store.counting():
        rows[key(record.student)] = _owner(record, roster) or record.student
        typists[key(version.typed_id)].append(rows[key(record.student)])
    for typed in {version.typed_id for _, version in store.filed()}:
        known = roster.find(typed) or rows.get(key(typed))
        users[typed] = {known} if known else set(multimode(typists[key(typed)]))
    return users


def _owner(record: Record, roster: Roster) -> str:
    """Return the id of a row's student, or of its sender if the row is nobody's."""
    own = record.own_versions
    placed = any(version.came_in(record.student) for version in own)
    if (student := roster.find(record.student)) or placed:
        return student
    if roster.accounts or not (sender := own[0].sent_by):
        return roster.accounts.get(own[0].sender, "")
    # A roster that goes by e-mail cannot list a row that a typed id gave its name to.
    sent_by = roster.find_sender(sender)
    return sent_by if "@" in sent_by and "@" not in record.student else ""


def _doubt(
    store: Store, record: Record, student: str, wrong_id: str, roster: Roster
) -> str:
    """Say why work may not be this student's, and how to settle it.

    A doubt about the sender goes on record, since a later roster may have lost the
    student who raised it. Only the instructor's folder or an account outweighs it.
    """
    version = record.version
    assert version
    sure = [roster.find(name) for v in record.own_versions for name in v.folders]
    if student and student in (*sure, roster.accounts.get(version.sender)):
        return ""
    start = f"{HELD}{version.origin}: "
    earlier = (n.removeprefix(start) for n in record.notes if n.startswith(start))
    why = next((note for note in earlier if not note.startswith(TYPED)), "")
    sender = version.sent_by
    if not why and sender and (why := _sender_doubt(student, sender, roster)):
        record.notes.append(start + why)
        store.save(record)
    if wrong_id and not (why or (sender and sender.ids and roster.find_sender(sender))):
        why = f"{TYPED} {wrong_id!r}, not their own"
    cure = SETTLE + (WORKSHEET if version.sender.startswith("Moodle") else "")
    return why and f"{why}; {cure}"


def _sender_doubt(student: str, sender: Sender, roster: Roster) -> str:
    if sent_by := roster.find_sender(sender):
        return "" if sent_by == student else f"the roster says that {sent_by!r} sent it"
    name = roster.names.get(canonical(student))
    if not name or sender.ids or "anon_" in sender.account:
        return ""
    if sorted(squeezed(sender.name)) != sorted(squeezed(name)):  # in either order
        return f"sent by {sender.name!r}, but the id is {name}'s"
    return f"there are several called {name!r}, and any of them may have sent it"
