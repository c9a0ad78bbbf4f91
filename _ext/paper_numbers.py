"""Make the paper's numbered equations and theorems targets, and link "equation (3)".

Authors type ``\\tag{3}`` and ``(3)``, which read well in a notebook too. A number that
is given twice draws a warning from Sphinx.
"""

import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from _ext.appendices import letter
from _ext.captions import anchor, is_prose, link

TAG = re.compile(r"\\tag\{(\d+)\}")
STATEMENT = re.compile(r"(Theorem|Lemma) (\d+)\b")
MENTION = re.compile(r"(?<![^ ])(?:[Ee]quation )?\((\d\d?)\)")


class LabelAndLink(SphinxTransform):
    default_priority = 61  # once the theorems have their boxes

    def apply(self, **kwargs: Any) -> None:
        for formula in list(self.document.findall(nodes.math_block)):
            for number in TAG.findall(formula.astext()):
                self.label(formula, anchor("equation", number))
        if not letter(self.config, self.env.docname):  # an appendix only restates
            for box in list(self.document.findall(nodes.admonition)):
                if title := STATEMENT.match(box[0].astext()):
                    self.label(box, anchor(title[1], title[2]))
        for text in list(self.document.findall(nodes.Text)):
            if MENTION.search(text) and is_prose(text):
                text.parent.replace(text, list(self.linked(text)))

    def label(self, node: nodes.Element, name: str) -> None:
        # Sphinx's LaTeX writer drops a target whose id starts with "equation-".
        target = nodes.target(names=[name], ids=[name.replace("equation", "eq")])
        self.document.note_explicit_target(target, node)
        node.parent.insert(node.parent.index(node), target)

    def linked(self, text: str) -> Iterator[nodes.Node]:
        done = 0
        for mention in MENTION.finditer(text):
            yield nodes.Text(text[done : mention.start()])
            yield link(mention[0], anchor("equation", mention[1]), self.env.docname)
            done = mention.end()
        yield nodes.Text(text[done:])


def leave_as_text(
    app: Sphinx, env: Any, mention: addnodes.pending_xref, words: nodes.Element
) -> nodes.Element | None:
    """The book mentions some of the paper's equations without displaying them."""
    return words if re.fullmatch(r"equation-\d+", mention["reftarget"]) else None


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_transform(LabelAndLink)
    app.connect("missing-reference", leave_as_text)
    return {"parallel_read_safe": True}
