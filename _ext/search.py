"""Give the search page, and the preview of a link, each page's title, prose and topics.

Sphinx's index knows only whether a page has a word. search.js, beside this file, orders
its results, and quotes from them, with what is written here.
"""

import json
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils.math import tex2unichar
from sphinx.application import Sphinx
from sphinx.search.en import SearchEnglish
from sphinx.util import logging

SYMBOLS = tex2unichar.mathalpha | tex2unichar.mathbin | tex2unichar.mathrel
PREVIEW = 200  # characters, about as many as a preview shows


class English(SearchEnglish):
    """Index ``read_csv`` under "read" and "csv" as well."""

    def split(self, input: str) -> list[str]:
        words = super().split(input)
        return words + [p for word in words if "_" in word for p in word.split("_")]


def symbols(tex: str) -> str:
    """Write a formula's letters and signs in Unicode, and leave the rest as it is."""
    return re.sub(r"\\([A-Za-z]+)", lambda x: SYMBOLS.get(x[1], x[0]), tex).replace(
        "^2", "²"
    )


def plain(node: nodes.Node) -> str:
    """Return the words of a node. A formula that needs typesetting becomes dots."""
    if isinstance(node, nodes.math):
        text = symbols(node.astext())
        return "…" if re.search(r"[\\{}^_]", text) else text
    if isinstance(node, nodes.raw):
        return ""
    return "".join(map(plain, node.children)) if node.children else node.astext()


def passages(tree: nodes.document) -> Iterator[tuple[str, str]]:
    """Yield each paragraph or row of a table, after the anchor of its section."""
    for node in tree.findall(lambda x: isinstance(x, nodes.paragraph | nodes.row)):
        if isinstance(node.parent, nodes.entry | nodes.thead):
            continue
        section = node.parent
        while section is not None and not isinstance(section, nodes.section):
            section = section.parent
        parts = node.children if isinstance(node, nodes.row) else [node]
        text = " ".join(" · ".join(filter(None, map(plain, parts))).split())
        if text and section is not None:
            yield section["ids"][0], text


def collect(app: Sphinx, tree: nodes.document) -> None:
    """Keep a page's prose in the environment, which outlives a partial rebuild."""
    topics = app.config.search_topics.get(app.env.docname, "")
    if topics:  # Sphinx indexes these as if the page had the words
        tree += nodes.meta(name="keywords", content=topics)
    app.env.metadata[app.env.docname]["prose"] = {
        "title": plain(tree.next_node(nodes.title) or nodes.title()),
        "topics": topics.split(", ") if topics else [],
        "passages": list(passages(tree)),
    }


def describe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if prose := app.env.metadata.get(page, {}).get("prose"):
        opening = " ".join(text for _, text in prose["passages"][:3])
        short = textwrap.shorten(opening, PREVIEW, placeholder=" …")
        context["description"] = re.sub(r"(?<=[.?!]) [^.?!]*…$", "", short)


def write(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    prose = {page: app.env.metadata[page]["prose"] for page in app.env.all_docs}
    script = (
        f"const bookProse = {json.dumps(prose, sort_keys=True, ensure_ascii=False)};\n"
    )
    script += Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    (app.outdir / "searchprose.js").write_text(script, encoding="utf-8")


def check_topics(app: Sphinx, env: Any) -> None:
    for page in app.config.search_topics.keys() - env.found_docs:
        logging.getLogger(__name__).warning(
            "search_topics in _config.yml names %s, which is not in _toc.yml", page
        )


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("search_topics", {}, "env")
    app.add_search_language(English)
    app.connect("env-check-consistency", check_topics)
    app.connect("doctree-read", collect)
    app.connect("html-page-context", describe)
    app.connect("build-finished", write)
    return {"parallel_read_safe": True, "env_version": 2}
