"""Run one restored notebook with its hidden tests."""

import re
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_output
from nbgrader.preprocessors import Execute, LimitOutput
from nbgrader.utils import is_grade, is_locked, is_solution
from traitlets.config import Config

from tools.course.python_code import BACKEND, defined, statements

FORGIVEN = "It passes once the model answer to {} stands in for yours."


@dataclass
class Job:
    notebook: NotebookNode
    source: NotebookNode
    about: Any = None


def execute(job: Job, timeout: int, config: Config) -> NotebookNode:
    """Return the notebook with its hidden tests and its outputs, as nbgrader would."""
    notebook, originals = job.notebook, {c.id: c.source for c in job.source.cells}
    for cell in filter(is_locked, filter(is_grade, notebook.cells)):
        cell.source = originals[cell.id]
    script, retries = _script(notebook, originals)

    running = Execute(timeout=timeout, shutdown_kernel="immediate", config=config)
    script.cells.insert(0, new_code_cell(_call("start")))
    running.preprocess(script, {})
    del script.cells[0]

    for cell, ran in zip(notebook.cells, script.cells, strict=False):
        if cell.cell_type == "code":
            # nbgrader gives no points to a test that prints a warning.
            cell.outputs = [o for o in ran.outputs if o.get("name") != "stderr"]
            cell.execution_count = ran.execution_count
    tasks = [c.metadata.nbgrader.grade_id for c in filter(is_grade, notebook.cells)]
    for place, ran in zip(retries, script.cells[len(notebook.cells) :], strict=True):
        # This cell had the model answers, so nothing that it printed is passed on.
        printed = "".join(o.text for o in ran.outputs if o.get("name") == "stdout")
        if used := [repr(task) for task in tasks if repr(task) in printed]:
            text = FORGIVEN.format(" and ".join(used))
            notebook.cells[place].outputs = [new_output("stream", text=text)]
    LimitOutput().preprocess(notebook, {})
    return notebook


def _script(
    notebook: NotebookNode, originals: dict[str, str]
) -> tuple[NotebookNode, list[int]]:
    """Return what the kernel is to run, and the places of the tests that it may retry.

    A retry comes last, so it can only add points, and changes nothing else.
    """
    script, retries = deepcopy(notebook), []
    given: list[str] = []
    own: list[str] = []  # the student's cells since the last test
    models: dict[str, str] = {}
    model = ""
    for place, cell in enumerate(notebook.cells):
        if cell.cell_type != "code":
            continue
        if is_grade(cell) and not is_solution(cell):
            task = cell.metadata.nbgrader.grade_id
            script.cells[place].source = _call("test", task, given, cell.source)
            words = set(re.findall(r"\w+", "\n".join(own)))
            uses = [t for t, m in models.items() if defined(statements(m)) & words]
            if uses:
                retry = _call("retry", task, given, cell.source, own, uses, models)
                script.cells.append(new_code_cell(retry))
                retries.append(place)
            models[task], own, model = model, [], ""
        elif is_locked(cell) or cell.id == "own-id":
            given.append(cell.source)
        else:
            script.cells[place].source = BACKEND.sub(r"\1pass", cell.source)
            own.append(script.cells[place].source)
            model += originals[cell.id] + "\n" if is_solution(cell) else ""
    return script, retries


def _call(function: str, *arguments: Any) -> str:
    return f"__import__('optk_grader').{function}(*{arguments!r})"
