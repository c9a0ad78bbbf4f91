"""Give the chapters' plain Markdown the look of a book.

Chapters use no directives or roles, because notebook front ends show those as raw
text. They follow the conventions in docs/writing.md, and the transforms here turn
those into boxes, folds and cross-references.
"""

from pathlib import Path
from typing import Any

from docutils import nodes
from PIL import Image
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx_design.shared import create_component

WIDGET = "application/vnd.jupyter.widget-view+json"


class PlainMarkdown(SphinxTransform):
    """Apply the conventions before Sphinx collects headings and images."""

    default_priority = 50

    def apply(self, **kwargs: Any) -> None:
        for section in list(self.document.findall(nodes.section)):
            if section[0].astext() == "Solution":
                section.replace_self(fold("Solution", "solution", section[1:]))
        for quote in list(self.document.findall(nodes.block_quote)):
            self.box(quote)
        for paragraph in list(self.document.findall(nodes.paragraph)):
            if is_invitation(paragraph):
                paragraph["classes"].append("invitation")
            elif is_byline(paragraph):  # as a paragraph, it would open a link's preview
                line = nodes.container("", *paragraph.children, classes=["byline"])
                paragraph.replace_self(line)
        for link in self.document.findall(addnodes.pending_xref):
            self.cite(link)
        for form in list(self.document.findall(nodes.container)):
            if form.get("mime_type") == WIDGET:  # an explorer's other forms follow it
                form.parent.remove(form)
        for image in self.document.findall(nodes.image):
            self.describe(image)
        for equation in self.document.findall(nodes.math_block):
            # Sphinx would wrap it in `split`, which allows no \tag.
            body = equation.astext().strip()
            equation.replace(
                equation[0],
                nodes.Text(f"\\begin{{equation*}}\n{body}\n\\end{{equation*}}"),
            )
            equation["nowrap"] = True

    def box(self, quote: nodes.block_quote) -> None:
        """Box a quotation that opens in bold, with the bold words as its title."""
        if title := lead(quote[0]):
            heading = nodes.title(
                "",
                "",
                *quote[0]
                .pop(quote[0].first_child_matching_class(nodes.strong))
                .children,
            )
            formal = title.split()[0].rstrip(".") in ("Theorem", "Lemma", "Definition")
            kind = "theorem" if formal else "aside"
            quote.replace_self(
                nodes.admonition("", heading, *quote.children, classes=[kind])
            )

    def cite(self, link: addnodes.pending_xref) -> None:
        """Point ``references.md#key`` at the entry with that label."""
        if link["reftarget"].endswith("references") and link.get("reftargetid"):
            link.attributes.update(refdomain=None, reftarget=link["reftargetid"])

    def describe(self, image: nodes.image) -> None:
        """Take a figure's alt text from its PNG, where `optk.figures` put it."""
        if not image.get("alt") and image["uri"].endswith(".png"):
            path = Path(self.env.relfn2path(image["uri"])[1])
            with Image.open(path) as picture:
                image["alt"] = picture.info.get("Description", "")


def fold(title: str, kind: str, children: list[nodes.Node]) -> nodes.container:
    """Fold some nodes away under a title, in a box of class `kind`."""
    return create_component(
        "dropdown",
        opened=False,
        type="dropdown",
        has_title=True,
        icon="",
        chevron=None,
        container_classes=[kind],
        title_classes=[],
        body_classes=[],
        children=[nodes.rubric("", title), *children],
    )


def lead(paragraph: nodes.Element) -> str:
    """Return the bold words that open a paragraph, if any do."""
    parts = [part for part in paragraph.children if part.astext()]
    return parts[0].astext() if parts and isinstance(parts[0], nodes.strong) else ""


def is_invitation(paragraph: nodes.paragraph) -> bool:
    """Say whether a paragraph of the text opens with a link in bold."""
    if not (lead(paragraph) and isinstance(paragraph.parent, nodes.section)):
        return False
    link = paragraph.next_node(nodes.strong).next_node(addnodes.pending_xref)
    return link is not None and link.astext() == lead(paragraph)


def is_byline(paragraph: nodes.paragraph) -> bool:
    """Say whether a paragraph is all in italics, and straight under a page's title."""
    parts = [type(part) for part in paragraph.children if part.astext()]
    title = paragraph.document.next_node(nodes.title)
    return parts == [nodes.emphasis] and paragraph.previous_sibling() is title


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_transform(PlainMarkdown)
    return {"parallel_read_safe": True}
