"""optk as someone else gets it: from a wheel, with no copy of the repository."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.leaks import published_secrets

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    build = [
        sys.executable,
        "-m",
        "build",
        "--no-isolation",
        "-o",
        folder / "dist",
        ROOT,
    ]
    subprocess.run(build, check=True, capture_output=True)  # through the source archive
    (wheel,) = (folder / "dist").glob("*.whl")
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index"]
    subprocess.run(
        [*pip, "--target", folder / "site", wheel], check=True, capture_output=True
    )
    return folder / "site"


@pytest.fixture
def python(installed, tmp_path):
    def run(*arguments):
        return subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(installed)},
            capture_output=True,
            text=True,
        )

    return run


def test_works_with_its_data_and_imports_little(python, installed):
    script = (
        "import sys, optk; print(optk.__file__);"
        "print(round(optk.estimate(optk.datasets.nile().y, r=1).variance, 2));"
        "print({'matplotlib', 'ipywidgets', 'pandas'} & set(sys.modules))"
    )
    expected = [
        str(installed / "optk" / "__init__.py"),
        "13998.77",
        "set()",
    ]  # VarED's value
    assert python("-c", script).stdout.splitlines() == expected


def test_writes_out_a_book_that_runs_and_builds(python, tmp_path):
    assert python("-m", "optk", "book", "my book").returncode == 0
    book = tmp_path / "my book"
    for page in (ROOT / "chapters").glob("*.*[bd]"):
        assert (book / "chapters" / page.name).read_bytes() == page.read_bytes()

    # One chapter is enough to run here; nbval runs the same files in full.
    config = (book / "_config.yml").read_text(encoding="utf-8")
    only_one = "execute:\n  exclude_patterns: ['0[1-9]-*', '[1-9]?-*']\n"
    (book / "_config.yml").write_text(
        config.replace("execute:\n", only_one), encoding="utf-8"
    )
    main = "from jupyter_book.cli.main import main; main()"
    result = python("-c", main, "build", "my book", "-W", "-n", "--keep-going")
    assert result.returncode == 0, result.stdout + result.stderr
    page = book / "_build" / "html" / "chapters" / "00-start.html"
    assert "optk-explorer" in page.read_text(encoding="utf-8")


def test_a_copy_says_where_the_course_commands_are(python, tmp_path):
    python("-m", "optk", "book", "book")
    page = (tmp_path / "book/chapters/instructors.md").read_text(encoding="utf-8")
    assert not (tmp_path / "book" / "tasks.py").exists()
    assert "python -m optk book" in page.partition("python tasks.py")[0]


def test_overwrites_nothing(python, tmp_path):
    mine = tmp_path / "book" / "_toc.yml"
    mine.parent.mkdir()
    mine.write_text("mine")
    result = python("-m", "optk", "book", "book")
    assert result.returncode == 1 and "_toc.yml already exists" in result.stderr
    assert list(mine.parent.iterdir()) == [mine] and mine.read_text() == "mine"
    assert "Cannot write" in python("-m", "optk", "book", str(mine)).stderr


def test_holds_no_solution(installed):
    assert not published_secrets(installed)
