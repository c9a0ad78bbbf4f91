"""Settings shared by the doctests and the notebook tests."""

import os

import numpy as np
import pytest

import optk
from _ext.quiet_kernels import NO_BARS


@pytest.fixture(autouse=True)
def doctest_names(doctest_namespace):
    doctest_namespace.update(np=np, optk=optk)


def pytest_collection_finish():
    # For nbval's kernels. This process has imported tqdm already, and keeps its bars.
    os.environ.update(NO_BARS)


def pytest_collectstart(collector):
    # An explorer's HTML is not stored. Its plain-text readout is, and is compared.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
