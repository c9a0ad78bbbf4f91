"""Make midterm.tar.xz: two grades folders that c06518d wrote, in format 2.

Run it from the repository's root, with .venv active:

    python -m tests.course.stored.make_midterm

`exported` is the folder after first.zip was graded with roster.csv. `set-aside` is the
same after again.zip was graded with no roster, which put the export out of date.

Al (s1) awaits a mark. Bo (s2) scores 17, and then 20. Cy (s3) sends nothing. Di (s4)
has her id typed by a stranger, whose work is held. Ed (s5) sends a web page, Flo (s6)
the wrong set, and Gus (s7) scores 20. Al, Cy and Di have grades typed by hand.
"""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from tests.classroom import pack
from tests.course.stored.make_terms import notebook

ROSTER = """\
Student,ID,SIS User ID,SIS Login ID,Section,ps1 (7)
Points Possible,,,,,60.00
Al,1,s1,al,A,40.00
Bo,2,s2,bo,A,
Cy,3,s3,cy,A,40.00
Di,4,s4,di,A,40.00
Ed,5,s5,ed,A,
Flo,6,s6,flo,A,
Gus,7,s7,gus,A,
"""
HAND_OUT = "from tools.course.release import *; hand_out(ASSIGNMENTS / 'release')"


def main(scratch):
    checkout, term = scratch / "checkout", scratch / "term"
    packed = subprocess.check_output(["git", "archive", "c06518d"])
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(checkout, filter="data")
    term.mkdir()

    def run(*words):
        settings = os.environ | {"PYTHONPATH": str(checkout)}
        subprocess.run([sys.executable, *words], cwd=term, env=settings, check=True)

    def work(student, name="ps1", is_flawed=False):
        return notebook(checkout, name, student, is_flawed).encode()

    run("-c", HAND_OUT)
    first = {
        "al_1_11_ps1.ipynb": work(1),
        "bo_2_12_ps1.ipynb": work(2, is_flawed=True),
        "stranger_9_14_ps1.ipynb": work(4),
        "ed_5_15_ps1.ipynb": b"<html>",
        "flo_6_16_ps2.ipynb": work(6, "ps2"),
        "gus_7_17_ps1.ipynb": work(7),
    }
    pack(first, term / "first.zip")
    pack({"bo_2_22_ps1.ipynb": work(2)}, term / "again.zip")
    (term / "roster.csv").write_text(ROSTER, encoding="utf-8")
    grade = "-m", "tools.course", "grade"
    run(*grade, "first.zip", "--roster", "roster.csv", "--out", "exported")
    shutil.copytree(term / "exported", term / "set-aside")
    run(*grade, "again.zip", "--out", "set-aside")
    with tarfile.open(Path(__file__).with_name("midterm.tar.xz"), "w:xz") as archive:
        for path in sorted(term.iterdir()):
            archive.add(path, path.name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
