"""Try the problem sets before they are handed out."""

import json
from pathlib import Path

from nbgrader.utils import determine_grade, is_grade

from tools.course import (
    CourseError,
    causes,
    files,
    handouts,
    runner,
    sandbox,
    submission,
)
from tools.course.execute import Job
from tools.course.restore import restore


def hand_out(source: Path, destination: Path) -> None:
    """Write the student copies, if model answers pass and blank ones earn nothing."""
    copies, jobs, faults = handouts.student_copies(source), [], []
    for name, copy in copies.items():
        original = files.read_notebook(handouts.notebook(source, name))
        for who, answers in ("model answer", original), ("blank copy", copy):
            cells = submission.parse(json.dumps(answers).encode())
            work, _ = restore(copy, cells, "reference")
            jobs.append(Job(work, original, (f"{name}'s {who}", answers)))
    # This code is our own. It is confined if it can be, only to run as students' will.
    for job, outcome in runner.run_all(jobs, 30, None, not sandbox.fault()):
        who, answers = job.about
        if isinstance(outcome, str):
            raise CourseError(f"{who} did not run, so nothing was written: {outcome}.")
        for cell in filter(is_grade, outcome.cells):
            task, (score, most) = cell.metadata.nbgrader.grade_id, determine_grade(cell)
            if score not in (None, 0 if answers in copies.values() else most):
                why = causes.remarks(outcome).get(task) or "Check its markers and test."
                faults.append(f"{who} scores {score:g} of {most:g} in {task!r}. {why}")
    if faults:
        raise CourseError("\n".join([*sorted(faults), "No copies were written."]))
    handouts.hand_out(destination, copies)
    print(f"Checked the sets, and wrote copies to {destination}")
