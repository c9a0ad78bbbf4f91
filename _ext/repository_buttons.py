"""Show the repository, Binder and Colab buttons once _config.yml names a repository."""

from html import escape
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config


def add_buttons(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    if url := options.get("repository_url"):
        options["use_repository_button"] = True
        options["launch_buttons"].update(
            notebook_interface="jupyterlab",
            binderhub_url="https://mybinder.org",
            colab_url="https://colab.research.google.com",
        )
        command = escape(f'%pip install "optk[notebooks] @ git+{url}"')
        options["extra_footer"] += f"<p>On Colab, first run <code>{command}</code>.</p>"


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", add_buttons)
    return {"parallel_read_safe": True}
