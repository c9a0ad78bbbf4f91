"""Each task in the book, run alone as the page runs it, and each prediction."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pytest

import optk
from _ext.task_cells import HEADING, tasks
from optk.turns import RIGHT, WAITING, WRONG, judge
from web.turn.attempt import attempt, run

NOTEBOOKS = sorted((Path(__file__).parents[2] / "chapters").glob("*.ipynb"))
CELLS = {path.stem: nbformat.read(path, 4).cells for path in NOTEBOOKS}
TASKS = [(name, task) for name, cells in CELLS.items() for task in tasks(cells)]
each_task = pytest.mark.parametrize(
    ("chapter", "task"), TASKS, ids=[f"{name}-{task.id}" for name, task in TASKS]
)
HINT = "<details><summary>Hint</summary>\n\n"
PREDICTION = re.compile(
    r"> \*\*Predict.*\n(?P<choices>(>.*\n)+)\n"
    r"<details><summary>Answer</summary>\n\n(?P<reasons>(\d\. .*\n)+)\n</details>"
)


def test_no_two_tasks_share_an_id():
    ids = [task.id for _, task in TASKS]
    assert ids and len(set(ids)) == len(ids)


@each_task
def test_a_task_has_its_prompt_check_and_hints(chapter, task):
    prompt, _, check, folds = CELLS[chapter][task.place - 1 : task.place + 3]
    in_text = re.search(r"^> \*\*Your turn: .*(\n>.*)*\Z", prompt.source, re.M)
    assert in_text or "### Exercise " in prompt.source
    assert bool(in_text) == ("<summary>Solution</summary>" in folds.source)
    assert check.source.startswith(HEADING), "run: python tasks.py refresh"
    assert folds.source.startswith(HINT) and folds.source.endswith("</details>")


@each_task
def test_the_stub_waits_and_each_solution_passes(chapter, task):
    assert {verdict for verdict, _ in run(task.stub, task.check)} == {WAITING}
    assert task.solutions
    for solution in task.solutions:
        for code in solution, f"{task.stub}\n{solution}":
            result = attempt(code, task.check)
            assert result["verdict"] == RIGHT, result["reply"]


@each_task
def test_each_listed_mistake_gets_its_own_reply(chapter, task):
    def check(name, right, mistakes, **options):
        assert mistakes, "list the mistakes that a student would make"
        for mistake, reply in mistakes:
            found = judge({name: mistake}, name, right, mistakes, **options)
            assert found == (WRONG, reply)

    exec(task.check, {"np": np, "optk": optk, "check": check})


@pytest.mark.parametrize("chapter", CELLS)
def test_a_prediction_has_a_reason_for_each_choice_and_one_is_right(chapter):
    text = "\n\n".join(cell.source for cell in CELLS[chapter])
    found = list(PREDICTION.finditer(text))
    assert len(found) == text.count("> **Predict")
    for prediction in found:
        choices = re.findall(r"^> \d\. ", prediction["choices"], re.M)
        verdicts = re.findall(r"^\d\. (Yes|No)\b", prediction["reasons"], re.M)
        assert len(choices) == len(verdicts) >= 2 and verdicts.count("Yes") == 1


DOUBLE = 'check("f", lambda y: 2 * y, [(abs, "Double it.")], cases=[(np.ones(2),)])'


@pytest.mark.parametrize(
    ("code", "verdict", "reply"),
    [
        ("def f(y):\n    y *= 2\n    return list(y)", RIGHT, "f passes every test."),
        ("def f(y):\n    return ... * y", WAITING, "Replace each ..."),
        ("def f(y):\n    return y", WRONG, "Double it."),
        ("def f(y):\n    return 2", WRONG, "f([1., 1.]) should be [2., 2.], and is 2."),
        ("def f(y):\n    return 'two'", WRONG, "and is 'two'."),
        ("def f(y):\n    return y * np.nan", WRONG, "and is [nan, nan]."),
        ("def f(y):\n    2 * y", WRONG, "f returns nothing."),
        ("def g(y):\n    return 2 * y", WRONG, "must define f."),
        ("def f(y):\n    return np.mean(y, 5)", WRONG, "Line 2: return np.mean(y, 5)"),
        ("def f():\n    return 2", WRONG, "takes 0 positional arguments"),
        ("x = 1\n1 / 0", WRONG, "ZeroDivisionError: division by zero\nLine 2: 1 / 0"),
        ("x = 1\ndef f(y)\n    return y", WRONG, "Line 2: def f(y)"),
        ("def f(y):\n    return y^2", WRONG, "a power as x**2"),
        ("raise SystemExit", WRONG, "SystemExit"),
    ],
)
def test_the_reply_says_what_is_wrong(code, verdict, reply):
    result = attempt(code, DOUBLE)
    assert result["verdict"] == verdict and reply in result["reply"]


@pytest.mark.parametrize(
    ("answer", "verdict"), [(1e-12, RIGHT), (2e-12, WRONG), (0, WRONG), (..., WAITING)]
)
def test_a_small_number_is_judged_by_its_own_size(answer, verdict):
    assert judge({"bias": answer}, "bias", 1e-12, [])[0] == verdict


def test_a_flood_of_printing_is_cut_short():
    assert len(attempt("print('a' * 10**6)", DOUBLE)["printed"]) < 5000
