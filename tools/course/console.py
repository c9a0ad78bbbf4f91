"""Tell the instructor what a run left undone, and how to finish it."""

from tools.course import handouts
from tools.course.marks import AWAITING
from tools.course.reports import Results
from tools.course.store import Store
from tools.course.submission import Submission


def ungraded(store: Store, found: list[Submission], problems: list[list[str]]) -> None:
    """Name the work that was not graded, or not by the source as it now is."""
    used = {one.edition for one in found if one.counts}
    for edition in (e for e in used if e and not e.current):
        print(
            f"{edition.set} is graded on the edition that was handed out, and not on "
            "the other tasks in assignments/source. To check more, add to a hidden "
            f"test in {handouts.notebook(store.root / 'source', edition.name)}."
        )
    faults = [(one.file.label, "; ".join(one.notes)) for one in found if not one.cells]
    faults += [(row[0], row[3]) for row in problems if row[3].startswith("not graded")]
    for file, why in faults:
        print(f"Not graded: {file}: {why.removeprefix('not graded: ')}.")
    if faults:
        print(
            "Check any --set. Then ask for such work again, or put a mended copy in a "
            "folder named for its student and grade the folder that holds that one."
        )


def unexported(name: str, problems: list[tuple[str, str]]) -> None:
    """Give each of an export's problems once, with all whom it concerns."""
    for why in dict.fromkeys(why for _, why in problems):
        students = [student for student, each in problems if student and each == why]
        print(f"{', '.join([name, *students])}: {why}.")


def summary(store: Store, results: Results, problems: int) -> None:
    waiting = sum(m.score == AWAITING for r in results.values() for m in r.marks)
    print(f"Wrote scores.csv, problems.csv, feedback and return in {store.root}")
    print(f"Problems to look at: {problems}. Written answers {AWAITING}: {waiting}.")
    if waiting:
        print("To export those scores, run python tasks.py mark, and then grade again.")
