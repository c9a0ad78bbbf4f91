"""Put the chapters' tasks and predictions in boxes, which web/turn/ brings to life.

docs/writing.md gives their source form. With no script, and in the PDF, a box holds
the prompt, the stub and the solution.
"""

import html
import json
import re
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.transforms import SphinxTransform
from sphinx.util import logging

from _ext import web
from _ext.plain_markdown import PlainMarkdown, fold
from _ext.task_cells import TAG, tasks

ARCHIVE = "_static/turn/python.zip"
OPENING = re.compile(r"<details>\s*<summary>(Hint|Solution|Answer)</summary>")
logger = logging.getLogger(__name__)


class Boxes(SphinxTransform):
    """Gather the parts of each task and prediction, once quotations are boxes."""

    default_priority = PlainMarkdown.default_priority + 1

    def apply(self, **kwargs: Any) -> None:
        for box in list(self.document.findall(nodes.admonition)):
            if box[0].astext().startswith("Predict"):
                box["classes"] = ["prediction"]
                self.take_folds(box)
        stubs = list(self.document.findall(is_stub))
        if stubs:
            cells = nbformat.read(self.env.doc2path(self.env.docname), 4).cells
            for stub, task in zip(stubs, tasks(cells), strict=True):
                box = self.box_round(stub, task.stub)
                data = {"id": task.id, "stub": task.stub, "check": task.check}
                tag = f'<data hidden value="{html.escape(json.dumps(data))}"></data>'
                box += nodes.raw("", tag, format="html")
                self.take_folds(box)

    def box_round(self, stub: nodes.Element, code: str) -> nodes.Element:
        """Move a stub into its prompt's box. An exercise's gets a box to itself."""
        box = stub.previous_sibling()
        if isinstance(box, nodes.admonition) and box[0].astext()[:9] == "Your turn":
            stub.parent.remove(stub)
        else:
            stub.replace_self(box := nodes.container())
        box["classes"] = [TAG]
        box += nodes.literal_block(code, code, language="python", classes=["stub"])
        return box

    def take_folds(self, box: nodes.Element) -> None:
        """Move each <details> that follows a box into it."""
        rest = box.parent.children[box.parent.index(box) + 1 :]
        while rest and (opening := OPENING.fullmatch(rest[0].astext().strip())):
            texts = [node.astext().strip() for node in rest]
            if "</details>" not in texts:
                logger.warning("Put blank lines round </details>.", location=rest[0])
                return
            end = texts.index("</details>")
            for node in rest[: end + 1]:
                box.parent.remove(node)
            if opening[1] == "Hint":
                hint = fold("Hint", "turn-hint", rest[1:end])
                box += addnodes.only("", hint, expr="html")
            else:
                box += fold(opening[1], "solution", rest[1:end])
            rest = rest[end + 1 :]


def is_stub(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and f"tag_{TAG}" in node["classes"]


def has_box(node: nodes.Node) -> bool:
    classes = node["classes"] if isinstance(node, nodes.Element) else []
    return TAG in classes or "prediction" in classes


def leave_out_python(app: Sphinx, config: Config) -> None:
    config.exclude_patterns = [*config.exclude_patterns, "turn/*.py", "**/__pycache__"]


def add_assets(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if tree and web.runs_python(app) and tree.next_node(has_box):
        archives = [context["pathto"](path, 1) for path in (ARCHIVE, web.TQDM)]
        places = json.dumps({"pyodide": web.pyodide(app), "archives": archives})
        data: dict[str, Any] = {"data-python": places}
        app.add_css_file("turn/turn.css")
        app.add_js_file("python.js", loading_method="defer")
        app.add_js_file("turn/task.js", loading_method="defer", **data)
        app.add_js_file("turn/prediction.js", loading_method="defer")


def pack(app: Sphinx, error: Exception | None) -> None:
    """Zip the runner with optk. The wheel is far larger, since it holds the book."""
    if error or not web.runs_python(app):
        return
    root = Path(app.srcdir)
    contents = {"attempt.py": (root / "web/turn/attempt.py").read_bytes()}
    for path in sorted((root / "optk").rglob("*.*")):
        if "__pycache__" not in path.parts and path.is_file():
            contents[path.relative_to(root).as_posix()] = path.read_bytes()
    web.pack(app.outdir / ARCHIVE, contents)


def setup(app: Sphinx) -> dict[str, Any]:
    app.setup_extension("_ext.web")
    app.add_transform(Boxes)
    app.connect("config-inited", leave_out_python)
    app.connect("html-page-context", add_assets)
    app.connect("build-finished", pack)
    return {"parallel_read_safe": True}
