"""Index each page's prose, for the search page and for the preview of a link.

Sphinx's own index knows only whether a page has a word, and not where. The search page
is templates/search.html, and it runs search.js on what is written here.
"""

import json
import posixpath
import re
import textwrap
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils.math import tex2unichar
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.search.en import SearchEnglish
from sphinx.util import logging

from _ext.appendices import letter

SYMBOLS = tex2unichar.mathalpha | tex2unichar.mathbin | tex2unichar.mathrel
PREVIEW = 200  # characters, about as many as a preview shows
MAP = "chapters/map"  # its tables lead from the paper's numbers to places in the book
ADDED = {"section-number", "column-name"}  # classes of words that no author wrote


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
    if isinstance(node, nodes.math_block):
        return "…"
    if isinstance(node, nodes.Text):
        return str(node.astext())
    if isinstance(node, nodes.raw) or ADDED & set(node["classes"]):
        return ""
    if isinstance(node, nodes.row):
        return " · ".join(filter(None, map(plain, node.children)))
    return "".join(map(plain, node.children))


def words(node: nodes.Node) -> str:
    return " ".join(plain(node).split())


def kind(node: nodes.Node) -> str | None:
    """Say what kind of passage a node is, if the search can lead to it."""
    if isinstance(node, nodes.title):
        return "heading"
    if isinstance(node, nodes.literal_block):
        return "code" if node.parent.get("nb_element") == "cell_code_source" else None
    if isinstance(node, nodes.paragraph | nodes.row):
        return None if isinstance(node.parent, nodes.entry | nodes.thead) else "prose"
    return None


def passages(tree: nodes.document) -> Iterator[dict[str, Any]]:
    """Yield each passage, and give it an anchor if it has none."""
    for count, node in enumerate(tree.findall(kind)):
        place = node.parent if isinstance(node, nodes.title) else node
        if text := words(node):
            place["ids"] = place["ids"] or [f"passage-{count}"]
            yield {"anchor": place["ids"][0], "text": text, "kind": kind(node)}


def labelled(tree: nodes.document) -> Iterator[dict[str, Any]]:
    """Yield what has a name: a figure, table, equation, theorem or part of optk."""
    for name, anchor in tree.nameids.items():
        if anchor and tree.nametypes[name]:
            node = tree.ids[anchor]
            if isinstance(node, nodes.math_block):
                text = name.replace("-", " ").capitalize()
            else:
                text = " ".join(map(words, node.children))
            yield {"name": name, "anchor": anchor, "text": text}
    for entry in tree.findall(addnodes.desc):
        summary = words(entry.next_node(nodes.paragraph) or entry)
        for name in entry[0]["ids"]:
            yield {"name": name, "anchor": name, "text": f"{name}: {summary}"}


def collect(app: Sphinx, tree: nodes.document) -> None:
    """Keep a page's index in the environment, which outlives a partial rebuild."""
    page, title = app.env.docname, tree.next_node(nodes.title) or nodes.title()
    topics = app.config.search_topics.get(page, "")
    places = list(labelled(tree))
    if mark := letter(app.config, page):
        places.append({"name": f"Appendix {mark}", "anchor": "", "text": words(title)})
    app.env.metadata[page]["index"] = {
        "title": words(title),
        "topics": topics.split(", ") if topics else [],
        "passages": list(passages(tree)),
        "places": places,
    }


def mapped(app: Sphinx) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each part of the paper, such as its Table 2, after the page that has it."""
    for row in app.env.get_and_resolve_doctree(MAP, app.builder).findall(nodes.row):
        link = row[-1].next_node(nodes.reference)
        if link and re.search(r"\d|Appendix", plain(row[0])):
            file, _, anchor = link["refuri"].partition("#")
            page = posixpath.join(posixpath.dirname(MAP), file.removesuffix(".html"))
            for name in words(row[0]).split(", "):
                yield page, {"name": name, "anchor": anchor, "text": words(row)}


def describe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if index := app.env.metadata.get(page, {}).get("index"):
        prose = [one["text"] for one in index["passages"] if one["kind"] == "prose"]
        opening = " ".join(prose[:3])
        short = textwrap.shorten(opening, PREVIEW, placeholder=" …")
        context["description"] = re.sub(r"(?<=[.?!]) [^.?!]*…$", "", short)


def write(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    pages = {
        page: deepcopy(app.env.metadata[page]["index"]) for page in app.env.all_docs
    }
    for page, place in mapped(app) if MAP in pages else ():
        pages[page]["places"].append(place)
    book = {"pages": pages, "stopwords": sorted(SearchEnglish.stopwords)}
    script = f"const book = {json.dumps(book, sort_keys=True, ensure_ascii=False)};\n"
    script += SearchEnglish.js_stemmer_code + ";\n"
    script += Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    (app.outdir / "search.js").write_text(script, encoding="utf-8")


def check_topics(app: Sphinx, env: Any) -> None:
    for page in app.config.search_topics.keys() - env.found_docs:
        logging.getLogger(__name__).warning(
            "search_topics in _config.yml names %s, which is not in _toc.yml", page
        )


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("search_topics", {}, "env")
    app.connect("env-check-consistency", check_topics)
    app.connect("doctree-read", collect)
    app.connect("html-page-context", describe)
    app.connect("build-finished", write)
    return {"parallel_read_safe": True, "env_version": 3}
