"""Right work keeps its points or is reported, and a varied set is tried first."""

import contextlib
import json
import re
import sys
from collections import Counter
from copy import deepcopy
from itertools import product
from pathlib import Path

import nbformat
import numpy as np
import pytest

import optk
from tests.classroom import (
    cell,
    feedback,
    grade,
    problems,
    reported,
    save,
    scores,
    solved,
    source,
)
from tools.course import CourseError, handouts, sandbox, trial
from tools.course.restore import restore
from tools.course.submission import parse

EDITIONS = sorted(handouts.ASSIGNMENTS.glob("[se]*/**/ps?.ipynb"))
PLOTS = """\
%matplotlib widget
import matplotlib
matplotlib.use("TkAgg")
import matplotlib.pyplot as plt
import absent_and_unused
import seaborn as sns
import plotly.express as px
plt.style.use("no such style")
def ring_variance(y, d):
    plt.plot(y)
    plt.close()
    sns.lineplot(y)
    px.line(y).show()
    return np.mean(np.correlate([*y, *y], d)[: len(y)] ** 2)
"""
HELPER = b"""\
import numpy as np
variance = lambda y, d: np.mean(np.correlate([*y, *y], d)[: len(y)] ** 2)
"""


def test_plots_cost_nothing_and_a_missing_module_is_reported(tmp_path, monkeypatch):
    folder, out, later = tmp_path / "in", tmp_path / "out", tmp_path / "packages"
    answers = {
        "plots": {"ring": PLOTS},
        # The second answer is right, and needs a second try with the model matrix.
        "retried": {"ring-matrix": "ring_matrix = max", "drift": "import absent\n{}"},
        "package": {
            "ring": f"import sys\nsys.path.append({str(later)!r})\n"
            "from algebra import variance as ring_variance"
        },
        "files": {
            "ring": "def ring_variance(y, d):\n    import helpers",
            "thinned": "%run mine.py",
        },
    }
    for student, tasks in answers.items():
        notebook = solved("ps1", student)
        for task, code in tasks.items():
            answer = cell(notebook, f"{task}-code")
            answer.source = code.replace("{}", answer.source)
        save(notebook, folder / student / "ps1.ipynb")
    save(HELPER, folder / "files" / "helpers.py")
    grade(folder, out)
    totals = [scores(out, student, "ps1")["total"] for student in answers]
    assert totals == ["20", "17", "17", "13"]
    assert "plots" not in dict(problems(out))
    for who, name in ("package", "algebra"), ("files", "helpers"), ("files", "mine.py"):
        assert reported(out, who, f"module {name!r} is missing")
        assert name in feedback(out, who, "ps1")

    save(HELPER, later / "algebra.py")  # as if the instructor had installed it
    monkeypatch.setattr(sandbox, "visible", lambda old=sandbox.visible: [*old(), later])
    grade(folder, out)
    assert scores(out, "package", "ps1")["total"] == "20"
    assert not reported(out, "package", "is missing")


@pytest.mark.parametrize("path", EDITIONS, ids=lambda path: "/".join(path.parts[-3:-1]))
def test_each_hidden_test_has_a_hint_that_quotes_no_answer(path):
    cells = nbformat.read(path, 4).cells
    tests = [i for i, each in enumerate(cells) if "BEGIN HIDDEN" in each.source]
    assert tests
    for i in tests:
        hint = " ".join(re.findall("# Hint: (.*)", cells[i].source.split("BEGIN")[1]))
        assert hint.endswith((".", "?")) and not re.search(r"np\.|optk\.|\d\d", hint)
    if "source" in path.parts[-3]:
        assert "You may import" in cells[1].source


