"""Make and mend ``.venv``, and run things in it. Uses only the standard library."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
STAMP = VENV / "optk-installed"
UNDER_WAY = VENV / "optk-installing"
# Each tier is a dependency group in pyproject.toml, with one of optk's extras.
# Each holds all those before it.
TIERS = {"lab": "notebooks", "course": "notebooks", "book": "book", "test": "book"}
# All that venv, pip and uv put at the top of an environment.
VENV_PARTS = re.compile(
    r"bin|scripts|lib|lib64|include|etc|share|man|pyvenv\.cfg|cachedir\.tag"
    r"|\.gitignore|\.lock|\.ds_store|bytecode|optk-install(ed|ing)",
    re.IGNORECASE,
)
FAILED = """\
The install failed; the reason is above. Check the network and the free disk space,
and run the command again. The pins are for Python 3.11 to 3.14, and .venv has {}.
To change its Python, or if it has no pip, delete .venv and run the command with the
Python that you want."""


def python_of(venv: Path) -> Path:
    return venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(
    module: str, *arguments: str | Path, folder: Path = ROOT, venv: Path = VENV
) -> None:
    """Run a module in the project's environment, and stop if it fails."""
    python = python_of(venv)
    environment = os.environ | {
        "PATH": f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}",
        "PYTHONUTF8": "1",
        "PYTHONPATH": str(ROOT),
    }
    # The book's matrices are small, and extra threads only get in each other's way.
    environment.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Packages are installed uncompiled, so with no bytecode every kernel would compile
    # SciPy afresh. Where bytecode beside the sources is unwanted, keep it apart.
    if environment.pop("PYTHONDONTWRITEBYTECODE", None):
        apart = environment.get("PYTHONPYCACHEPREFIX") or str(venv / "bytecode")
        environment["PYTHONPYCACHEPREFIX"] = apart
    command = [str(python), "-m", module, *map(str, arguments)]
    process = subprocess.Popen(command, cwd=folder, env=environment)
    interrupted = False
    while (status := process.returncode) is None:
        try:
            process.wait()
        except KeyboardInterrupt:  # the child has it too, and may have kernels to end
            interrupted = True
    if status and interrupted:
        sys.exit(130)
    if status:
        sys.exit(f"Failed with status {status}: python {' '.join(command[1:])}")


def project() -> dict[str, Any]:
    import tomllib  # not at the top, so that an old Python gets as far as our message

    return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def group(name: str) -> Iterator[str]:
    """List a dependency group, which the pip of Python 3.11 cannot do for itself."""
    for entry in project()["dependency-groups"][name]:
        yield from [entry] if isinstance(entry, str) else group(entry["include-group"])


def ask(code: str) -> str | None:
    """Return what some code prints in .venv, or None if it cannot run there."""
    command = [str(python_of(VENV)), "-I", "-c", code]
    try:
        reply = subprocess.run(command, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return reply.stdout.strip()


def version() -> str | None:
    """Return the version of .venv's Python, if it starts and knows its home."""
    return ask(
        "import sys; assert sys.prefix != sys.base_prefix;"
        "print(*sys.version_info[:2], sep='.')"
    )


def installed() -> dict[str, str]:
    """Read the record of the last install that finished, if there is one."""
    try:
        return dict(json.loads(STAMP.read_text(encoding="utf-8")))
    except (OSError, TypeError, ValueError):
        return {}


def fault() -> str | None:
    """Say why .venv cannot be used as it is, or return None if it can."""
    found, record = version(), installed()
    if UNDER_WAY.exists():
        return "was left half made"
    if not found:
        return "has no working Python"
    # With no record, someone else made it, or no install has worked with its Python.
    if found != record.get("python", "{}.{}".format(*sys.version_info)):
        return "was made for another Python"
    if record:
        moved = record.get("home") != str(VENV)
    else:
        scripts = python_of(VENV).parent.glob("activate*")
        moved = not any(os.fsencode(VENV) in path.read_bytes() for path in scripts)
    return "was made in another folder" if moved else None


def discard(reason: str) -> None:
    """Remove .venv, unless it holds more than packages, which can be had again."""
    if VENV.is_symlink():
        print(f".venv {reason}, so it will be made again, in place of the link.")
        VENV.unlink()
        return
    parts = list(VENV.iterdir()) if VENV.is_dir() else [VENV]
    if others := [part for part in parts if not VENV_PARTS.fullmatch(part.name)]:
        sys.exit(
            f".venv {reason}, and must be made again, but {others[0]} may be yours. "
            "Move or delete that, and run the command again."
        )
    print(f".venv {reason}, so it will be made again.")
    pins = (ROOT / "requirements.txt").read_text(encoding="utf-8")
    ours = {"optk", *re.findall(r"^[\w-]+", pins, re.MULTILINE)}
    names = {
        re.sub(r"[_.]+", "-", path.name.split("-")[0].lower())
        for path in VENV.glob("[Ll]ib/**/site-packages/*.dist-info")
    }
    if names - ours:
        print(f"Install these again if you need them: {' '.join(sorted(names - ours))}")
    UNDER_WAY.touch()
    for part in parts:
        if part.is_dir() and not part.is_symlink():
            shutil.rmtree(part)
        elif part != UNDER_WAY:
            part.unlink()


def add(*arguments: str) -> bool:
    """Install with .venv's pip, at the pinned versions, and say if that worked."""
    pip = [str(python_of(VENV)), "-m", "pip", "--disable-pip-version-check"]
    install = ["install", "--quiet", "--no-compile", "--constraint", "requirements.txt"]
    return not subprocess.call([*pip, *install, *arguments], cwd=ROOT)


@contextmanager
def alone() -> Iterator[None]:
    """Keep out a second install. SQLite's lock is portable, and dies with its owner."""
    (ROOT / "_build").mkdir(exist_ok=True)
    with closing(sqlite3.connect(ROOT / "_build" / "install.lock", timeout=0)) as lock:
        try:
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                sys.exit("Another command is installing into .venv. Wait for it.")
        yield


def install(tier: str) -> None:
    """Make sure that .venv works, and holds at least this tier at today's pins."""
    inputs = [ROOT / "requirements.txt", ROOT / "pyproject.toml"]
    pins = hashlib.sha256(b"".join(map(Path.read_bytes, inputs))).hexdigest()
    if not fault():
        record = installed()
        tier = max(tier, record.get("tier", tier), key=list(TIERS).index)
        if (record.get("tier"), record.get("pins")) == (tier, pins):
            return

    with alone():
        if reason := fault():
            if os.path.lexists(VENV):
                discard(reason)
            # An active .venv's own python may just have gone.
            base = getattr(sys, "_base_executable", sys.executable)
            if subprocess.call([base, "-m", "venv", str(VENV)]):
                sys.exit("Could not create .venv; the reason is above.")
        print(f"Installing the {tier} tier into .venv; it takes a while.", flush=True)
        UNDER_WAY.touch()  # stays if we are interrupted
        worked = add(*group(tier)) and add(
            "--no-build-isolation", "--editable", f".[{TIERS[tier]}]"
        )
        if worked:
            # matplotlib lists the fonts once, with a notice that would fail a chapter.
            ask("import matplotlib.font_manager")
            done = {"home": str(VENV), "python": version(), "tier": tier, "pins": pins}
            STAMP.write_text(json.dumps(done), encoding="utf-8")
        UNDER_WAY.unlink()
        if not worked:
            sys.exit(FAILED.format(version()))
