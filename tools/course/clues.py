"""Read what the names of a file and of its folders say about whose it is."""

import re
from collections import defaultdict

from tools.course.names import canonical
from tools.course.roster import Roster
from tools.course.submission import Submission

# A folder whose name has these words, and otherwise only numbers, is nobody's.
SORTING = (
    r"(?:re)?submi(?:ssions?|tted|ts?)|late|on ?time|early|extensions?|extra|new|old"
    r"|all|e ?mail(?:ed|s)?|inbox|downloads?|uploads?|export|files?|folder|notebooks?"
    r"|work|students|section|class|batch|week|round|attempts?|assignments?|homework|hw|ps"
    r"|problem|sets?|canvas|moodle|blackboard|brightspace|gradescope|gradebook|to|grade"
    r"|regrades?|(?:un)?(?:graded|marked)|fixed|corrected|final|drafts?|copy|of"
)
NOT_A_NAME = re.compile(
    r"(?i)ps[\s_-]?\d+|\(\d+\)|(?<=[_-])\d+(?=[_-])|-\d\d?$|(?<![^\W_])"
    r"(copy( of|\d*)|final|fixed|corrected|late|new|solutions?|answers?|v\d+)(?![^\W_])"
)


def _sorts(folder: str) -> bool:
    words = " ".join(re.findall(r"[^\W\d_]+", folder.lower()))
    dated = re.fullmatch(r"20\d\d[-_. ]\d\d?[-_. ]\d\d?", folder)
    return bool(dated or re.fullmatch(rf"(({SORTING})( |$))+[a-z]?", words))


def name_in(label: str) -> str:
    """Return what may be a name in the name of a loose file, or of its zip."""
    *folders, file = label.split("/")
    for name in [file, *(f for f in folders[::-1] if f.lower().endswith(".zip"))]:
        stem = re.sub(r"(?i)\.ipynb.*|\.(json|txt|zip)$", "", name)
        rest = " ".join(NOT_A_NAME.sub(" ", stem).split()).strip(" _-")
        if rest and not _sorts(rest) and not rest.lower().startswith("untitled"):
            return rest
    return ""


def shared_folders(found: list[Submission]) -> set[tuple[str, ...]]:
    """Find the folders that hold one set under several ids, or from several senders."""
    seen = defaultdict(set)
    for one in found:
        for depth in range(1, len(one.folders) + 1):
            place = tuple(one.folders[:depth])
            seen[place, one.assignment, "id"].add(canonical(one.typed_id))
            seen[place, one.assignment, "sender"].add(one.account)
    return {place for (place, _, _), who in seen.items() if len(who - {""}) > 1}


def own_folder(
    one: Submission, shared: set[tuple[str, ...]], roster: Roster | None
) -> str:
    """Return the folder above this file that the instructor named for a student."""
    notes = []
    for depth, name in enumerate(one.folders, 1):
        is_shared = tuple(one.folders[:depth]) in shared
        if name.lower().endswith(".zip"):
            if not is_shared:
                break  # the folders in a student's own zip are of their own naming
        elif roster and roster.find(name):
            return name
        elif not is_shared and not _sorts(name):
            if not roster:
                return name
            notes.append(f"the folder {name!r} is nobody's on the roster")
        elif alike(name, one.typed_id):
            notes.append(f"the folder {name!r} holds several ids, so is nobody's")
    one.notes += notes[:1] if one.cells else []
    return ""


def alike(a: str, b: str) -> bool:
    """Tell whether two names differ only in their digits, as a class's ids do."""
    return re.sub(r"\d+", "0", canonical(a)) == re.sub(r"\d+", "0", canonical(b))
