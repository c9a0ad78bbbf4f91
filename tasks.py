"""The project's commands. Run ``python tasks.py --help`` to list them.

This file uses only the standard library. Each command first installs into ``.venv``
the tier that it needs, at the versions in requirements.txt.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools.environment import ROOT, add, install, run
from tools.pins import floors, install_lowest, regenerate

SITE = ROOT / "_build" / "html"
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


def lab_options(arguments: list[str]) -> list[str]:
    """Serve on loopback, even as root, unless the caller chooses the address."""
    names = {argument.partition("=")[0] for argument in arguments}
    chosen = any(name.endswith(("-ip", ".ip")) for name in names)
    loopback = [] if chosen else ["--ip=127.0.0.1", "--allow-root"]
    return [*OFFLINE, *(one for one in loopback if one not in names), *arguments]


def book(arguments: list[str]) -> None:
    """Build the site, running the chapters whose outputs could have changed."""
    run("tools.build", "html", *arguments)
    print(f"Open {(SITE / 'index.html').as_uri()}")


def pdf(arguments: list[str]) -> None:
    """Build the whole book as one PDF, and link it from the site."""
    run("tools.build", "pdf", *arguments)
    print(f"Wrote {SITE.parent / 'noise-without-a-fit.pdf'}")


def test(arguments: list[str]) -> None:
    """Run lint, type checks, unit tests and every notebook (arguments go to pytest)."""
    run("ruff", "check", ".")
    run("ruff", "format", "--check", ".")
    # Hand out whole files, in the order that conftest.py gives them.
    workers = "-n", "2", "--dist", "loadscope", "--no-loadscope-reorder"
    with ThreadPoolExecutor() as pool:
        types = pool.submit(run, "mypy", "--no-error-summary")
        run("pytest", *workers, *arguments)
        types.result()


def lab(arguments: list[str]) -> None:
    """Open the chapters in JupyterLab."""
    run("jupyterlab", *lab_options(arguments), folder=ROOT / "chapters")


def refresh(arguments: list[str]) -> None:
    """Run the named notebooks, or all, and store their outputs."""
    run("tools.refresh", *(Path(name).resolve() for name in arguments))


def bench(arguments: list[str]) -> None:
    """Measure the estimator's speed and memory against NumPy and PyAstronomy."""
    if not add("-r", "tools/benchmarks/requirements.txt"):
        sys.exit("Could not install the benchmark's peers; the reason is above.")
    run("tools.benchmarks.speed", *arguments)


def assignments(arguments: list[str]) -> None:
    """Write the student copies of the problem sets to assignments/release."""
    run("tools.course", "assignments", *arguments)


def grade(arguments: list[str]) -> None:
    """Grade the notebooks in a folder or a zip (add --help for the options)."""
    run("tools.course", "grade", *arguments, folder=Path.cwd())


def mark(arguments: list[str]) -> None:
    """Open nbgrader's marking pages on a grades folder (by default, grades)."""
    named = arguments and not arguments[0].startswith("-")
    folder = Path(arguments.pop(0) if named else "grades")
    if not (folder / "gradebook.db").exists():
        sys.exit(f"{folder} holds no grades. Run python tasks.py grade FOLDER first.")
    page = "--LabApp.default_url=/formgrader/gradebook"
    run("jupyterlab", page, *lab_options(arguments), folder=folder)


def lowest(arguments: list[str]) -> None:
    """Run the library's tests and every chapter on the lowest accepted versions."""
    venv = ROOT / "_build" / "lowest"
    print(f"Installing {', '.join(floors())}", flush=True)
    install_lowest(venv)
    run("tools.lowest", *arguments, venv=venv)


def pins(arguments: list[str]) -> None:
    """Bring requirements.txt into line with pyproject.toml (arguments go to uv)."""
    regenerate(arguments)


# Each command, with the tier that it needs in .venv.
COMMANDS: dict[Callable[[list[str]], None], str | None] = {
    book: "book",
    pdf: "book",
    test: "test",
    lab: "lab",
    refresh: "lab",
    bench: "test",
    assignments: "course",
    grade: "course",
    mark: "course",
    lowest: None,
    pins: None,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python tasks.py")
    choices = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in COMMANDS:
        choice = choices.add_parser(
            command.__name__,
            help=command.__doc__,
            description=command.__doc__,
            add_help=command is not grade,
        )
        choice.set_defaults(command=command)
    options, arguments = parser.parse_known_args()
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"optk needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    try:
        if tier := COMMANDS[options.command]:
            install(tier)
        options.command(arguments)
    except KeyboardInterrupt:
        print("\nStopped. It is safe to run the command again.", file=sys.stderr)
        sys.exit(130)
    except OSError as error:
        sys.exit(f"Cannot use {error.filename}: {error.strerror}.")


if __name__ == "__main__":
    main()
