"""Mend what Sphinx's LaTeX writer would otherwise get wrong in this book."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

FIRST_APPENDIX = "chapters/90-"
LINE = 85  # characters that fit across the page


class PrintLayout(SphinxPostTransform):
    formats = ("latex",)
    default_priority = 900

    def run(self, **kwargs: Any) -> None:
        for page in self.document.findall(addnodes.start_of_file):
            if page["docname"].startswith(FIRST_APPENDIX):
                page.insert(0, _latex(r"\appendix"))
        for section in list(self.document.findall(nodes.section)):
            if section[0].astext() == "Next":  # in print, it would often get a page
                section.parent.remove(section)
        for table in self.document.findall(nodes.table):
            size_columns(table)
        for cell in list(self.document.findall(nodes.container)):
            if "cell_output" in cell["classes"]:
                lift_displays(cell)


def size_columns(table: nodes.table) -> None:
    """Share the page's width by content when a table is too wide to fit unwrapped."""
    rows = [
        [re.sub(r"\\[a-z]+|[{}^_]", "", cell.astext()) for cell in row]
        for row in table.findall(nodes.row)
    ]
    longest = [max(map(len, column)) + 3 for column in zip(*rows, strict=True)]
    if sum(longest) > LINE:
        table["classes"].append("colwidths-given")
        for spec, length in zip(table.findall(nodes.colspec), longest, strict=True):
            spec["colwidth"] = round(10 * length**0.7)
        table["classes"] = [
            name for name in table["classes"] if name != "colwidths-auto"
        ]


def lift_displays(output: nodes.container) -> None:
    """Take figures and tables out of the frame round a cell's output.

    A long table cannot break across pages inside that frame. A figure goes in a box
    with its caption, so that the two stay together.
    """
    if not any(isinstance(child, nodes.image | nodes.table) for child in output):
        return
    lifted: list[nodes.Node] = []
    for child in output.children:
        if isinstance(child, nodes.image):
            child.attributes.pop("width", None)
            lifted += [_latex(r"\begin{bookfigure}"), child]
        elif "figure-caption" in getattr(child, "attributes", {}).get("classes", []):
            lifted += [child, _latex(r"\end{bookfigure}")]
        else:
            lifted.append(child)
    cell = output.parent
    cell.remove(output)
    cell.parent.insert(cell.parent.index(cell) + 1, lifted)


def _latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


def stand_in_for_bbm(app: Sphinx) -> None:
    """Jupyter Book's class loads `bbm`, which we never use and is a huge install."""
    if app.builder.format == "latex":
        (app.outdir / "bbm.sty").write_text("\\ProvidesPackage{bbm}\n")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", stand_in_for_bbm)
    app.add_post_transform(PrintLayout)
    return {"parallel_read_safe": True}