@pytest.mark.parametrize("folder", ["source", "earlier/2"])
def test_a_route_through_the_damaged_file_has_one_verdict_for_every_id(folder):
    notebook = source("ps4", handouts.ASSIGNMENTS / folder)
    setup, data, test = (cell(notebook, x).source for x in ("setup", "data", "file"))
    for i in range(40):
        names = {"STUDENT_ID": f"id{i}"}
        exec(f"{setup}\n{data}", names)
        y = names["my_readings"][np.argsort(names["my_dates"])]
        median = np.median(abs(np.diff(y, 2))) / 0.6745 / 6**0.5
        for sd, right in [
            (median, True),  # with -99.99 left in
            (np.median(abs(np.diff(y))) / 0.6745 / 2**0.5, True),
            (np.median(abs(np.diff(y[y > 0], 2))) / 0.6745 / 6**0.5, True),
            (median**2, False),
            (optk.estimate(y[y > 0], check=False).std, False),  # with the spikes
        ]:
            names |= {"my_sd": sd, "my_interval": (0.93 * sd, 1.07 * sd)}
            if right:
                exec(test, names)
            else:
                with pytest.raises(AssertionError):
                    exec(test, names)


def test_no_fixed_answer_passes_the_damaged_file_for_many_ids():
    notebook = source("ps4")
    setup, data, test = (cell(notebook, x).source for x in ("setup", "data", "file"))
    passes = Counter()
    for i, sd in product(range(40), 2.2 * 2.0 ** np.arange(10)):
        names = {"STUDENT_ID": f"id{i}", "my_sd": sd}
        names["my_interval"] = 0.93 * sd, 1.07 * sd
        with contextlib.suppress(AssertionError):
            exec(f"{setup}\n{data}\n{test}", names)
            passes[sd] += 1
    # The checks allow a factor of 1.5 out of 1000, so one id in 16 is expected.
    assert 0 < max(passes.values()) <= 8


def test_work_is_judged_by_the_data_that_its_student_was_given():
    """The upgrade tests grade a real copy from before the data were revised."""
    copy = handouts.student_copies(handouts.ASSIGNMENTS / "earlier/3")["ps4"]
    scaling = "    readings *= 10 ** rng.uniform(0, 3)\n"

    def is_scaled(notebook):
        work, _ = restore(copy, parse(json.dumps(notebook).encode()), "s1")
        return scaling in cell(work, "data").source

    edited = deepcopy(copy)
    cell(edited, "data").source = cell(edited, "data").source.replace(scaling, "")
    assert is_scaled(copy) and is_scaled(edited)
    older = source("ps4", handouts.ASSIGNMENTS / "earlier/2")
    older.cells.remove(cell(older, "data"))
    assert not is_scaled(older)


def test_a_set_varied_as_the_book_says_is_handed_out_only_when_it_is_sound(
    tmp_path, monkeypatch
):
    notebook, folder, copies = source("ps2"), tmp_path / "source", tmp_path / "release"

    def change(label, old, new):
        assert old in cell(notebook, label).source
        cell(notebook, label).source = cell(notebook, label).source.replace(old, new)
        save(notebook, handouts.notebook(folder, "ps2"))

    cell(notebook, "sensor-code").metadata.nbgrader.grade_id = "parabola-code"
    cell(notebook, "sensor").metadata.nbgrader.grade_id = "parabola"
    change("data", "0.5 * i", "0.01 * i**2")
    change("sensor-code", "degree = 1", "degree = 2")
    change("edge-code", "# BEGIN SOLUTION", "# Oops")
    change("edge-code", "# END SOLUTION", "# BEGIN SOLUTION\n    # END SOLUTION")
    with pytest.raises(CourseError) as refusal:
        trial.hand_out(folder, copies)
    blank, model, _ = str(refusal.value).splitlines()
    assert blank.startswith("ps2's blank copy scores 3 of 3 in 'edge'.")
    assert model.startswith("ps2's model answer scores 0 of 3 in 'parabola'.")
    assert not copies.exists()

    cell(notebook, "edge-code").source = cell(source("ps2"), "edge-code").source
    change("sensor", "d.size - 2, 1", "d.size - 2, 2")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent))  # no bubblewrap
    trial.hand_out(folder, copies)
    assert "0.01 * i**2" in cell(source("ps2", copies), "data").source
