"""Settings shared by the doctests and the notebook tests."""

import os

import numpy as np
import pytest

import optk


@pytest.fixture(autouse=True)
def doctest_names(doctest_namespace):
    doctest_namespace.update(np=np, optk=optk)


def pytest_collection_finish():
    # For nbval's kernels. This process has imported tqdm already, and keeps its bars.
    os.environ["TQDM_DISABLE"] = "1"


def pytest_collectstart(collector):
    # An explorer's HTML is not stored. Its plain-text readout is, and is compared.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
