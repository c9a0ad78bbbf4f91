"""Keep a page's earlier addresses working, and those of its notebook and headings."""

import posixpath
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

FORWARD = """\
<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="robots" content="noindex">
<title>This page has moved</title>
<script>location.replace("{url}" + location.search + location.hash);</script>
<noscript><meta http-equiv="refresh" content="0; url={url}"></noscript>
<p>This page has <a href="{url}">moved</a>.</p>
</html>
"""


def forward(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    site, pages = Path(app.outdir), app.env.found_docs
    for old, new in app.config.moved_pages.items():
        if new in pages and old not in pages:  # a copy of the book may hold fewer pages
            url = posixpath.relpath(f"{new}.html", posixpath.dirname(old))
            (site / f"{old}.html").write_text(FORWARD.format(url=url), encoding="utf-8")
            suffix = Path(app.env.doc2path(new)).suffix
            sources = site / "_sources"
            shutil.copyfile(sources / f"{new}{suffix}", sources / f"{old}{suffix}")


def keep_anchors(app: Sphinx, tree: nodes.document) -> None:
    """Give a heading that was reworded its earlier anchor as well."""
    for old, new in app.config.moved_headings.get(app.env.docname, {}).items():
        if new in tree.ids:
            tree.ids[new]["ids"].append(old)
        else:
            logging.getLogger(__name__).warning(
                "moved_headings in _config.yml names #%s, which is not on this page",
                new,
                location=app.env.docname,
            )


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("moved_pages", {}, "html")
    app.add_config_value("moved_headings", {}, "env")
    app.connect("doctree-read", keep_anchors)
    app.connect("build-finished", forward, priority=600)  # after _ext.downloads
    return {"parallel_read_safe": True}
