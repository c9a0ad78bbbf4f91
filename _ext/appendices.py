"""Give the appendices on the site the letters that LaTeX gives them in the PDF."""

from string import ascii_uppercase
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

PART = "Appendices"  # its caption in _toc.yml


def letter(config: Config, page: str) -> str:
    """Return the letter of an appendix, or nothing for any other page."""
    for part in config.external_site_map.root.subtrees:
        if part.caption == PART and page in part.files():
            return ascii_uppercase[part.files().index(page)]
    return ""


def put_letter_in_title(app: Sphinx, tree: nodes.document) -> None:
    if mark := letter(app.config, app.env.docname):
        number = nodes.inline("", f"{mark}. ", classes=["section-number"])
        tree.next_node(nodes.title).insert(0, number)


def setup(app: Sphinx) -> dict[str, Any]:
    # Before Sphinx copies the title for the sidebar.
    app.connect("doctree-read", put_letter_in_title, priority=400)
    return {"parallel_read_safe": True}
