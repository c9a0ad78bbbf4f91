"""Join figures and tables to their captions, and link each mention of their numbers.

Authors type the numbers, so that they are there in a notebook too. A number that is
used twice, or is mentioned but has no caption, draws a warning from Sphinx.
"""

import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.transforms.post_transforms import SphinxPostTransform

from _ext.plain_markdown import lead

NUMBER = r"(?:\d+|[A-Z])\.\d+"
LABEL = re.compile(rf"(Figure|Table)( {NUMBER})?\.")
MENTION = re.compile(
    rf"\b(Figure|Table)(?: {NUMBER}|s {NUMBER}(?:(?:, | and | to |–){NUMBER})+)"
)


class Exhibit(nodes.General, nodes.Element):  # type: ignore[misc]
    """A figure followed by its caption, or a table preceded by its own."""


class Caption(nodes.General, nodes.Element):  # type: ignore[misc]
    """The paragraph that says what an exhibit shows."""


def anchor(kind: str, number: str) -> str:
    return str(nodes.make_id(f"{kind} {number}"))


def link(words: str, label: str, page: str) -> addnodes.pending_xref:
    """Link words on `page` to a label anywhere in the book."""
    return addnodes.pending_xref(
        "",
        nodes.inline("", words),
        refdomain="std",
        reftype="ref",
        reftarget=label,
        refdoc=page,
        refexplicit=True,
        refwarn=True,
    )


class LabelAndLink(SphinxTransform):
    """Make each caption a target, and each mention a reference to one."""

    default_priority = 60

    def apply(self, **kwargs: Any) -> None:
        for paragraph in list(self.document.findall(nodes.paragraph)):
            texts = list(paragraph.findall(nodes.Text))
            if label := LABEL.fullmatch(lead(paragraph)):
                paragraph["classes"].append(f"{label[1].lower()}-caption")
                texts = [text for text in texts if text != label[0]]
                if label[2]:
                    paragraph["names"].append(anchor(label[1], label[2]))
                    self.document.note_explicit_target(paragraph, paragraph)
            for text in texts:
                if MENTION.search(text) and is_prose(text):
                    text.parent.replace(text, list(self.linked(text)))

    def linked(self, text: str) -> Iterator[nodes.Node]:
        done = 0
        for mention in MENTION.finditer(text):
            for part in re.compile(rf"({mention[1]} )?({NUMBER})").finditer(
                text, *mention.span()
            ):
                yield nodes.Text(text[done : part.start()])
                yield link(part[0], anchor(mention[1], part[2]), self.env.docname)
                done = part.end()
        yield nodes.Text(text[done:])


def is_prose(text: nodes.Text) -> bool:
    """Say whether text is outside code, maths, links and the library's docstrings."""
    holder = text.parent
    while isinstance(holder, nodes.strong | nodes.emphasis):
        holder = holder.parent
    above = holder
    while above is not None and not isinstance(above, addnodes.desc):
        above = above.parent
    return isinstance(holder, nodes.paragraph) and above is None


class JoinCaptions(SphinxPostTransform):
    """Join the two, once MyST-NB has chosen a form for each output."""

    default_priority = 20

    def run(self, **kwargs: Any) -> None:
        for caption in list(self.document.findall(nodes.paragraph)):
            if "figure-caption" in caption["classes"]:
                shown = caption.previous_sibling()
            elif "table-caption" in caption["classes"]:
                shown = next_table(caption)
            else:
                continue
            if not isinstance(shown, nodes.image | nodes.raw | nodes.table):
                continue
            exhibit = Exhibit(ids=caption["ids"])
            caption["ids"] = []
            caption.parent.remove(caption)
            shown.parent.replace(shown, exhibit)
            parts = [Caption("", caption), shown]
            exhibit += parts if isinstance(shown, nodes.table) else parts[::-1]


def next_table(caption: nodes.paragraph) -> nodes.table | None:
    """Find the first table without a caption, before the prose takes up again."""
    for node in caption.parent.children[caption.parent.index(caption) + 1 :]:
        for table in node.findall(nodes.table):
            if not isinstance(table.parent, Exhibit):
                return table
        if not {"cell", "table-caption"} & set(node["classes"]):
            break
    return None


def open_figure(writer: Any, node: Exhibit) -> None:
    writer.body.append(writer.starttag(node, "figure", CLASS="exhibit"))


def open_box(writer: Any, node: Exhibit) -> None:
    """Keep an exhibit on one page, or a long table's caption with its first rows."""
    long = "longtable" in node[-1].get("classes", [])
    name = "booklongtable" if long else "bookfigure"
    writer.body.append(f"\n\\begin{{{name}}}{writer.hypertarget_to(node, anchor=True)}")
    writer.context.append(f"\\end{{{name}}}\n")


def close_box(writer: Any, node: Exhibit) -> None:
    writer.body.append(writer.context.pop())


def put(text: str) -> Any:
    return lambda writer, node: writer.body.append(text)


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_node(
        Exhibit, html=(open_figure, put("</figure>\n")), latex=(open_box, close_box)
    )
    app.add_node(
        Caption,
        html=(put("<figcaption>"), put("</figcaption>\n")),
        latex=(put(r"\begin{bookcaption}"), put("\\end{bookcaption}\n")),
    )
    app.add_transform(LabelAndLink)
    app.add_post_transform(JoinCaptions)
    return {"parallel_read_safe": True}
