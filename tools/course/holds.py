"""Decide whose line of the roster each score goes to, and hold back those in doubt.

The rule is in chapters/instructors.md.
"""

from collections import Counter, defaultdict
from statistics import multimode

from tools.course.identity import SETTLE
from tools.course.names import canonical, key, squeezed
from tools.course.records import PICK, Record, Version
from tools.course.roster import Roster
from tools.course.senders import TEAM, Sender
from tools.course.store import Store

WORKSHEET = ", or give Moodle's grading worksheet as the roster"
ABSENT = "not on the roster; give one that lists them, such as their group's worksheet"
Problems = list[tuple[str, str]]  # the student, if any, and the problem


def cleared(
    store: Store, roster: Roster, records: list[Record]
) -> tuple[dict[str, str], Problems]:
    """Return the roster's id for each row of one set whose work is in no doubt.

    A new doubt is added to its record's holds, which the caller may save.
    """
    work = [(record, _owner(record, roster)) for record in records if record.version]
    rows = Counter(student for _, student in work)
    users, owners, problems = _users(store, roster), {}, []
    for record, student in work:
        typed = (v.typed_id for v in record.own_versions if v.typed_id)
        wrong = next((each for each in typed if users[each] - {student}), "")
        why = _doubt(record, student, wrong, roster)
        if not student or (rows[student] > 1 and not why):
            why = f"{student!r} has several rows; {SETTLE}" if student else ABSENT
        if why:
            problems.append((record.student, f"not exported: {why}"))
        else:
            owners[record.student] = student
    return owners, problems


def holder(version: Version, roster: Roster) -> str:
    """Return the student whose account sent a version, if the roster lists it."""
    sender = version.sent_by
    return roster.holder(version.sender, sender.name if sender else "")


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
        return holder(own[0], roster)
    # A roster that goes by e-mail cannot list a row that a typed id gave its name to.
    sent_by = roster.find_sender(sender)
    return sent_by if "@" in sent_by and "@" not in record.student else ""


def _doubt(record: Record, student: str, wrong_id: str, roster: Roster) -> str:
    """Say why work may not be this student's, and how to settle it.

    A doubt about the sender goes on record, since a later roster may have lost the
    student who raised it. Only the instructor's folder or an account outweighs it.
    """
    version = record.version
    assert version
    if version.is_unordered:
        return f"several notebooks came at once; {PICK}"
    sure = [roster.find(name) for v in record.own_versions for name in v.folders]
    if student and student in (*sure, holder(version, roster)):
        return ""
    why, sender = record.holds.get(version.origin, ""), version.sent_by
    if not why and sender and (why := _sender_doubt(student, sender, roster)):
        record.holds[version.origin] = why
    if wrong_id and not (why or (sender and sender.ids and roster.find_sender(sender))):
        why = f"STUDENT_ID is {wrong_id!r}, not their own"
    may_help = version.sender.startswith("Moodle") and not roster.is_worksheet
    cure = SETTLE + (WORKSHEET if may_help else "")
    return why and f"{why}; {cure}"


def _sender_doubt(student: str, sender: Sender, roster: Roster) -> str:
    if sent_by := roster.find_sender(sender):
        return "" if sent_by == student else f"the roster says that {sent_by!r} sent it"
    if sender.system == "Moodle" and TEAM.search(sender.name):
        return f"it is the work of {sender.name!r}, and may be several students'"
    name = roster.names.get(canonical(student))
    if not name or sender.ids or "anon_" in sender.account:
        return ""
    if sorted(squeezed(sender.name)) != sorted(squeezed(name)):  # in either order
        return f"sent by {sender.name!r}, but the id is {name}'s"
    return f"there are several called {name!r}, and any of them may have sent it"
