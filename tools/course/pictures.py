"""Carry pasted and linked pictures into the text that the marker reads."""

import base64
import mimetypes
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

LINK = re.compile(
    r"""!\[[^\]\n]*\]\(\s*<?(?P<markdown>(?:[^()"<>\n]|\([^()\n]*\))+?)>?\s*(?:"[^"\n]*")?\)"""
    r"""|<img\b[^>]*?\bsrc\s*=\s*["'](?P<html>[^"'\n]+)["'][^>]*>"""
)
OPENS_A_FILE = re.compile(r"""(?i)\.(png|jpe?g|gif|webp|svg)["']""")


def _name(link: re.Match[str]) -> str:
    """Return the attachment or file that a link needs, or "" if it needs neither."""
    target = link["markdown"] or link["html"]
    if target.startswith(("data:", "http:", "https:")):
        return ""
    return re.split(r"[/\\]", unquote(target.removeprefix("attachment:")))[-1]


def missing(source: str, pictures: dict[str, str]) -> list[str]:
    """Name the pictures that a cell links to, and does not hold."""
    return [n for n in map(_name, LINK.finditer(source)) if n and n not in pictures]


def attachment(name: str, data: bytes) -> dict[str, str]:
    kind = mimetypes.guess_type(name)[0] or "image/png"
    return {kind: base64.b64encode(data).decode()}


def of_cell(raw: Any, source: str) -> dict[str, str]:
    """Return a cell's pictures by name, each as a data URL."""
    bundles = {unquote(k): v for k, v in (raw.get("attachments") or {}).items()}
    # Code that shows a file cannot be run again without it, so keep what it showed.
    if raw["cell_type"] == "code" and OPENS_A_FILE.search(source):
        for i, output in enumerate(raw.get("outputs") or []):
            bundles[f"output {i}"] = output.get("data") or {}
    return {name: url for name, bundle in bundles.items() for url in _urls(bundle)}


def _urls(bundle: Any) -> Iterator[str]:
    for kind, data in bundle.items():
        if re.fullmatch(r"image/[\w.+-]+", kind):
            text = "".join(data)
            if "<" in text:  # SVG is stored as it is
                text = base64.b64encode(text.encode(errors="replace")).decode()
            yield f"data:{kind};base64,{re.sub(r'[^A-Za-z0-9+/=]', '', text)}"


def tag(url: str) -> str:
    return f'<img src="{url}" alt="from the student" style="max-width: 100%">'


def inline(source: str, pictures: dict[str, str]) -> str:
    """Put each picture into the text. nbgrader cannot show a page that lacks one."""

    def embed(link: re.Match[str]) -> str:
        if not (name := _name(link)):
            return link[0]
        return tag(pictures[name]) if name in pictures else f"(missing picture: {name})"

    return LINK.sub(embed, source).replace("(attachment:", "(")
