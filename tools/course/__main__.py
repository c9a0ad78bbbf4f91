"""The commands ``assignments`` and ``grade`` of tasks.py."""

import argparse
import io
import sys
from datetime import datetime
from pathlib import Path

from tools.course import CourseError, handouts, trial
from tools.course.grade import grade


def positive(text: str) -> int:
    if not text.isdigit() or int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def deadline(text: str) -> datetime:
    """Read a time, to the end of the minute or the day that it names."""
    try:
        due = datetime.fromisoformat(text if len(text) > 10 else f"{text} 23:59")
    except ValueError:
        raise argparse.ArgumentTypeError("write it as '2026-10-04 17:00'") from None
    return due.replace(second=due.second or 59)


def pair(text: str) -> tuple[str, str]:
    name, _, title = text.partition("=")
    if not title:
        raise argparse.ArgumentTypeError("write it as 'ps1=Homework 1'")
    return name, title


def scale(text: str) -> tuple[str, float]:
    name, _, points = text.rpartition("=")
    if not points.replace(".", "", 1).isdecimal() or not float(points):
        raise argparse.ArgumentTypeError("write it as 100 or ps1=100, and above 0")
    return name, float(points)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack a name's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(prog="python tasks.py")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("assignments")
    grading = commands.add_parser("grade", description="Grade students' notebooks.")
    add = grading.add_argument
    add("folder", metavar="FOLDER", type=Path, help="or a zip; it is only ever read")
    add("--out", type=Path, default="grades", help="the folder to use, if not grades")
    add("--roster", type=Path, help="an exported gradebook, or a CSV of id and name")
    add("--id-column", default="", metavar="TITLE", help="the roster's column of ids")
    add("--roster-encoding", default="", metavar="NAME", help="such as cp1250")
    add(
        "--score-column",
        dest="score_columns",
        type=pair,
        action="append",
        metavar="SET=TITLE",
        help="the roster's column for a set's scores; may be repeated",
    )
    add("--set", dest="assignment", default="", metavar="SET", help="such as ps2")
    add(
        "--out-of",
        type=scale,
        action="append",
        metavar="[SET=]POINTS",
        help="the maximum of a column, if the roster gives none; may be repeated",
    )
    add("--due", type=deadline, metavar="TIME", help="report uploads after it as late")
    add("--force", action="store_true", help="make these files count")
    add(
        "--replace-grades",
        action="store_true",
        help="export this download's scores over grades that were typed by hand",
    )
    add("--timeout", type=positive, default=30, help="seconds for a cell, if not 30")
    add("--jobs", type=positive, help="notebooks to run at once (default: one a core)")
    add(
        "--no-sandbox",
        dest="confined",
        action="store_false",
        help="run students' code with your rights, in a machine you can throw away",
    )
    options = vars(parser.parse_args())
    if options.pop("command") == "assignments":
        return trial.hand_out(handouts.SOURCE, handouts.ASSIGNMENTS / "release")
    for_roster = (
        "id_column",
        "roster_encoding",
        "score_columns",
        "out_of",
        "replace_grades",
    )
    if not options["roster"] and any(options[name] for name in for_roster):
        grading.error("the options for a roster and its export need --roster")
    grade(**options)


if __name__ == "__main__":
    try:
        main()
    except CourseError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(f"Cannot use {error.filename}: {error.strerror}.")
    except KeyboardInterrupt:
        sys.exit("\nStopped. Run the same command to carry on from here.")
