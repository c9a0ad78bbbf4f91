"""Mend what the site would otherwise get wrong in this book."""

import re
from html import escape
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.transforms.post_transforms import SphinxPostTransform

BYLINE = re.compile(r'(?<=</h1>)(.*?)(<div class="byline .*?</div>)', re.S)


class WebLayout(SphinxPostTransform):
    formats = ("html",)
    default_priority = 100  # before MyST-NB folds the code

    def run(self, **kwargs: Any) -> None:
        for formula in list(self.document.findall(nodes.math)):
            bind_punctuation(formula)
        for cell in list(self.document.findall(is_folded)):
            before = cell.previous_sibling()
            if is_folded(before) and len(before) == 1:  # it shows nothing: share a fold
                cell[0][:0] = before[0].children
                cell.parent.remove(before)


def is_folded(node: nodes.Node | None) -> bool:
    return isinstance(node, nodes.container) and node.get("hide_mode") == "input"


def bind_punctuation(formula: nodes.math) -> None:
    """Tie a formula to the marks that touch it, or a line may break between them."""
    siblings, place = formula.parent, formula.parent.index(formula)
    opening = closing = ""
    if place and isinstance(text := siblings[place - 1], nodes.Text):
        opening = re.split(r"[^(\[“‘]", text)[-1]
        siblings[place - 1] = nodes.Text(text.removesuffix(opening))
    if place + 1 < len(siblings) and isinstance(
        text := siblings[place + 1], nodes.Text
    ):
        closing = re.split(r"[\s\-–—]", text)[0]
        siblings[place + 1] = nodes.Text(text.removeprefix(closing))
    if opening or closing:
        siblings[place] = tie = nodes.inline(classes=["unbroken"])
        tie += [nodes.Text(opening), formula, nodes.Text(closing)]


def number_chapters_only(app: Sphinx, config: Config) -> None:
    """Stand in for ``numbered: 1`` in _toc.yml, which Jupyter Book 2 cannot upgrade."""
    for part in config.external_site_map.root.subtrees:
        part.numbered = int(bool(part.numbered))


def name_folds_by_their_words(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """MyST-NB's own label would hide "Show the code" from speech control."""
    if "body" in context:
        label = ' aria-label="Toggle hidden content"'
        context["body"] = context["body"].replace(label, "")


def keep_byline_by_title(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Put the line above the button that _ext/lite.py adds under the title."""
    if "body" in context:
        context["body"] = BYLINE.sub(r"\2\1", context["body"], count=1)


def lead_from_first_page_to_chapter_1(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Let Next and Previous pass over the shortcuts at the top of the sidebar."""
    start = app.config.external_site_map.root
    one = next(part for part in start.subtrees if part.numbered).files()[0]
    for here, way, there in (start.docname, "next", one), (one, "prev", start.docname):
        if page == here:
            number = '<span class="section-number">1. </span>' if there == one else ""
            title = number + escape(app.env.titles[there].astext())
            context[way] = {"link": context["pathto"](there), "title": title}


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", number_chapters_only, priority=950)
    app.connect("html-page-context", name_folds_by_their_words)
    app.connect("html-page-context", keep_byline_by_title, priority=600)
    app.connect("html-page-context", lead_from_first_page_to_chapter_1)
    app.add_post_transform(WebLayout)
    return {"parallel_read_safe": True}
