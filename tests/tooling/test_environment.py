"""tasks.py's care of .venv, in a copy of the project with a stand-in for pip."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import tasks

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(os.name == "nt", reason="uses POSIX signals and links")

PIP = """import os, sys, time
print(*sys.argv[1:], file=open("installs", "a"), flush=True)
try: time.sleep(int(os.environ.get("HANG", 0)))
except KeyboardInterrupt: sys.exit(1)
sys.exit(int(os.environ.get("PIP_STATUS", 0)))
"""
# Unpacking the real pip takes seconds, so only one test lets venv do that.
QUICK_VENV = """import os, sys
os.execv(sys.executable, [sys.executable, "-Im", "venv", "--without-pip", sys.argv[1]])
"""


class Project:
    def __init__(self, root):
        self.root = root

    def start(self, *arguments, python=sys.executable, **variables):
        return subprocess.Popen(
            [python, "tasks.py", *arguments],
            cwd=self.root,
            env=os.environ | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            # A shell's background job would otherwise inherit "ignore Ctrl-C".
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def run(self, *arguments, status=0, **options):
        process = self.start(*arguments, **options)
        said = process.communicate()[0]
        assert process.returncode == status and "Traceback" not in said, said
        return said

    def installs(self):
        """Return the words given to pip since the last call."""
        log = self.root / "installs"
        words = log.read_text().split() if log.exists() else []
        log.unlink(missing_ok=True)
        return words

    def package(self, name):
        (folder,) = self.root.glob(".venv/lib/*/site-packages")
        (folder / name).mkdir()
        return folder / name


@pytest.fixture
def project(tmp_path):
    root = tmp_path / "my project"
    for folder in "tools/course", "chapters":
        (root / folder).mkdir(parents=True)
    tools = [f"tools/{name}.py" for name in ("__init__", "environment", "pins")]
    for name in "tasks.py", "pyproject.toml", "requirements.txt", *tools:
        shutil.copy(ROOT / name, root / name)
    for name in "jupyterlab.py", "tools/build.py", "tools/course/__main__.py":
        (root / name).write_text("import sys; print('started', *sys.argv[1:])")
    (root / "pip.py").write_text(PIP)
    (root / "venv.py").write_text(QUICK_VENV)
    return Project(root)


def test_each_command_installs_only_its_tier_and_only_once(project):
    assert "started" in project.run("lab")
    words = project.installs()
    assert {"jupyterlab", ".[notebooks]", "requirements.txt"} <= set(words)
    assert not {"nbgrader", ".[book]", "pytest"} & set(words)

    project.run("assignments")
    words = project.installs()
    assert "nbgrader" in words and ".[book]" not in words

    project.run("book")
    words = project.installs()
    assert ".[book]" in words and "pytest" not in words

    for command in "lab", "grade", "pdf":
        project.run(command)
    assert not project.installs()

    with (project.root / "requirements.txt").open("a") as pins:
        pins.write("# changed\n")
    project.run("lab")
    assert ".[book]" in project.installs()  # nothing is left at an old version


def move(project):
    project.root = project.root.rename(project.root.with_name("elsewhere"))


def lose_python(project):
    python = project.root / ".venv" / "bin" / "python"
    python.unlink()
    python.symlink_to("uninstalled")


def lose_configuration(project):
    (project.root / ".venv" / "pyvenv.cfg").unlink()


def upgrade_python(project):
    stamp = project.root / ".venv" / "optk-installed"
    stamp.write_text(json.dumps(json.loads(stamp.read_text()) | {"python": "3.10"}))


def move_with_an_older_stamp(project):
    (project.root / ".venv" / "optk-installed").write_text("3f" * 32)
    move(project)


@pytest.mark.parametrize(
    "damage",
    [move, lose_python, lose_configuration, upgrade_python, move_with_an_older_stamp],
)
def test_a_broken_venv_is_made_again(project, damage):
    project.run("lab")
    project.package("My_Own-1.0.dist-info")
    project.package("numpy-2.0.dist-info")
    damage(project)
    said = project.run("lab")
    assert "made again" in said and "started" in said
    assert "if you need them: my-own\n" in said
    assert not list(project.root.glob(".venv/lib/*/site-packages/*"))
    assert "Installing" not in project.run("lab")


@pytest.mark.parametrize("make", [Path.mkdir, lambda path: path.symlink_to("gone")])
def test_a_venv_with_nothing_in_it_is_made_again(project, make):
    make(project.root / ".venv")
    assert "started" in project.run("lab")


def test_an_active_venv_can_be_made_again(project):
    project.run("lab")
    move(project)
    assert "started" in project.run("lab", python=project.root / ".venv/bin/python")


def test_a_sound_venv_of_the_readers_own_is_kept(project):
    venv = [sys.executable, "-m", "venv", "--without-pip", project.root / ".venv"]
    subprocess.run(venv, check=True)
    mine = project.package("mine")
    assert "started" in project.run("lab") and mine.exists()


def test_other_files_in_a_broken_venv_are_never_deleted(project):
    mine = project.root / ".venv" / "thesis.tex"
    mine.parent.mkdir()
    mine.write_text("mine")
    assert "thesis.tex may be yours" in project.run("lab", status=1)
    assert mine.read_text() == "mine"


def test_an_install_keeps_out_a_second_and_recovers_from_ctrl_c(project):
    first = project.start("lab", HANG="60")
    try:
        while not project.installs() and first.poll() is None:
            time.sleep(0.05)
        assert "Another command is installing" in project.run("book", status=1)
    finally:
        os.killpg(first.pid, signal.SIGINT)
    said = first.communicate()[0]
    assert first.returncode == 130 and "Traceback" not in said
    said = project.run("lab")
    assert "half made" in said and "started" in said


def test_a_new_venv_has_its_own_pip_and_needs_no_other_program(project):
    (project.root / "venv.py").unlink()
    assert "started" in project.run("lab", PATH="")
    assert list(project.root.glob(".venv/lib/*/site-packages/pip/__main__.py"))


def test_a_failed_install_spoils_nothing(project):
    project.run("lab")
    said = project.run("book", status=1, PIP_STATUS="1")
    assert "The install failed" in said and "started" not in said
    assert "Installing" not in project.run("lab")

    project.installs()
    assert "started" in project.run("book")
    assert "--no-compile" in project.installs()


def test_bytecode_is_kept_apart_where_it_is_switched_off(project):
    project.run("lab", PYTHONDONTWRITEBYTECODE="1", PYTHONPYCACHEPREFIX="")
    assert list(project.root.glob(".venv/bytecode/**/jupyterlab.*.pyc"))
    assert not (project.root / "__pycache__").exists()


def test_ctrl_c_lets_a_command_clear_up(project):
    (project.root / "tools/course/__main__.py").write_text(
        "import time\n"
        "try: print('ready', flush=True); time.sleep(60)\n"
        "except KeyboardInterrupt: time.sleep(1); exit('cleared up')"
    )
    process = project.start("grade")
    assert "ready\n" in process.stdout
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate()[0] == "cleared up\n" and process.returncode == 130


def test_mark_and_lab_may_run_as_root_but_only_on_loopback(project):
    (project.root / "grades").mkdir()
    (project.root / "grades" / "gradebook.db").touch()
    for command in "mark", "lab":
        assert "--ip=127.0.0.1 --allow-root" in project.run(command)
    for own in ["--ip", "localhost"], ["--ServerApp.ip=localhost"]:
        assert tasks.lab_options(own) == [*tasks.OFFLINE, *own]
