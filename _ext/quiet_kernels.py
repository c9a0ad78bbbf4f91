"""Keep progress bars out of the chapters' outputs.

A bar appears after some seconds, so on a slow machine it would fail a chapter.
"""

import os
from typing import Any

#: For the environment of each kernel that runs a chapter.
NO_BARS = {"TQDM_DISABLE": "1"}


def setup(app: Any) -> dict[str, Any]:
    os.environ.update(NO_BARS)
    return {"parallel_read_safe": True}
