"""Settings shared by the doctests and the notebook tests."""

import os

import numpy as np
import pytest

import optk

# These start browsers, kernels or builds. One begun last would leave a worker idle.
LONG = "tests/website/", "tests/course/", "tests/try_page/", "tests/tooling/test_wheel"

# For nbval's kernels, and for the tests that run a chapter's cells themselves.
os.environ["OPTK_GUARDS"] = "1"


@pytest.fixture(autouse=True)
def doctest_names(doctest_namespace):
    doctest_namespace.update(np=np, optk=optk)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Run the long files first, then the notebooks, and end on the short files."""
    items.sort(
        key=lambda item: (not item.nodeid.startswith(LONG), item.path.suffix == ".py")
    )


def pytest_collection_finish():
    # For nbval's kernels. This process has imported tqdm already, and keeps its bars.
    os.environ["TQDM_DISABLE"] = "1"


def pytest_collectstart(collector):
    # An explorer's HTML is not stored. Its plain-text readout is, and is compared.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
