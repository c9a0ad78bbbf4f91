"""A term that began on an earlier release ends on this one, with the same commands.

stored/make_terms.py made the terms, and describes them. Their notebooks really run.
"""

import json
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from tests.classroom import OPTIONS, problems, rows
from tools.course import runner
from tools.course.__main__ import main

TERMS = Path(__file__).parent / "stored" / "terms.tar.xz"
with tarfile.open(TERMS) as archive:
    NAMES = [name for name in archive.getnames() if "/" not in name]
# b9de380 wrongly exported no score to a roster with no ids. These are out of 30: Al has
# 20 and a mark of 3.5; Bo has 20, or 17 without ps1's first task; Cy has 20.
WITHOUT_IDS = {"ps4": ["23.5", "20", "20"], "ps1": ["-", "17", "-"]}


@pytest.fixture(scope="module")
def run_once():
    """Stand in for run_all, so that work which several terms share runs only once."""
    outcomes, run_all = {}, runner.run_all

    def run(jobs, *limits):
        for job in jobs:
            code = (c for c in job.notebook.cells + job.source.cells)
            work = tuple(c.source for c in code if c.cell_type == "code")
            if work not in outcomes:
                ((_, outcomes[work]),) = run_all([job], *limits)
            yield job, outcomes[work]

    return run


@pytest.mark.parametrize("term", NAMES)
def test_the_exports_are_those_of_the_old_release(
    tmp_path, monkeypatch, run_once, term
):
    with tarfile.open(TERMS) as archive:
        own = [entry for entry in archive if entry.name.startswith(term)]
        archive.extractall(tmp_path, own, filter="data")
    monkeypatch.chdir(tmp_path / term)
    monkeypatch.setattr(runner, "run_all", run_once)
    for i, command in enumerate(json.loads(Path("commands.json").read_bytes())):
        monkeypatch.setattr(sys, "argv", ["tasks.py", *command, *OPTIONS])
        main()
        old, new = Path("expected", str(i)), Path("grades/return")
        assert sorted(p.name for p in new.iterdir()) == sorted(
            p.name for p in old.iterdir()
        )
        for path in old.glob("*.zip"):
            with zipfile.ZipFile(path) as was, zipfile.ZipFile(new / path.name) as now:
                assert now.namelist() == was.namelist()
        for path in old.glob("*.csv"):
            if term == "b9de380-no-ids":
                name = path.name[:3]
                found = [row[f"{name} (Real)"] for row in rows(new / path.name)]
                assert found == WITHOUT_IDS[name]
            else:
                assert (new / path.name).read_bytes() == path.read_bytes()
        alarms = "not exported", "--force", "was edited", "is blank"
        assert not [
            p for _, p in problems(Path("grades")) if any(a in p for a in alarms)
        ]
