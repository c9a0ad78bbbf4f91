"""A small book, made with the real configuration, that uses every convention once."""

import shutil
import subprocess
import sys
from base64 import b64encode
from io import BytesIO
from pathlib import Path

import nbformat
import numpy as np
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from _ext import install_cell

ROOT = Path(__file__).parent.parent
TOC = """\
format: jb-book
root: chapters/start
parts:
  - caption: All
    numbered: true
    chapters: [file: chapters/one, file: chapters/two]
"""
START = """\
# Start

Read on, for $\\delta$ and $\\frac{1}{2}$ are "small". A wombat.

**[Go on](two.md)** at once.

## Installing

<!-- install-line -->

## Citing

Please do.
"""
TWO = f"""\
# Two

Table 1.1 is elsewhere.

| case | $n$ | |{" wide |" * 9}
|:--|--:|--:|{"--:|" * 9}
| gentle | 200 | 1 |{" 1000 |" * 9}
| | 600 | 2 |{" 1000 |" * 9}
| | 900 | 3 |{" 1000 |" * 9}

| Problem | Size $n$ | Finding |
|:--|--:|:--|
| images | 24 | {"All of them fail on grass. " * 5}|

A wombat digs, with `read_burrow`.

## End

Goodbye, wombat. The wombat sleeps.
"""


def code(source, *outputs, tags=()):
    shown = [new_output("display_data", data) for data in outputs]
    return new_code_cell(source, outputs=shown, metadata={"tags": list(tags)})


def figure(caption, *tags):
    """Return a folded cell that shows a white picture; a photograph ends in noise."""
    pixels = np.full((500, 600, 3), 255, np.uint8)
    if "photograph" in tags:
        pixels[100:] = np.random.default_rng(1).integers(256, size=(400, 600, 1))
    Image.fromarray(pixels).save(png := BytesIO(), "png")
    picture = {"image/png": b64encode(png.getvalue()).decode()}
    return code(
        "draw()", picture, {"text/markdown": caption}, tags=["hide-input", *tags]
    )


def chapters():
    table = {"text/markdown": "| lag |\n|--:|\n| 7 |"}
    one = [
        new_markdown_cell(
            "# One\n\nSee Figures 1.1 and 1.2, but not `Figure 1.1` or the paper's "
            "Figure 2. Go [on to $k$](two.md#end), or take the [weights](weights.csv) "
            "or [leave](https://arxiv.org). Here $f[x](y)$ is no link."
        ),
        code("import optk"),
        code("prepare()", tags=["hide-input"]),
        figure("**Figure 1.1.** A plot, as in [two](two.md)."),
        figure("**Figure 1.2.** A photograph.", "photograph"),
        new_markdown_cell("Now a table.\n\n**Table 1.1.** The lags."),
        code("tabulate()", table),
        new_markdown_cell("So " + "($x+y$), and $z^2$. " * 40),
        new_markdown_cell("## Exercises\n\n### Exercise 1: $r$ by hand\n\nFind it."),
        new_markdown_cell("#### Solution"),
        new_markdown_cell("It is seventeen; see Figure 1.3."),
        figure("**Figure 1.3.** The answer."),
        new_markdown_cell("## Last words\n\nThat is all."),
    ]
    language = {"name": "python", "pygments_lexer": "ipython3"}
    notebook = new_notebook(cells=one, metadata={"language_info": language})
    install_cell.add(notebook, "")
    return {
        "start.md": START,
        "one.ipynb": nbformat.writes(notebook),
        "two.md": TWO,
        "weights.csv": "r,δ\n1,0.25\n",
    }


def write(folder, site="", repository=""):
    for name in "_ext", "_static", "web", "optk":
        shutil.copytree(ROOT / name, folder / name)
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, folder)
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["execute_notebooks"] = "off"
    config["sphinx"]["config"]["search_topics"] = {"chapters/one": "marsupial"}
    config["html"]["baseurl"], config["repository"]["url"] = site, repository
    (folder / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    (folder / "_toc.yml").write_text(TOC)
    (folder / "chapters").mkdir()
    for name, text in chapters().items():
        (folder / "chapters" / name).write_text(text, encoding="utf-8")


def build(folder, builder="html"):
    """Build with warnings as errors, and return the folder of the result."""
    main = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", main, "build", ".", "-Wn", "--builder", builder]
    result = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stderr
    return folder / "_build" / builder
