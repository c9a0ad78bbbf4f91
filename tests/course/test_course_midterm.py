"""Folders that c06518d began keep their holds, and know which grades are ours.

stored/make_midterm.py made them, and describes the class. No kernel runs.
"""

import shutil
import tarfile
import zipfile
from pathlib import Path

import pytest

from tests.classroom import exported, grade, mark_all, pack, reported, without_kernels
from tools.course import migrate
from tools.course.store import Store


@pytest.fixture
def started(tmp_path, monkeypatch):
    with tarfile.open(Path(__file__).parent / "stored/midterm.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    shutil.copytree("exported/source", "source")
    assert Path("exported/format.txt").read_text() == "optk grades, format 2\n"
    return without_kernels(monkeypatch)


def run(download, out, roster=None):
    if roster:
        Path("roster.csv").write_text(roster)
    grade(Path(download), out, roster=Path("roster.csv"), source=Path("source"))


def gradebook(**cells):
    lines = Path("roster.csv").read_text().splitlines()
    for i, line in enumerate(lines):
        if (name := line.split(",")[0]) in cells:
            lines[i] = f"{line.rpartition(',')[0]},{cells[name]}"
    return "\n".join(lines)


def test_nothing_is_run_again_and_every_report_is_the_same(started):
    out = Path("exported")
    paths = [*out.glob("feedback/*/*"), *out.glob("return/*"), *out.glob("[su]*.csv")]
    before = {path: path.read_bytes() for path in paths}
    migrate.migrate(Store(out))
    (out / "format.txt").write_text("optk grades, format 2")  # as if it were cut short
    with zipfile.ZipFile("first.zip") as archive:
        pack({"gus_7_17_ps1.ipynb": archive.read("gus_7_17_ps1.ipynb")}, "gus.zip")
    run("gus.zip", out)
    assert {path: path.read_bytes() for path in paths} == before and not started
    assert Store(out).recall("exported.json") == {"ps1": {"s2": [34], "s7": [40]}}
    assert Store(out).record("s6", "ps1").refused_set == "ps2"

    # This roster has no names, so only the stored hold keeps the stranger's work out.
    run("gus.zip", out, "id\ns2\ns4\n")
    assert exported(out, "ps1") == {"s2": "17"}
    assert reported(out, "s4", "sent by 'stranger'")


@pytest.mark.parametrize("out", [Path("exported"), Path("set-aside")], ids=str)
def test_a_resubmission_replaces_our_score_and_nothing_else_is_replaced(started, out):
    for student in "s1", "s4", "s7":
        mark_all(out, student, "ps1", 1)
    with zipfile.ZipFile("first.zip") as first, zipfile.ZipFile("again.zip") as again:
        sent = {
            "bo_2_22_ps1.ipynb": again.read("bo_2_22_ps1.ipynb"),
            "s3/ps1.ipynb": first.read("gus_7_17_ps1.ipynb"),
            "s4/stranger_9_14_ps1.ipynb": first.read("stranger_9_14_ps1.ipynb"),
        }
    mark_all(out, "s2", "ps1", 1)
    run(pack(sent, "next.zip"), out, gradebook(Bo="34.00", Gus="41.00"))
    assert exported(out, "ps1") == {"s2": "44", "s7": "41.00"} | dict.fromkeys(
        ["s1", "s3", "s4"], "40.00"
    )
    for student in "s1", "s4", "s7":
        assert reported(out, student, "our score is 44")


def test_a_grade_that_was_typed_into_the_old_export_is_not_ours(started):
    path = Path("exported/return/ps1-scores.csv")
    path.write_bytes(path.read_bytes().replace(b"bo,A,34", b"bo,A,36"))
    run("again.zip", Path("exported"), gradebook(Bo="36.00"))
    assert exported(Path("exported"), "ps1")["s2"] == "36.00"
