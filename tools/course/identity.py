"""Decide whose a file is when it first comes. After that, its record says.

The rule is in chapters/instructors.md.
"""

from collections import defaultdict

from tools.course import clues
from tools.course.names import canonical, key
from tools.course.records import Record, Version
from tools.course.roster import Roster
from tools.course.store import Store
from tools.course.submission import Submission

SETTLE = "put it in its student's folder"
SURE = 2  # of a claim to a row; a sender's name gives 1, and a typed id 0


def identify(store: Store, found: list[Submission], roster: Roster | None) -> None:
    """Fill in each file's student."""
    shared, filed = clues.shared_folders(found), store.filed()
    rows = {key(record.student): record.student for record in store.records.values()}
    for one in found:
        folder = clues.own_folder(one, shared, roster)
        named = roster.find(folder) if roster else folder
        owners = [r.student for r, v in filed if _stays(one, folder, r, v)]
        student = owners[0] if owners else named or _choose(one, filed, roster)
        one.student, one.filed = rows.get(key(student), student), bool(owners)
        one.placed = bool(folder) and key(named) == key(student)
        typed = roster.find(one.typed_id) if roster else one.typed_id
        if not one.cells:
            continue
        # An id need not match a folder's name, or the login that a roster goes by.
        if roster:
            is_a_clue = bool(typed) or student not in roster.unnumbered
        else:
            is_a_clue = not folder or key(typed) in rows or clues.alike(typed, student)
        if not student:
            clue = one.typed_id or (one.sender.name if one.sender else "")
            why = f"{clue!r} is not on the roster" if clue and roster else "no id typed"
            one.reject(f"unknown student: {why}; {SETTLE}")
        elif not one.typed_id:
            one.notes.append(f"no STUDENT_ID, so {student!r} was used")
        elif key(student) not in (key(typed), key(one.typed_id)) and is_a_clue:
            one.notes.append(f"STUDENT_ID is {one.typed_id!r}, not their own")
        sent_by = roster.find_sender(one.sender) if roster and one.sender else ""
        if sent_by and key(sent_by) != key(student):
            one.notes.append(f"its name says that {sent_by!r} sent it")
        if one.sender and one.sender.doubt:
            one.notes.append(one.sender.doubt)


def _stays(one: Submission, folder: str, record: Record, version: Version) -> bool:
    """Tell whether a file is in this record, and no new folder says otherwise."""
    is_there = record.set == one.assignment and one.was_filed_as(version)
    return is_there and (not folder or version.came_in(folder))


def _choose(
    one: Submission, filed: list[tuple[Record, Version]], roster: Roster | None
) -> str:
    enrolled = roster.find if roster else str
    sender, typed = one.sender, enrolled(one.typed_id)
    if not sender:
        named = one.assignment and (one.cells or roster)
        return typed or (enrolled(clues.name_in(one.file.label)) if named else "")
    before = [record for record, version in filed if version.sender == sender.key]
    if sender.system == "Moodle":  # in another set, the number may be someone else's
        before = [record for record in before if record.set == one.assignment]
    for record in before:
        if record.set == one.assignment or key(record.student) == key(one.typed_id):
            return record.student
    if roster and (student := roster.find_sender(sender)):
        return student
    if known := [r.student for r in before if not r.student.endswith(")")]:
        return known[0]
    return typed or ("" if roster or not one.cells else sender.name)


def keep_apart(store: Store, found: list[Submission], roster: Roster | None) -> None:
    """Give a row of its own to new work whose row may be another sender's."""
    # How surely each account holds a row, for one set and in one system.
    claims: dict[tuple[str, str, str], dict[str, int]] = defaultdict(dict)
    for record, version in store.filed():
        account = _account(version.sender, version.file)
        claims[key(record.student), record.set, account.split(":")[0]][account] = SURE
    new = [(one, _account(one.account, one.file.label)) for one in found if one.cells]
    new = [(one, account) for one, account in new if account and not one.stray]
    for one, account in new:
        claimants = claims[key(one.student), one.assignment, account.split(":")[0]]
        claimants[account] = max(_sureness(one, roster), claimants.get(account, 0))
    for one, account in new:
        claimants = claims[key(one.student), one.assignment, account.split(":")[0]]
        own = claimants[account]
        if own < SURE and sum(sure >= own for sure in claimants.values()) > 1:
            note = f"another sender also sent work as {one.student!r}"
            one.notes.append(f"{note}, so this has a row of its own; {SETTLE}")
            system, name = account.split(":", 1)
            row = f"{one.student} ({one.sender.name if one.sender else name})"
            others = claims[key(row), one.assignment, system]
            one.student = f"{one.student} ({name})" if set(others) - {account} else row
            claims[key(one.student), one.assignment, system][account] = SURE


def _sureness(one: Submission, roster: Roster | None) -> int:
    if one.placed or one.filed:
        return SURE
    if one.sender and roster:
        return key(roster.find_sender(one.sender)) == key(one.student)
    name = "".join(one.sender.ids[-1:]) if one.sender else clues.name_in(one.file.label)
    return key(roster.find(name) if roster else name) == key(one.student)


def _account(sender: str, label: str) -> str:
    """Return a sender's key, for which a name in a loose file's name may stand."""
    name = canonical(clues.name_in(label))
    return sender or (name and f"file:{name}")
