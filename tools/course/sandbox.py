"""Confine a student's kernel with bubblewrap, and prove that it is confined."""

import shutil
import socket
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from tools.course import CourseError

KERNEL = Path(__file__).with_name("kernel")
OPTK = Path(__file__).parents[2] / "optk"
LIMIT = 4 * 2**30  # bytes, of a process's memory and of a file
USUAL = (  # what a kernel imports to start, and what students do
    "ipykernel.kernelapp, ipykernel.debugger, IPython.core.completerlib, "
    "IPython.core.debugger, IPython.core.oinspect, unittest.mock, optk.figures, "
    "scipy.signal, scipy.stats, pandas, matplotlib_inline.backend_inline"
)
CURES = """\
Nothing was graded, since students' code cannot be confined here: {}.
  Linux: install bubblewrap, as with `sudo apt install bubblewrap`. If Ubuntu then
    refuses it permission, add the AppArmor profile in chapters/instructors.md.
  Windows: run `wsl --install`, and grade in that Linux.
  macOS: grade in a Linux virtual machine.
If this is already a machine that you can throw away, add --no-sandbox."""


def visible() -> list[Path]:
    """List what a kernel may read.

    No folder is taken whole that could hold a course: neither /usr, nor the one that
    Python is installed in, nor the one round optk, which has the solutions.
    """
    roots = [Path(root) for root in ("/", "/usr", sys.base_prefix, sys.prefix)]
    python = Path(sys.executable)
    while python.is_symlink():
        python = python.parent / python.readlink()
        roots.append(python.parent.parent)
    found = [root / part for root in roots for part in ("bin", "lib", "lib64")]
    found += [Path(sys.prefix, "pyvenv.cfg"), OPTK, KERNEL]
    if sys.pycache_prefix:
        found += [Path(sys.pycache_prefix, *path.parts[1:]) for path in found]
    return [*dict.fromkeys(found), Path("/etc/ld.so.cache"), Path("/etc/alternatives")]


def command(scratch: Path) -> list[str]:
    """Return the command that starts Python, able to write only in `scratch`."""
    settings = {
        "PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin",
        "PYTHONPATH": f"{KERNEL}:{OPTK.parent}",
        "PYTHONPYCACHEPREFIX": sys.pycache_prefix or "",
        "HOME": scratch,
        "LANG": "C.UTF-8",
        "NBGRADER_EXECUTION": "autograde",
        "OPENBLAS_NUM_THREADS": 1,
        "MALLOC_ARENA_MAX": 1,  # or each thread reserves 64 MB of the limit
    }
    # Unlike --clearenv, this also empties the environment of bubblewrap's own process.
    words = ["env", "-i", *(f"{name}={value}" for name, value in settings.items())]
    words += ["prlimit", f"--as={LIMIT}", f"--fsize={LIMIT}", "--core=0"]
    words += [shutil.which("bwrap") or "bwrap", "--unshare-all", "--new-session"]
    words += ["--die-with-parent", "--cap-drop", "ALL"]  # root would keep its powers
    words += ["--proc", "/proc", "--dev", "/dev"]
    for place in "/tmp", "/dev/shm", str(scratch):
        words += ["--bind", str(scratch), place]
    for path in visible():
        words += ["--ro-bind-try", str(path), str(path)]
    return [*words, "--remount-ro", "/dev", "--remount-ro", "/", sys.executable]


def fault(*private: Path) -> str:
    """Say why a kernel would not be confined, or would see one of these places."""
    if sys.platform != "linux" or not shutil.which("bwrap"):
        return "bubblewrap is missing"
    with (
        tempfile.TemporaryDirectory(prefix="optk-") as folder,
        socket.create_server(("127.0.0.1", 0)) as server,
    ):
        (scratch := Path(folder, "scratch")).mkdir()
        probe = [*command(scratch), "-m", "optk_probe", str(server.getsockname()[1])]
        for path in map(Path.resolve, [Path(folder), Path.home(), *private]):
            # A folder that is yet to be made will be as visible as its parent.
            path = next(place for place in [path, *path.parents] if place.exists())
            probe.append(f"{path.stat().st_dev}:{path.stat().st_ino}:{path}")
        ran = subprocess.run(probe, cwd=scratch, capture_output=True, text=True)
    return "" if ran.stdout == "confined\n" else ran.stderr.strip() or "no reply"


def require(*private: Path) -> None:
    if why := fault(*private):
        raise CourseError(CURES.format(why))


@cache
def compile_usual_modules() -> None:
    """A confined kernel cannot save bytecode, so each would compile SciPy afresh."""
    subprocess.run([sys.executable, "-Pc", f"import {USUAL}"], capture_output=True)
