"""Turn the files of a download into submissions."""

from collections import Counter, defaultdict

from tools.course import senders
from tools.course.download import File
from tools.course.editions import Edition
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
            uploads[sender.key if sender else ""].append(one)

    used = []
    for key, upload in uploads.items():
        unread = [one.file for one in upload if not one.cells]
        for one in upload:
            if one.cells and unread:
                home = one.file.parts[:-1]
                near = [f for f in unread if key or f.parts[: len(home)] == home]
                # Among loose files, scan.png may be anyone's.
                rivals = (o for o in upload if o.cells and o.typed_id != one.typed_id)
                if key or not any(o.file.parts[: len(home)] == home for o in rivals):
                    near.sort(key=lambda f: f.parts[: len(home)] != home)
                    taken = attach(one, near)
                    used += taken
                    one.extras = [f.label for f in near if f not in taken]
    return [one for one in found if one.file not in used]


def screen(found: list[Submission], only: str, force: bool) -> None:
    """Turn away notebooks that are not of their download's set, or its edition."""
    downloads: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
    for one in found:
        if one.edition and one.sender:
            downloads[*one.folders, one.sender.system][one.assignment] += 1
    for one in found:
        if not (one.cells and one.edition):
            continue
        sets = downloads[*one.folders, one.sender.system] if one.sender else Counter()
        most = (name for name, n in sets.items() if n >= NEARLY_ALL * sets.total())
        wanted = only or next(most, one.assignment)
        one.stray = wanted != one.assignment
        if one.stray:
            fault = f"it is {one.assignment}, in a download for {wanted}"
        elif not (one.edition.current or one.filed):
            fault = f"it is an old edition of {wanted}"
        else:
            continue
        one.notes.append(f"{fault}, so it counts only if graded with --force")
        if not force:
            one.assignment, one.cells = wanted, None
