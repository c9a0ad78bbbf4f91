"""Run each version that counts, unless nothing has changed since it last ran."""

import contextlib
from functools import cache, partial

from nbformat import NotebookNode
from nbformat.v4 import writes
from nbgrader.utils import is_solution, rmtree

from tools.course import causes, files, handouts, marks, runner, submission
from tools.course.editions import Edition
from tools.course.execute import Job
from tools.course.names import key
from tools.course.records import Record, Version
from tools.course.restore import restore
from tools.course.store import Store


def run(
    store: Store,
    known: list[Edition],
    timeout: int,
    at_once: int | None,
    confined: bool,
) -> list[Record]:
    """Return the records that were run. Each is saved as soon as it has run."""
    held = {edition.name: edition for edition in known if edition.name}
    student_copy = cache(partial(handouts.student_copy, store.root))
    due = [(r, v) for r, v in store.counting() if _is_due(store, r, v, timeout)]
    lost = [record for record, v in due if not store.kept(record, v).is_file()]
    for record in lost:
        record.notes = ["not graded: its copy in versions/ is lost; send it again"]
        record.graded, record.stamp = False, ""
        store.save(record)
    due = [(record, version) for record, version in due if record not in lost]
    jobs = (_job(store, r, v, student_copy(r.edition), held[r.edition]) for r, v in due)
    outcomes = runner.run_all(jobs, timeout, at_once, confined)
    with contextlib.closing(outcomes):
        for i, (job, outcome) in enumerate(outcomes, 1):
            record, notes = job.about
            settled = _finish(store, job, outcome, timeout)
            record.stamp = stamp(store, record.version) if settled else ""
            store.save(record)
            said = "; ".join(notes) or "graded"
            print(f"[{i}/{len(due)}] {record.version.file}: {said}", flush=True)
    print(f"Ran {len(due)} notebooks. Unchanged: {len(store.counting()) - len(due)}.")
    return [record for record, _ in due] + lost


def stamp(store: Store, version: Version) -> str:
    """Return a digest of all that goes into running a version."""
    source = handouts.notebook(store.root / "source", version.edition).read_bytes()
    inputs = files.digest(source), version.digest, version.extras
    return files.digest(repr(inputs).encode())


def _is_due(store: Store, record: Record, version: Version, timeout: int) -> bool:
    outcome = store.path("autograded", key(record.student), record.edition)
    return (
        record.stamp != stamp(store, version)
        or 0 < record.stopped_after < timeout
        or (record.graded and not outcome.exists())
    )


def _job(
    store: Store, record: Record, version: Version, copy: NotebookNode, edition: Edition
) -> Job:
    """Restore the version that counts, and note marks whose answers it changes."""
    cells = submission.parse(store.kept(record, version).read_bytes())
    student_id = submission.typed_id(cells) or record.student
    notebook, notes = restore(copy, cells, student_id, version.extras)

    path = store.path("submitted", key(record.student), record.edition)
    if path.exists():
        before = {cell.id: cell.source for cell in files.read_notebook(path).cells}
        grades, _ = marks.entries(store.book, record.edition, key(record.student))
        for cell in filter(is_solution, notebook.cells):
            task = cell.metadata.nbgrader.grade_id.removesuffix("-code")
            given = grades[task].manual_score if task in grades else None
            if given is not None and cell.source != before.get(cell.id):
                record.stale[task] = given
        store.save(record)
    files.replace(path, writes(notebook).encode())
    return Job(notebook, edition.notebook, (record, notes))


def _finish(store: Store, job: Job, outcome: NotebookNode | str, timeout: int) -> bool:
    """Tell whether the outcome is final: a crash or a missing module may be ours."""
    record, notes = job.about
    version = record.version
    path = store.path("autograded", key(record.student), record.edition)
    if isinstance(outcome, str):
        if path.parent.exists():
            rmtree(path.parent)
        settled = stopped = outcome == runner.STUCK
        notes.append(f"not graded: {outcome}")
    else:
        if path.exists():
            path.chmod(0o644)  # nbgrader leaves it read-only, which Windows enforces
        files.replace(path, writes(outcome).encode())
        before, now = version.code_score, marks.save(store.book, record, outcome)
        version.code_score = now
        if before not in (None, now):
            notes.append(f"graded again: the code scored {before:g}, and now {now:g}")
        if stopped := causes.timed_out(outcome):
            notes.append(f"a cell was stopped after {timeout} s: an endless loop?")
        if causes.out_of_memory(outcome):
            notes.append("a cell asked for more memory than it may have")
        missing = causes.missing_modules(outcome)
        notes += [f"the module {m!r} is missing, so a task may fail" for m in missing]
        settled = not missing
    record.graded, record.notes = not isinstance(outcome, str), notes
    record.stopped_after = timeout if stopped else 0
    return settled
