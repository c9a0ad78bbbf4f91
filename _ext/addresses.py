"""Where the book is published, as its owner has set that in _config.yml."""

import re
from dataclasses import dataclass
from pathlib import Path

import yaml

import optk

WHEEL = f"optk-{optk.__version__}-py3-none-any.whl"
PYODIDE_VERSION = "0.27.7"
PYODIDE = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full"


@dataclass(frozen=True)
class Addresses:
    """The site and the repository, each empty if it is not set."""

    site: str
    repository: str
    branch: str
    pyodide: str  # the folder from which a browser gets Python

    @property
    def library(self) -> str:
        """Say where pip can fetch optk. It is never by name: optk is in no registry."""
        if self.site:
            return f"{self.site}/{WHEEL}"
        return self.repository and f"git+{self.repository}@{self.branch}"


def read(root: Path) -> Addresses:
    """Read the addresses of the book in the folder `root`."""
    config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
    repository = config.get("repository", {})
    # The address that a host offers for cloning is as good as that of its web page.
    url = re.sub(
        r"^(ssh://)?git@(.+?)[:/]", r"https://\2/", repository.get("url") or ""
    )
    return Addresses(
        _checked("html.baseurl", config.get("html", {}).get("baseurl") or ""),
        _checked("repository.url", url).removesuffix(".git"),
        str(repository.get("branch") or "main"),
        _checked("html.pyodide", config.get("html", {}).get("pyodide") or PYODIDE),
    )


def _checked(name: str, url: str) -> str:
    if url and not re.fullmatch(r"https?://[^\s\"]+", url):
        raise ValueError(
            f"{name} in _config.yml is {url!r}. Give the whole address, from https:// "
            "on and without spaces, or leave it empty."
        )
    return url.rstrip("/")
