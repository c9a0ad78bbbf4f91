"""Set the environment of the kernels that run chapters for the book itself.

Progress bars are off: one appears after some seconds, so on a slow machine it would
fail a chapter. The guards on the prose's numbers, which are off for a reader, are on.
"""

import os
from typing import Any

KERNEL_SETTINGS = {"TQDM_DISABLE": "1", "OPTK_GUARDS": "1"}


def setup(app: Any) -> dict[str, Any]:
    os.environ.update(KERNEL_SETTINGS)
    return {"parallel_read_safe": True}
