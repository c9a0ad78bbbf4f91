"""What the problem sets' checks make of each answer, in plain Python."""

import re
import warnings

import pytest

from tests import answers
from tests.classroom import SETS, cell, source
from tests.course import third_answers
from tools.course import handouts

THIRD = handouts.ASSIGNMENTS / "earlier" / "3"
EDITIONS = [(handouts.SOURCE, answers), (THIRD, third_answers)]
EARLIER = sorted(p.parts[-2:] for p in handouts.ASSIGNMENTS.glob("earlier/*/*"))


def points(notebook):
    tests = (c for c in notebook.cells if "BEGIN HIDDEN" in c.source)
    return {c.metadata.nbgrader.grade_id: c.metadata.nbgrader.points for c in tests}


def failures(notebook, own=(), student="id0", tasks=None):
    """Run the answers in `own`, or else the model's. Return what each test said."""
    names, said, tests = {}, {}, points(notebook)
    for each in notebook.cells:
        label = each.id[4:]
        if label == "student-id":
            names["STUDENT_ID"] = student
        elif label not in tests and each.cell_type == "code":
            task = label.removesuffix("-code")
            exec(dict(own).get(task, each.source), names)
        elif label in (tests if tasks is None else tasks):
            try:
                exec(each.source, dict(names))
            except AssertionError as error:
                hint = " ".join(re.findall("# Hint: (.*)", each.source))
                said[label] = hint if "further checks" in str(error) else str(error)
            if tasks and label == tasks[-1]:
                break
    return said


@pytest.mark.parametrize("name", SETS)
def test_the_model_answers_pass_for_many_ids_and_warn_of_nothing(name):
    notebook = source(name)
    personal = {"ps1": ["drift"], "ps2": ["sensor"], "ps3": ["cut", "habit"]}
    for i in range(3 if name == "ps3" else 20):
        tasks = personal.get(name, ["file"]) if i else None
        with warnings.catch_warnings(action="error"):
            assert not failures(notebook, student=f"id{i}", tasks=tasks)


@pytest.mark.filterwarnings("ignore::optk.AssumptionWarning")
@pytest.mark.parametrize("number, name", EARLIER)
def test_the_model_answers_of_earlier_editions_still_pass(number, name):
    notebook = source(name, handouts.ASSIGNMENTS / "earlier" / number)
    assert points(notebook) and not failures(notebook)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("folder, given", EDITIONS, ids=["source", "earlier"])
def test_other_right_answers_pass(folder, given, name):
    notebook, own = source(name, folder), given.DIFFERENT[name]
    assert own.keys() == points(notebook).keys()
    assert not failures(notebook, own)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "folder, slip",
    [(folder, slip) for folder, given in EDITIONS for slip in given.WRONG],
    ids=lambda value: "-".join(value[:2]) if isinstance(value, tuple) else value.name,
)
def test_a_slip_fails_and_is_named(folder, slip):
    name, task, right, wrong, hint = slip
    notebook = source(name, folder)
    model = cell(notebook, f"{task}-code").source
    assert right in model
    said = failures(notebook, {task: model.replace(right, wrong)}, tasks=[task])
    assert hint in said[task]


@pytest.mark.parametrize("name", answers.COPIED)
def test_copying_from_the_book_earns_at_most_a_quarter_of_the_code_points(name):
    notebook, copied = source(name), answers.COPIED[name]
    worth = points(notebook)
    assert copied.keys() == worth.keys() and sum(worth.values()) == 20
    failed = failures(notebook, copied)
    assert sum(worth[task] for task in worth.keys() - failed.keys()) <= 5
