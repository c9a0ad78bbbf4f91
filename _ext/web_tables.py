"""Fit the site's tables to a phone and to a screen reader; book.css does the rest."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

from _ext.search import plain, symbols

PHONE_LINE = 40  # characters
BLANK_HEADER = re.compile(r'<th (class="[^"]*")><p></p></th>')


class WebTables(SphinxPostTransform):
    formats = ("html",)
    default_priority = 90  # before WebLayout wraps the formulas

    def run(self, **kwargs: Any) -> None:
        for table in self.document.findall(nodes.table):
            head, *rows = table.findall(nodes.row)
            if not isinstance(head.parent, nodes.thead):
                continue
            if is_prose(rows):
                table["classes"].append("prose")
                name_cells(head, rows)
            for cell in head:
                spell_out(cell)


def is_prose(rows: list[nodes.row]) -> bool:
    """Say whether the cells of some column, on average, overrun a phone's line."""
    return any(
        sum(len(plain(cell)) for cell in column) > PHONE_LINE * len(rows)
        for column in zip(*rows, strict=True)
    )


def name_cells(head: nodes.row, rows: list[nodes.row]) -> None:
    """Put its column's name in each cell, to be shown when the table is a list."""
    for row in rows:
        for name, cell in zip(head, row, strict=True):
            if name.astext() and cell.astext():
                words = [*name[0].deepcopy().children, nodes.Text(": ")]
                cell[0].insert(0, nodes.inline("", "", *words, classes=["column-name"]))


def spell_out(cell: nodes.entry) -> None:
    """Give words to a header that is all maths, which browsers leave with no name."""
    formula = cell.next_node(nodes.math)
    if formula is not None and formula.astext() == cell.astext():
        words = symbols(formula.astext()).replace("\\", "")
        cell[0] += nodes.inline("", f" {words}", classes=["visually-hidden"])


def demote_blank_headers(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if "body" in context:
        context["body"] = BLANK_HEADER.sub(r"<td \1></td>", context["body"])


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_post_transform(WebTables)
    app.connect("html-page-context", demote_blank_headers)
    return {"parallel_read_safe": True}
