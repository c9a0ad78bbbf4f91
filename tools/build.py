"""Build the site or the PDF, with warnings as errors."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import yaml
from sphinx_external_toc.parsing import parse_toc_yaml

from tools import lite
from tools.execute import files, fingerprint, run_chapters

ROOT = Path(__file__).parent.parent
BUILD = ROOT / "_build"
SITE = BUILD / "html"
PDF = BUILD / "noise-without-a-fit.pdf"
SOURCES = (
    "chapters",
    "optk",
    "_ext",
    "_static",
    "web",
    "_config.yml",
    "_toc.yml",
    "assignments/source",
    "pyproject.toml",
    "requirements.txt",
    "tools",
)
COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")
TEX_HELP = """\
The PDF needs XeLaTeX and latexmk, and {missing} was not found.
  Debian or Ubuntu: sudo apt-get install {packages}
  macOS: install MacTeX
  Windows: install TeX Live"""


def is_current(product: Path) -> bool:
    """Say whether a built file is newer than everything that it is made from."""
    newest = max(
        path.stat().st_mtime for name in SOURCES for path in files(ROOT / name)
    )
    return product.exists() and product.stat().st_mtime >= newest


def prepare(extensions: Sequence[str] = ()) -> Path:
    """Run the chapters, and write a configuration that takes their outputs.

    _config.yml itself runs every chapter, which is right for plain Jupyter Book.
    """
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    pages = [ROOT / f"{name}.ipynb" for name in parse_toc_yaml(ROOT / "_toc.yml")]
    chapters = sorted(page for page in pages if page.exists())
    cache = run_chapters(ROOT, chapters, config["execute"]["timeout"])
    config["execute"].update(execute_notebooks="cache", cache=str(cache))
    local = config["sphinx"]["local_extensions"]
    local.update(dict.fromkeys(extensions, "."))
    local.update({name: str(ROOT / folder) for name, folder in local.items()})
    path = BUILD / "config.yml"
    path.write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
    return path


def run_sphinx(builder: str, *options: str, extensions: Sequence[str] = ()) -> None:
    """Run Jupyter Book. No page or figure survives from an earlier build."""
    config = prepare(extensions)
    for stale in (builder, ".doctrees", "jupyter_execute"):
        shutil.rmtree(BUILD / stale, ignore_errors=True)
    log = BUILD / f"{builder}.log"
    print(f"Writing the pages; Sphinx's log is {log.relative_to(ROOT)}", flush=True)
    main = "from jupyter_book.cli.main import main; main()"
    strict = ["-W", "-n", "--keep-going", "--builder", builder, "--config", str(config)]
    result = subprocess.run(
        [sys.executable, "-c", main, "build", ".", *strict, *options],
        cwd=ROOT,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    log.write_text(COLOUR.sub("", result.stdout + result.stderr), encoding="utf-8")
    if result.returncode:
        sys.exit(f"{COLOUR.sub('', result.stderr)}The build failed; see {log}.")


def link_pdf() -> None:
    """Link the PDF from every page, unless there is none or it is out of date."""
    if SITE.is_dir() and is_current(PDF):
        shutil.copyfile(PDF, SITE / PDF.name)
        link = f'<a href="../{PDF.name}">Download the whole book as a PDF.</a>'
        for page in (SITE / "chapters").glob("*.html"):
            text = page.read_text(encoding="utf-8")
            page.write_text(text.replace("<!-- pdf-link -->", link), encoding="utf-8")


def student_copies() -> None:
    """Write the site's problem sets, unless they stand: nbgrader is slow to start."""
    folder = BUILD / "student-copies"
    sources = files(ROOT / "assignments" / "source") + files(ROOT / "tools" / "course")
    stamp = folder / fingerprint(ROOT, sources)
    if not stamp.exists():
        from tools.course.handouts import hand_out

        shutil.rmtree(folder, ignore_errors=True)
        hand_out(folder)
        stamp.touch()


def html(*options: str) -> None:
    student_copies()
    run_sphinx("html", *options, extensions=["_ext.lite"])
    lite.add(ROOT, SITE)
    (SITE / ".complete").touch()
    link_pdf()


def pdf(*options: str) -> None:
    for program in ("xelatex", "latexmk"):
        if not shutil.which(program):
            packages = (ROOT / ".ci" / "tex-packages").read_text().split()
            sys.exit(TEX_HELP.format(missing=program, packages=" ".join(packages)))
    run_sphinx("latex", *options)
    print("Typesetting", flush=True)
    folder = BUILD / "latex"
    command = ["latexmk", "-xelatex", "-quiet", "-halt-on-error", f"{PDF.stem}.tex"]
    environment = {"LATEXOPTS": "", **os.environ}  # or Sphinx's latexmkrc complains
    failed = subprocess.call(
        command, cwd=folder, env=environment, stdout=subprocess.DEVNULL
    )
    log = folder / f"{PDF.stem}.log"
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    faults = [line for line in lines if is_fault(line)]
    if failed or faults:
        sys.exit("\n".join([*faults, f"The PDF has faults; see {log}."]))
    os.replace(folder / PDF.name, PDF)
    link_pdf()


def is_fault(line: str) -> bool:
    """Spot, in TeX's log, an error, a lost character or something off the page."""
    if line.startswith("Overfull \\hbox ("):
        return float(line.split("(")[1].split("pt")[0]) > 15
    return line.startswith(("! ", "Missing character"))


if __name__ == "__main__":
    try:
        {"html": html, "pdf": pdf}[sys.argv[1]](*sys.argv[2:])
    except KeyboardInterrupt:
        sys.exit(130)
